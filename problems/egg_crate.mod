# Find the deepest of thousands of dips (no constraints)
#
# Whitley's eggholder function. A local solver ends in whichever dip it starts near.
# With --set n=2 the answer is -959.64, at the edge of the box.

param n := 10;

var x{1..n} in [-512, 512];

minimize depth: -sum{i in 1..n - 1} (
    (x[i + 1] + 47) * sin(sqrt(abs(x[i + 1] + x[i] / 2 + 47)))
    + x[i] * sin(sqrt(abs(x[i] - x[i + 1] - 47))));

# Place points in a square as far apart as possible (runs for a while)
#
# This is also the problem of packing equal circles. The best layout turns up early; the rest of the time goes
# into proving that no other beats it. With --set n=6 that is quick, and with n=5 the answer is the corners and
# the centre, at a distance of 0.7071.

param n := 9;

var x{1..n} in [0, 1];
var y{1..n} in [0, 1];
var distance in [0, 1.5];

maximize spread: distance;

subject to apart{i in 1..n, j in i + 1..n}: (x[i] - x[j])^2 + (y[i] - y[j])^2 >= distance^2;

# Number the points from left to right, and rule out the mirror image.
subject to ordered{i in 2..n}: x[i - 1] <= x[i];
subject to unmirrored: y[1] <= 0.5;

# Fit a polynomial to Runge's function with the least worst error (semi-infinite)
#
# Best uniform approximation of Runge's function on [-1, 1] by a polynomial of degree 8 (classical).

param n := 8;
var c{0..n} >= -50, <= 50;
var err >= 0, <= 10;

minimize worst: err;
subject to above{t in [-1, 1]}: c[0] + sum{i in 1..n} c[i]*t^i - 1/(1 + 25*t^2) <= err;
subject to below{t in [-1, 1]}: c[0] + sum{i in 1..n} c[i]*t^i - 1/(1 + 25*t^2) >= -err;

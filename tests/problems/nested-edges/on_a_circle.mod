# The index set is a curve, on which no pair of doubles need lie.
var x in [0, 9];
minimize f: x;
subject to g{p in [-2, 2], q in [-2, 2]: p^2 + q^2 = 1}: 3 * p + 4 * q <= x;

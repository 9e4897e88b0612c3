# The index set is one number, which is no double.
var x in [0, 9];
minimize f: x;
subject to g{p in [0, 1]: (p - 0.1)^2 <= 0}: p <= x;

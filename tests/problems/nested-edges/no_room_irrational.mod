# Only an irrational design is feasible.
var x in [0, 9];
minimize f: x;
subject to g{p in [-1, 1]}: p * (x^2 - 2) <= 0;

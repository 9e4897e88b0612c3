# An open domain.
var x in [-5, 5];
minimize f: x;
subject to g{p in [0, 1]}: log(x - p) <= 9;

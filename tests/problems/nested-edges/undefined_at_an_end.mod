# Undefined at one value of the parameter only.
var x in [-5, 5];
minimize f: x;
subject to g{p in [0, 1]}: log(p) <= x;

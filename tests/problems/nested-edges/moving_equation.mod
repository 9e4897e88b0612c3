# The condition is an equation in a variable, so only a cut that follows it is of use.
var x in [0, 1];
minimize f: x;
subject to g{p in [0, 1]: p = x}: p >= 0.5;

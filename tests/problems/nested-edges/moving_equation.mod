# A condition that is an equation in a variable defeats cuts, but the bounds must hold.
var x in [0, 1];
minimize f: x;
subject to g{p in [0, 1]: p = x}: p >= 0.5;

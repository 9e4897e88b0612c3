# A strict condition.
var x in [0, 9];
minimize f: x;
subject to g{p in [0, 1]: p < 0.5}: p <= x;

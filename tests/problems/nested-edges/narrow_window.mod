# The index set is narrow, and moves with the design.
var x in [0, 1];
minimize f: x;
subject to g{p in [0, 1]: abs(p - x) <= 0.0001}: p >= 0.5;

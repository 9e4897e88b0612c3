# The constants of the condition do not cancel in intervals.
var x in [0, 1]; var y in [-50, 50];
minimize f: y;
subject to g{p in [-5, 5]: pi * p + sqrt(2) = x}: p^2 <= y;

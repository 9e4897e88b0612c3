# The condition keeps the root within its domain.
var x in [0, 2];
minimize f: x;
subject to g{p in [0, 1]: p >= x}: sqrt(p - x) <= 0.5;

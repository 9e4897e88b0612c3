# A spike that no grid finds.
var x in [-5, 5];
minimize f: x;
subject to g{p in [0, 1]}: exp(-((p - 0.7310587) / 1e-8)^2) <= x;

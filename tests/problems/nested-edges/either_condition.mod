# A condition with `or`.
var x in [-9, 9];
minimize f: x;
subject to g{p in [0, 1]: p <= 0.2 or p >= 0.9}: -(p - 0.5)^2 <= x;

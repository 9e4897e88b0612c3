# The index set is a small disc around the design.
var x in [0, 2]; var y in [0, 2];
minimize f: x + y;
subject to g{p in [-1, 3], q in [-1, 3]: (p - x)^2 + (q - y)^2 <= 1e-6}: p * q >= 1;

# No parameter is a mere term of the equation, so no cut can follow it, but the bounds must hold.
var x in [0, 1];
minimize f: x;
subject to g{p in [0, 1]: p^3 + sin(p) = x}: p >= 0.5;

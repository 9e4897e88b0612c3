# The point is proved by Miranda's test, and the constraint on all of its box.
var x in [0, 9]; var y in [0, 9];
minimize f: x;
subject to link: exp(y) = x + 1;
subject to g{p in [0, pi]}: sin(p) + cos(p) <= x;

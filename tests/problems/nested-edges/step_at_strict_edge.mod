# The other branch is taken only on the edge that the condition leaves out.
var x in [-9, 9];
minimize f: x;
subject to g{p in [0, 2]: p > 0}: (if p > 0 then 1 else 5) <= x;

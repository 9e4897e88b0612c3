# A discontinuous constraint whose supremum is not attained.
var x in [0, 9];
minimize f: x;
subject to g{p in [0, 1]}: (if p > 0.5 then 3 - p else p) <= x;

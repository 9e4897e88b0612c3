# The minimum is at a point that is not rational.
var x in [0, 2];
minimize f: if x^2 = 2 then 0 else 1 + x;

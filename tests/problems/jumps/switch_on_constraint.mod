# A strict condition on the edge of a constraint.
var x in [0, 3];
var y in [0, 3];
minimize f: if x + y > 1 then 0 else 1;
subject to limit: x + y <= 1;

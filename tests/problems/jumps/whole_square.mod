# The feasible points are the edges of the treads.
var x in [1.2, 4];
minimize f: x;
subject to whole: floor(x^2) = x^2;

# Three curves through one irrational point: the third follows from the others.
var x in [0, 2];
var y in [0, 2];
minimize f: x;
subject to circle: x^2 + y^2 = 4;
subject to diagonal: x = y;
subject to hyperbola: x * y = 2;

# The low values lie on a curve.
var x in [-2, 2];
var y in [-2, 2];
minimize f: if x^2 + y^2 = 1 then x + y else 5;

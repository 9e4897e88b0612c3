# A design is infeasible if the constraint is undefined at any parameter.
var x in [-5, 5];
minimize f: x;
subject to g{p in [0, 1]}: sqrt(x - p) <= 9;

# A flash with a total balance beside the balance of each component.
var V in [0.1, 0.9];
var L in [0.1, 0.9];
var x{1..2} in [0, 1];
var y{1..2} in [0, 1];
minimize f: V;
subject to liquid: x[1] + x[2] = 1;
subject to vapour: y[1] + y[2] = 1;
subject to equilibrium: y[1]^2 = x[1];
subject to component{i in 1..2}: V * y[i] + L * x[i] = 0.5;
subject to total: V + L = 1;

# A near miss that a tolerance would take for a root
#
# Made up to show a claim in Section 2 of Fuellner, Kirst and Stein, who give no example of it: a point that
# nearly satisfies the equations can be far better than the true minimum.
# At x = 1 the residual is 4e-8, but the only root is x = 5.

var x in [0, 10];
minimize f: x;
subject to h1: (x - 5) * ((x - 1)^2 + 1e-8) = 0;

# An objective that a tolerance would let fall far too low
#
# Made up to show a claim in Section 2 of Fuellner, Kirst and Stein, who give no example of it: a point that
# nearly satisfies the equations can be far better than the true minimum.
# Here a residual of 1e-6 in the first equation would lower the objective from 1 to 0.

var x in [-2, 2];
var y in [-2, 2];
minimize f: 1 + 1e6 * (x^2 + y^2 - 1);
subject to h1: x^2 + y^2 = 1;
subject to h2: y = x^3;

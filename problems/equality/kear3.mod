# 4 equations with 1 solution, singular
#
# COCONUT benchmark problem "kear3", from Table 1 of Fuellner, Kirst and Stein (upper bounds by Miranda's
# theorem).
# The box is the library's own. The Jacobian is singular at the solution.

var x{1..4} in [-2, 3];
subject to h1: x[1] + 10 * x[2] = 0;
subject to h2: x[3] = x[4];
subject to h3: (x[2] - 2 * x[3])^2 = 0;
subject to h4: (x[1] - x[4])^2 = 0;

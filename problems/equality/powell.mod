# 4 equations with 1 solution, singular
#
# COCONUT benchmark problem "powell", from Table 1 of Fuellner, Kirst and Stein (upper bounds by Miranda's
# theorem).
# The box is the library's own. It is kear3 with the squares multiplied out. The Jacobian is singular at the
# solution.

var x{1..4} in [-2, 2];
subject to h1: x[1] + 10 * x[2] = 0;
subject to h2: x[3] = x[4];
subject to h3: x[2]^2 - 4 * x[2] * x[3] + 4 * x[3]^2 = 0;
subject to h4: x[1]^2 - 2 * x[1] * x[4] + x[4]^2 = 0;

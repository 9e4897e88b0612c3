# 4 equations with 2 solutions
#
# COCONUT benchmark problem "b1", from Table 1 of Fuellner, Kirst and Stein (upper bounds by Miranda's
# theorem).
# The box is the library's own.

var x{1..4} in [-10, 10];
subject to h1: sum{i in 1..4} x[i] = 1;
subject to h2: 2 * x[3] + 2 = 0;
subject to h3: 2 * x[1] - 1 = 0;
subject to h4: sum{i in 1..4} x[i]^2 = 4;

# 4 equations with 3 solutions
#
# COCONUT benchmark problem "lorentz", from Table 1 of Fuellner, Kirst and Stein (upper bounds by Miranda's
# theorem).
# Missing bounds are set to -1000 and 1000, as in the paper.

var x{1..4} in [-1000, 1000];
subject to h1: x[1] * (x[2] - x[3]) - x[4] + 1 = 0;
subject to h2: x[2] * (x[3] - x[4]) - x[1] + 1 = 0;
subject to h3: x[3] * (x[4] - x[1]) - x[2] + 1 = 0;
subject to h4: x[4] * (x[1] - x[2]) - x[3] + 1 = 0;

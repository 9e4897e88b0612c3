# A minimum in 4 variables on 2 equalities
#
# COCONUT benchmark problem "hs042", from Table 1 of Fuellner, Kirst and Stein (upper bounds by Miranda's
# theorem).
# Missing bounds are set to -1000 and 1000, as in the paper.

var x{1..4} in [0, 1000];
minimize f: sum{i in 1..4} (x[i] - i)^2;
subject to h1: x[1] = 2;
subject to h2: x[3]^2 + x[4]^2 = 2;

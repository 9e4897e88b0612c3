# 4 equations with 2 solutions
#
# COCONUT benchmark problem "eiger", from Table 1 of Fuellner, Kirst and Stein (upper bounds by Miranda's
# theorem).
# The box is the library's own.

var x{1..4} in [-100, 100];
subject to link{i in 1..3}: x[i]^2 - 0.2 * x[i] + x[i+1] = 0.09;
subject to wrap: x[4]^2 - 0.2 * x[4] + x[1] = 0.09;

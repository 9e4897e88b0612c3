# 9 equations with 2 solutions
#
# COCONUT benchmark problem "vrahatis", from Table 1 of Fuellner, Kirst and Stein (upper bounds by Miranda's
# theorem).
# The box is the library's own.

var x{1..9} in [-1000, 1000];
subject to link{i in 1..8}: x[i+1] = x[i]^2;
subject to wrap: x[1] = x[9]^2;

# A minimum in 2 variables on 1 equality
#
# COCONUT benchmark problem "extrasim", from Table 1 of Fuellner, Kirst and Stein (upper bounds by Miranda's
# theorem).
# Missing bounds are set to -1000 and 1000, as in the paper. The minimizer lies on the bound x = 0.

var x in [0, 1000];
var y in [-1000, 1000];
minimize f: 1 + x;
subject to h1: x + 2 * y = 2;

# A minimum in 3 variables on 1 equality
#
# COCONUT benchmark problem "aljazzaf", from Table 1 of Fuellner, Kirst and Stein (upper bounds by Miranda's
# theorem).
# Missing bounds are set to -1000 and 1000, as in the paper. The minimizer lies on the bound y = 0. The paper
# loosened the bounds in a way it does not state; the original ones are kept.

var x in [0, 1000];
var y in [0, 1000];
var z in [0, 1000];
minimize f: 100 * (x - 0.5)^2 + 50.005 * (y + 1)^2 + 0.01 * (z - 1)^2;
subject to h1: x = 1 + 5000.5 * y^2 + 10000 * (z - 1)^2;

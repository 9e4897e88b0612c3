# 2 equations with 2 solutions
#
# COCONUT benchmark problem "mickey", from Table 1 of Fuellner, Kirst and Stein (upper bounds by Miranda's
# theorem).
# Missing bounds are set to -1000 and 1000, as in the paper.

var x in [-1000, 1000];
var y in [-1000, 1000];
subject to h1: x^2 + 4 * y^2 = 4;
subject to h2: x = 2 * y^2;

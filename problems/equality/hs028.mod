# A minimum in 3 variables on 1 equality
#
# COCONUT benchmark problem "hs028", from Table 1 of Fuellner, Kirst and Stein (upper bounds by Miranda's
# theorem).
# Missing bounds are set to -1000 and 1000, as in the paper.

var x in [-1000, 1000];
var y in [-1000, 1000];
var z in [-1000, 1000];
minimize f: (x + y)^2 + (y + z)^2;
subject to h1: x + 2 * y + 3 * z = 1;

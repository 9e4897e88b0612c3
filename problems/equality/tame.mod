# A minimum in 2 variables on 1 equality
#
# COCONUT benchmark problem "tame", from Table 1 of Fuellner, Kirst and Stein (upper bounds by Miranda's
# theorem).
# Missing bounds are set to -1000 and 1000, as in the paper.

var x in [0, 1000];
var y in [0, 1000];
minimize f: (x - y)^2;
subject to h1: x + y = 1;

# A minimum in 2 variables on 1 equality
#
# COCONUT benchmark problem "try-b", from Table 1 of Fuellner, Kirst and Stein (upper bounds by Miranda's
# theorem).
# Missing bounds are set to -1000 and 1000, as in the paper. There are two minimizers, (1, 9) and (1, 11).

var x in [0, 1000];
var y in [0, 1000];
minimize f: (x - 1)^2;
subject to h1: (x - 1)^2 + (y - 10)^2 = 1;

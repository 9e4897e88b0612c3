# A minimum in 2 variables on 2 equalities
#
# COCONUT benchmark problem "supersim", from Table 1 of Fuellner, Kirst and Stein (upper bounds by Miranda's
# theorem).
# Missing bounds are set to -1000 and 1000, as in the paper.

var x in [0, 1000];
var y in [-1000, 1000];
minimize f: x;
subject to h1: x + 2 * y = 2;
subject to h2: 2 * x + y = 2;

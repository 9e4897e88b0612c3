# A minimum in 3 variables on 2 equalities
#
# COCONUT benchmark problem "hs061", from Table 1 of Fuellner, Kirst and Stein (upper bounds by Miranda's
# theorem).
# Missing bounds are set to -1000 and 1000, as in the paper.

var x in [-1000, 1000];
var y in [-1000, 1000];
var z in [-1000, 1000];
minimize f: 4 * x^2 - 33 * x + 2 * y^2 + 16 * y + 2 * z^2 - 24 * z;
subject to h1: 3 * x - 2 * y^2 = 7;
subject to h2: 4 * x - z^2 = 11;

# 2 equations with 4 solutions
#
# COCONUT benchmark problem "hs008", from Table 1 of Fuellner, Kirst and Stein (upper bounds by Miranda's
# theorem).
# Missing bounds are set to -1000 and 1000, as in the paper. The library's constant objective is left out.

var x in [-1000, 1000];
var y in [-1000, 1000];
subject to h1: x^2 + y^2 = 25;
subject to h2: x * y = 9;

# 2 equations with 2 solutions
#
# COCONUT benchmark problem "a", from Table 1 of Fuellner, Kirst and Stein (upper bounds by Miranda's
# theorem).
# The box is the library's own.

var x in [-1e10, 1e10];
var y in [-1e10, 1e10];
subject to h1: x^2 + y^2 = 1;
subject to h2: y = x^2;

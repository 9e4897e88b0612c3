# 3 equations with 2 solutions
#
# COCONUT benchmark problem "mathews", from Table 1 of Fuellner, Kirst and Stein (upper bounds by Miranda's
# theorem).
# The box is the library's own.

var x in [-1000, 1000];
var y in [-1000, 1000];
var z in [-1000, 1000];
subject to h1: x^2 + y^2 + z^2 - x = 5;
subject to h2: x^2 + y^2 + z^2 - y = 4;
subject to h3: x^2 + y^2 + z^2 + z = 6;

# 3 equations with 2 solutions
#
# COCONUT benchmark problem "czaporgeddes", from Table 1 of Fuellner, Kirst and Stein (upper bounds by
# Miranda's theorem).
# The box is the library's own. Its two x*z terms in the third equation are merged.

var x in [-1e8, 1e8];
var y in [-1e8, 1e8];
var z in [-1e8, 1e8];
subject to h1: 8*x^2 + 3*y^2 + 10*z^2 - 2*x*y - 6*x*z - 7*y*z + 3*x + 10*y - 8*z = 4;
subject to h2: 10*x^2 + 9*y^2 - 2*z^2 - 2*x*y + 6*x*z - y*z - 6*x - 4*y + 5*z = 9;
subject to h3: 5*x^2 + 9*y^2 - z^2 + 12*x*z - 6*y*z + 8*x + 2*y - 7*z = -5;

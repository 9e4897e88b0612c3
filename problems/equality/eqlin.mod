# 3 equations with 1 solution
#
# COCONUT benchmark problem "eqlin", from Table 1 of Fuellner, Kirst and Stein (upper bounds by Miranda's
# theorem).
# The box is the library's own.

var x in [-1e8, 1e8];
var y in [-1e8, 1e8];
var z in [-1e8, 1e8];
subject to h1: 3 * x + 5 * y - 3 * z = -1;
subject to h2: x - 2 * y + z = 0;
subject to h3: 2 * x + 4 * y + 7 * z = 18;

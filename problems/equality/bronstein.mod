# 3 equations with 4 solutions
#
# COCONUT benchmark problem "bronstein", from Table 1 of Fuellner, Kirst and Stein (upper bounds by Miranda's
# theorem).
# The box is the library's own.

var x in [-1e8, 1e8];
var y in [-1e8, 1e8];
var z in [-1e8, 1e8];
subject to h1: x^2 + y^2 + z^2 = 36;
subject to h2: x + y - z = 0;
subject to h3: z^2 + x * y = 1;

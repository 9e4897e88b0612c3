# 3 equations with 5 solutions, 3 of them singular
#
# COCONUT benchmark problem "clo1", from Table 1 of Fuellner, Kirst and Stein (upper bounds by Miranda's
# theorem).
# The box is the library's own.

var x in [-10, 10];
var y in [-10, 10];
var z in [-10, 10];
subject to h1: z^2 + x + y = 1;
subject to h2: y^2 + x + z = 1;
subject to h3: x^2 + y + z = 1;

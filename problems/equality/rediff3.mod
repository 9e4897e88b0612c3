# 3 equations with 2 solutions
#
# COCONUT benchmark problem "rediff3", from Table 1 of Fuellner, Kirst and Stein (upper bounds by Miranda's
# theorem).
# Missing bounds are set to -1000 and 1000, as in the paper.

param r := 0.835634534;
var x in [-1000, 1000];
var y in [-1000, 1000];
var z in [-1000, 1000];
subject to h1: y - 2 * x + r * x * (1 - x) = 0;
subject to h2: x - 2 * y + z + r * y * (1 - y) = 0;
subject to h3: y - 2 * z + r * z * (1 - z) = 0;

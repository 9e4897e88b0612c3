# 3 equations with 1 solution
#
# COCONUT benchmark problem "zangwil3", from Table 1 of Fuellner, Kirst and Stein (upper bounds by Miranda's
# theorem).
# Missing bounds are set to -1000 and 1000, as in the paper. The library's constant objective is left out.

var x in [-1000, 1000];
var y in [-1000, 1000];
var z in [-1000, 1000];
subject to h1: x - y + z = 0;
subject to h2: y + z - x = 0;
subject to h3: x + y - z = 0;

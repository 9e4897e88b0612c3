# 2 equations with 1 solution
#
# COCONUT benchmark problem "parabola", from Table 1 of Fuellner, Kirst and Stein (upper bounds by Miranda's
# theorem).
# It is also the paper's Example 5.1, with this box.

var x in [0, 10];
var y in [0, 2];
subject to h1: x^2 - y = 0;
subject to h2: x^2 + y^2 - 2 = 0;

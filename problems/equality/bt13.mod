# A minimum in 5 variables on 1 equality
#
# COCONUT benchmark problem "bt13", from Table 1 of Fuellner, Kirst and Stein (upper bounds by Miranda's
# theorem).
# Missing bounds are set to -1000 and 1000, as in the paper. The minimizer is the tip of a cone: the
# constraint's gradient vanishes there, on the bound t = 0. The paper loosened that bound in a way it does not
# state; the original one is kept.

var x{1..4} in [-1000, 1000];
var t in [0, 1000];
minimize f: t;
subject to h1: x[1]^2 + sum{i in 1..3} (x[i] - (i + 1) * x[i+1])^2 = t^2;

# The larger of two square roots: pseudoconvex, with kinks (try --method ecp)
#
# Problem P1 of Eronen, Makela and Westerlund, "Nonsmooth extended cutting plane method for
# generally convex MINLP problems". The optimum is 1, at the origin, where all the kinks meet.

var x in [-5, 5];
var y integer in [-5, 5];
minimize f: max(sqrt(1 + abs(x)), sqrt(1 + abs(y)));

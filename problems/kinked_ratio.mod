# A ratio with a kink, over a bowl: pseudoconvex (try --method ecp, and its Box tab)
#
# Problem P2 of Eronen, Makela and Westerlund, "Nonsmooth extended cutting plane method for
# generally convex MINLP problems", with both variables in [1, 8]. The optimum is -258/101, at (5.4, 3).

var x in [1, 8];
var y integer in [1, 8];
minimize f: (abs(x - 3) - 10 * x) / (3 * x + y + 1);
subject to bowl: (x - 7)^2 <= 5 * y;
subject to ratio: x <= 1.8 * y;

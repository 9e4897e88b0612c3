# A wavy function, on [2, 3]
#
# The example of Section 2.2 in Mentzer, "LP-Form Inclusion Functions for Global Optimization", on [2, 3].

var x in [2, 3];
minimize f: 2 * x^2 - 4 * x^1.5 + 5 * sin(7 * x);

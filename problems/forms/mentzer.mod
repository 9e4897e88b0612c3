# A wavy function with five local minima, on [0, 5]
#
# The example of Section 2.2 in Mentzer, "LP-Form Inclusion Functions for Global Optimization", on [0, 5].
# The second derivative is unbounded at x = 0.

var x in [0, 5];
minimize f: 2 * x^2 - 4 * x^1.5 + 5 * sin(7 * x);

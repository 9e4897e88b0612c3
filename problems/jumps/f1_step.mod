# A minimum at an isolated point, written with steps
#
# Example 1 of Wechsung and Barton (bounded factorable functions with discontinuities), in the paper's form
# with step functions. It equals f1 everywhere.

var x in [1, 6];
var left = step(3 - x) * (4 - (x - 2.5)^2);
minimize f: step(4 - x) * (step(x - 3) * (exp(4 - x) + 3 - left) + left - (2 * x - 7)) + (2 * x - 7);

# An infimum on a curved jump that no point attains
#
# Example 2 of Wechsung and Barton (bounded factorable functions with discontinuities), in the paper's form
# with a step function.
# This form is not equal to f2: step(0) = 0, so on the curve x y = 1 it takes the other branch. The infimum is
# the same, but no point attains it.

var x in [0.5, 1.5];
var y in [0.5, 1.5];
var outer = 0.5 * sin(6 * y - 1) * x^2;
minimize f: step(1 - x * y) * (2 * (x + y) - exp(x * y + 1) - outer) + outer;

# A minimum on a curved jump
#
# Example 2 of Wechsung and Barton (bounded factorable functions with discontinuities), minimized over its
# domain. The minimizer lies on the jump, the curve x y = 1.

var x in [0.5, 1.5];
var y in [0.5, 1.5];
minimize f: if x * y > 1 then 0.5 * sin(6 * y - 1) * x^2 else 2 * (x + y) - exp(x * y + 1);

# A smooth function of a step
#
# The example after Example 3 in Wechsung and Barton (bounded factorable functions with discontinuities).
# Enclosing step by [0, 1] leaves the upper bound at 1, though only cos(0.75) and cos(0.25) are ever taken.

var x in [-1, 1];
maximize f: cos(step(x) - 0.75);

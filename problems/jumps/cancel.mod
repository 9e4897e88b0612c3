# Two equal steps that cancel, which intervals cannot see
#
# Example 3 of Wechsung and Barton (bounded factorable functions with discontinuities). The function is zero
# everywhere, but its interval extension is [-1, 1] on every box that holds 0 and a positive number.

var x in [-1, 1];
minimize f: step(x) - step(x);

# Three jumps that meet at a point
#
# From Remark 5 of Wechsung and Barton (bounded factorable functions with discontinuities). Three jumps meet
# at the origin, where interval arithmetic gives [0, 3] though the function takes only the values 1 and 2.

var x in [-1, 1];
var y in [-1, 1];
minimize f: 1 + step(x) + step(y) - step(x + y);

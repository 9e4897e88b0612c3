# A minimum at an isolated point, written with if
#
# Example 1 of Wechsung and Barton (bounded factorable functions with discontinuities), minimized over its
# domain. The minimum is an isolated point.

var x in [1, 6];
minimize f:
    if x < 3 then 4 - (x - 2.5)^2
    else if x <= 3 then 0
    else if x < 4 then exp(4 - x) + 3
    else 2 * x - 7;

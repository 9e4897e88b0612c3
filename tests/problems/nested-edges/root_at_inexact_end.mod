# The root is defined from the range's very end, which is no double.
var x in [0, 9];
minimize f: x;
subject to g{p in [0.1, 1]}: sqrt(p - 0.1) <= x;

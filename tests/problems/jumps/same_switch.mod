# Two conditions that are multiples of each other.
var x in [0, 3];
var y in [0, 3];
minimize f: (if 0.1 * x < 0.3 * y then 1 else 0) + (if x >= 3 * y then 1 else 0);

# Only the strictness of the condition keeps the logarithm and the quotient defined.
var x in [-9, 9];
minimize f: x;
subject to g{p in [0, 1]: p > 0}: log(p) - 1 / p <= x;

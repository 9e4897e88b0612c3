# The range's end is not a double.
var x in [0, 99];
maximize f: x;
subject to g{p in [0, 0.1]}: p * x <= 1;

# The constraint jumps just where the strict condition ends.
var x in [-9, 9];
minimize f: x;
subject to g{p in [0, 2]: p < 1}: floor(p) <= x;

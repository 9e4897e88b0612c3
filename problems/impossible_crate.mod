# Prove that no crate meets a specification, and see which demands clash (infeasible)
#
# A crate of one cubic metre needs at least six square metres of board.

var width in [0.1, 3];          # metres
var depth in [0.1, 3];
var height in [0.1, 3];

minimize footprint: width * depth;

subject to volume: width * depth * height >= 1;
subject to board: 2 * (width * depth + width * height + depth * height) <= 5.8;
subject to doorway: width <= 1.2;
subject to stable: height <= 2 * depth;

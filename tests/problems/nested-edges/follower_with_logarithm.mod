# The follower's objective is undefined at its bound.
var x in [0.1, 4];
follower {
    var y in [0, 9];
    minimize own: y - x * log(y);
}
minimize lead: (x - 1)^2 + (y - 2)^2;

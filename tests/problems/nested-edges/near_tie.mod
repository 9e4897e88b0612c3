# The follower's preference is slight, but it is no tie.
var x in [0, 1];
follower {
    var y in [-1, 1];
    minimize own: 1000 - y^2 + 1e-9 * y;
}
minimize lead: x - y;

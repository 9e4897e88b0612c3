# The follower's gain is far below the tolerance of its reply.
var x in [0, 1];
follower {
    var y in [0, 1];
    minimize own: 1e-13 * y;
}
minimize lead: x - y;

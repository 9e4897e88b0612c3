# The leader would gain from any slack in the follower's kink.
var x in [0, 2];
follower {
    var y in [0, 2];
    minimize own: abs(y - x);
}
minimize lead: (x - 1)^2 + x - y;

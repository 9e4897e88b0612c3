# The follower's two best choices tie only in exact arithmetic.
var x in [0, 1];
follower {
    var y integer in [0, 3]; var z integer in [0, 1];
    maximize own: 0.1 * y + 0.3 * z;
    subject to cap: y + 3 * z <= 3;
}
minimize lead: x + y;

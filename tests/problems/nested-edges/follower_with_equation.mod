# The follower's equation holds the leader's variable.
var x in [0, 4];
follower {
    var y in [0, 4]; var z in [0, 4];
    minimize own: y^2 + z^2;
    subject to split: y + z = x;
}
minimize lead: (x - 2)^2 + y^2;

# A constraint of the leader's on the follower's choice is active.
var x in [0.01, 4];
follower {
    var y in [0, 9];
    minimize own: y^3 / 3 - x * y;
}
maximize lead: x;
subject to cap: y <= 0.5;

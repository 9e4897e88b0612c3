# No derivative conditions apply.
var x in [0, 2];
follower {
    var y in [0, 2];
    minimize own: abs(y - x);
}
minimize lead: (x - 1)^2 + y^2;

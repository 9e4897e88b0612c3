# The leader gains from a tie that intervals cannot settle.
var x in [2, 3];
follower {
    var y in [-2, 2];
    minimize own: y^4 - 2 * x * y^2;
}
minimize lead: y + 5 * (x - 2);

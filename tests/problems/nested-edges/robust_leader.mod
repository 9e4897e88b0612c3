# A semi-infinite constraint on the follower's choice.
var x in [0, 4];
follower {
    var y in [0, 9];
    minimize own: exp(y - x) - y;
}
maximize lead: x;
subject to cap{p in [0, 1]}: y + 2 * p * (1 - p) <= 1;

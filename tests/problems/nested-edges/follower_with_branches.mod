# A reply to a negative x is outside the domain of the branch that a positive x takes.
var x in [-1, 1];
follower {
    var y in [-1, 1];
    minimize own: if x > 0 then (sqrt(y) - 0.5)^2 else (y + 0.5)^2;
}
minimize lead: (x - 0.25)^2 - 0.1 * y - (if x > 0 then 0 else 0.1);

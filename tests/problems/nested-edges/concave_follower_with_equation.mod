# Optimality conditions admit the follower's worst choice, so only cuts that keep the equation remove it.
var x in [1, 3];
follower {
    var y in [0, 4]; var z in [0, 4];
    maximize own: y^2 + 2 * z^2;
    subject to split: y + z = x;
}
minimize lead: (x - 2)^2 + z;

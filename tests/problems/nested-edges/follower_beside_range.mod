# A follower with an equation, and a semi-infinite constraint of the leader's.
var x in [-1, 1];
follower {
    var y in [-0.9, 0.7]; var z in [-0.7, 0.6];
    minimize o: 1.03 * sin(5 * y + x) + 0.183 * y;
    subject to e: z = -0.07 * y + 0.87 * x^2 + 0.16;
}
minimize f: 0.01 * x - 0.11 * y - 0.73 * z + 0.19 * x * y;
subject to l{p in [0.1, 0.7]}: p * y - p^2 * x <= 0.61;

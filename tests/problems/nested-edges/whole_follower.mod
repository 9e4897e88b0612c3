# Both levels are whole.
var x integer in [0, 10];
follower {
    var y integer in [0, 10];
    minimize own: y;
    subject to a: -25 * x + 20 * y <= 30;
    subject to b: x + 2 * y <= 10;
    subject to c: 2 * x - y <= 15;
    subject to d: 2 * x + 10 * y >= 15;
}
minimize lead: -x - 10 * y;

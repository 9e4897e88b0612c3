# Linear, with no upper bounds.
var x >= 0;
follower {
    var y >= 0;
    minimize own: y;
    subject to a: x + y >= 3;
    subject to b: y <= 2 * x;
    subject to c: 2 * x + y <= 12;
    subject to d: 3 * x - 2 * y <= 4;
}
minimize lead: x - 4 * y;

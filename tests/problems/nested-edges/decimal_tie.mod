# The follower is indifferent along an edge whose weights are no doubles.
var x in [0, 1];
follower {
    var y in [0, 1]; var z in [0, 1];
    maximize own: 0.1 * y + 0.1 * z;
    subject to cap: 0.3 * y + 0.3 * z <= 0.3;
}
minimize lead: x + y;

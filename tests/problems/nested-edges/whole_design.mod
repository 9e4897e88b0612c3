# An index set that is only its own edge.
var k integer in [0, 5];
minimize f: k;
subject to g{p in [0, 1]: p <= k}: 0.5 <= p + k;

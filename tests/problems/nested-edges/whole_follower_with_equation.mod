# The follower's equation ties a whole number to the leader's variable.
var x in [0, 4];
follower {
    var k integer in [0, 4]; var z in [0, 4];
    minimize own: z;
    subject to split: k + z = x;
}
minimize lead: (x - 2.5)^2 + k;

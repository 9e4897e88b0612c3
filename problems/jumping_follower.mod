# A follower whose answer jumps at the leader's optimum (bilevel)
#
# Mitsos and Barton, A Test Set for Bilevel Programs (2007), Example 3.14; mb_2007_14 in BASBLib.
# The follower's answer jumps at x = 1/4, and the optimum sits on that tie.

var x >= -1, <= 1;
follower {
    var y >= -1, <= 1;
    minimize own: y^3/3 - x*y;
}
minimize lead: (x - 1/4)^2 + y^2;

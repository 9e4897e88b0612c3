# Control a system that switches between two laws, from (5, 4)
#
# Discrete-time hybrid system of Wechsung and Barton (bounded factorable functions with discontinuities), case
# 2. The state (p, q) follows one linear law where p <= q and another elsewhere.
# Correction: the dynamics are printed for k = 1..N-1, but must start at k = 0 to use the initial state; so
# read, the printed controls give the printed costs. Those costs were found to a tolerance of 10% and are not
# the minimum.

var u{0..9} in [-1, 1];
param p0 := 5;
param q0 := 4;

var p1 = if p0 <= q0 then 0.2 * q0 else 0.2 * p0 + 0.6 * q0 + 0.2 * u[0];
var q1 = if p0 <= q0 then -0.4 * p0 - 0.06 * q0 + 0.4 * u[0] else -0.2 * p0 + 0.4 * q0 + 0.1 * u[0];
var p2 = if p1 <= q1 then 0.2 * q1 else 0.2 * p1 + 0.6 * q1 + 0.2 * u[1];
var q2 = if p1 <= q1 then -0.4 * p1 - 0.06 * q1 + 0.4 * u[1] else -0.2 * p1 + 0.4 * q1 + 0.1 * u[1];
var p3 = if p2 <= q2 then 0.2 * q2 else 0.2 * p2 + 0.6 * q2 + 0.2 * u[2];
var q3 = if p2 <= q2 then -0.4 * p2 - 0.06 * q2 + 0.4 * u[2] else -0.2 * p2 + 0.4 * q2 + 0.1 * u[2];
var p4 = if p3 <= q3 then 0.2 * q3 else 0.2 * p3 + 0.6 * q3 + 0.2 * u[3];
var q4 = if p3 <= q3 then -0.4 * p3 - 0.06 * q3 + 0.4 * u[3] else -0.2 * p3 + 0.4 * q3 + 0.1 * u[3];
var p5 = if p4 <= q4 then 0.2 * q4 else 0.2 * p4 + 0.6 * q4 + 0.2 * u[4];
var q5 = if p4 <= q4 then -0.4 * p4 - 0.06 * q4 + 0.4 * u[4] else -0.2 * p4 + 0.4 * q4 + 0.1 * u[4];
var p6 = if p5 <= q5 then 0.2 * q5 else 0.2 * p5 + 0.6 * q5 + 0.2 * u[5];
var q6 = if p5 <= q5 then -0.4 * p5 - 0.06 * q5 + 0.4 * u[5] else -0.2 * p5 + 0.4 * q5 + 0.1 * u[5];
var p7 = if p6 <= q6 then 0.2 * q6 else 0.2 * p6 + 0.6 * q6 + 0.2 * u[6];
var q7 = if p6 <= q6 then -0.4 * p6 - 0.06 * q6 + 0.4 * u[6] else -0.2 * p6 + 0.4 * q6 + 0.1 * u[6];
var p8 = if p7 <= q7 then 0.2 * q7 else 0.2 * p7 + 0.6 * q7 + 0.2 * u[7];
var q8 = if p7 <= q7 then -0.4 * p7 - 0.06 * q7 + 0.4 * u[7] else -0.2 * p7 + 0.4 * q7 + 0.1 * u[7];
var p9 = if p8 <= q8 then 0.2 * q8 else 0.2 * p8 + 0.6 * q8 + 0.2 * u[8];
var q9 = if p8 <= q8 then -0.4 * p8 - 0.06 * q8 + 0.4 * u[8] else -0.2 * p8 + 0.4 * q8 + 0.1 * u[8];
var p10 = if p9 <= q9 then 0.2 * q9 else 0.2 * p9 + 0.6 * q9 + 0.2 * u[9];
var q10 = if p9 <= q9 then -0.4 * p9 - 0.06 * q9 + 0.4 * u[9] else -0.2 * p9 + 0.4 * q9 + 0.1 * u[9];

minimize effort: sum{k in 0..9} u[k]^2
    + p1^2 + p2^2 + p3^2 + p4^2 + p5^2 + p6^2 + p7^2 + p8^2 + p9^2 + p10^2
    + 1.5 * (q1^2 + q2^2 + q3^2 + q4^2 + q5^2 + q6^2 + q7^2 + q8^2 + q9^2 + q10^2);

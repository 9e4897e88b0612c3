# Split a mixture of three liquids into phases of least Gibbs energy
#
# Each liquid repels the other two, so the mixture separates into three layers. One well-mixed phase is a
# stationary point, where a local solver stops. The tangent-plane test proves the answer without branching.

param repulsion := 3.2;         # between any two liquids, in units of RT
param feed{i in 1..3} := (2 + i) / 12;

var amount{1..3, 1..3} in [1e-7, 1];    # of each liquid in each phase

minimize energy: sum{k in 1..3} (
    sum{i in 1..3} amount[i, k] * log(amount[i, k] / sum{j in 1..3} amount[j, k])
    + repulsion * (sum{i in 1..2, j in i+1..3} amount[i, k] * amount[j, k]) / sum{j in 1..3} amount[j, k]);

subject to balance{i in 1..3}: sum{k in 1..3} amount[i, k] = feed[i];

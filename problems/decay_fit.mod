# Fit two decay rates to a drug's concentration, and prove that no fit is better (least squares)
#
# The readings are made up. A local fit cannot tell whether other rates would do better; this one can.

set HOURS;
param reading{HOURS};

param dose := 9.3;              # the concentration at the start

var fast_share in [0, 1];
var rate{1..2} in [0, 3];       # per hour

var fitted{t in HOURS} = dose * (fast_share * exp(-rate[1] * t) + (1 - fast_share) * exp(-rate[2] * t));

minimize misfit: sum{t in HOURS} (fitted[t] - reading[t])^2;

subject to fast_first: rate[1] >= rate[2];

data;

param: HOURS: reading :=
    0.25 7.31   0.5 5.72   1 4.21   1.5 3.02   2 2.63   3 1.82   4 1.61   6 1.02   8 0.79   12 0.31;

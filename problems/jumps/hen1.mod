# Size 8 heat exchangers whose costs jump with their area
#
# Heat exchanger network 1 of Wechsung and Barton (bounded factorable functions with discontinuities), after
# Turkay and Grossmann.
# The figure of the network was not available. This layout was inferred from the stream data; it gives the
# printed cost and minimizer, and both bounds on T (382.25 from a 10 K approach in exchanger 3, 499.36 from a
# zero approach in exchanger 4).
# Exchangers: 1 H1-C4, 2 H1-C2, 3 H2-C1, 4 H3-C4, 5 H2-C4, 6 H3-C3, 7 steam-C1, 8 H3-water.
# Order along the streams: H1 1 2; H2 3 5; H3 4 6 8; C1 3 7; C4 5 4 1.
# An area above 100 m^2 is built as whole units of 100 m^2 and one unit for the rest; this reading gives the
# 21 size regions per exchanger that the paper counts. The load of exchanger 3 is negative for T > 439.625, so
# the constraints cut off part of the printed range.

set E := 1..8;
param U{E};                         # heat transfer coefficient, kW/(m^2 K)
param full := 600 * 100^0.83 + 16000;   # yearly cost of one unit of 100 m^2

var T in [382.25, 499.36];          # H3 after exchanger 6, K
var q4 = 20 * (528 - T) - 924;
var q5 = 2207 - q4;
var q3 = 1363.5 - q5;
var h2 = 620 - q3 / 13.5;           # H2 after 3
var h3 = T + 46.2;                  # H3 after 4
var c1 = 525 + q3 / 31;             # C1 after 3
var c4 = 313 + q5 / 11;             # C4 after 5
param h1 := 614.5;                  # H1 after 1
param c4b := 545 - 345 / 11;        # C4 after 4

var Q{e in E} =                     # load, kW
    if e = 1 then 345
    else if e = 2 then 855
    else if e = 3 then q3
    else if e = 4 then q4
    else if e = 5 then q5
    else if e = 6 then 924
    else if e = 7 then 2728 - q3
    else 20 * (T - 353);
var da{e in E} =                    # temperature difference at the hot end
    if e = 1 then 626 - 545
    else if e = 2 then h1 - 576
    else if e = 3 then 620 - c1
    else if e = 4 then 528 - c4b
    else if e = 5 then h2 - c4
    else if e = 6 then h3 - 386
    else if e = 7 then 650 - 613
    else T - 308;
var db{e in E} =                    # temperature difference at the cold end
    if e = 1 then h1 - c4b
    else if e = 2 then 586 - 405
    else if e = 3 then h2 - 525
    else if e = 4 then h3 - c4
    else if e = 5 then 519 - 313
    else if e = 6 then T - 353
    else if e = 7 then 650 - c1
    else 353 - 293;

# Area, by Chen's approximation of the log-mean temperature difference.
var A{e in E} = Q[e] / (U[e] * (da[e] * db[e] * (da[e] + db[e]) / 2)^(1/3));
var cost{e in E} =
    if A[e] <= 20 then 670 * A[e]^0.83 + 2000
    else if A[e] <= 50 then 640 * A[e]^0.83 + 8000
    else if A[e] <= 100 then 600 * A[e]^0.83 + 16000
    else if A[e] <= 120 then 1 * full + 670 * (A[e] - 100)^0.83 + 2000
    else if A[e] <= 150 then 1 * full + 640 * (A[e] - 100)^0.83 + 8000
    else if A[e] <= 200 then 1 * full + 600 * (A[e] - 100)^0.83 + 16000
    else if A[e] <= 220 then 2 * full + 670 * (A[e] - 200)^0.83 + 2000
    else if A[e] <= 250 then 2 * full + 640 * (A[e] - 200)^0.83 + 8000
    else if A[e] <= 300 then 2 * full + 600 * (A[e] - 200)^0.83 + 16000
    else if A[e] <= 320 then 3 * full + 670 * (A[e] - 300)^0.83 + 2000
    else if A[e] <= 350 then 3 * full + 640 * (A[e] - 300)^0.83 + 8000
    else if A[e] <= 400 then 3 * full + 600 * (A[e] - 300)^0.83 + 16000
    else if A[e] <= 420 then 4 * full + 670 * (A[e] - 400)^0.83 + 2000
    else if A[e] <= 450 then 4 * full + 640 * (A[e] - 400)^0.83 + 8000
    else if A[e] <= 500 then 4 * full + 600 * (A[e] - 400)^0.83 + 16000
    else if A[e] <= 520 then 5 * full + 670 * (A[e] - 500)^0.83 + 2000
    else if A[e] <= 550 then 5 * full + 640 * (A[e] - 500)^0.83 + 8000
    else if A[e] <= 600 then 5 * full + 600 * (A[e] - 500)^0.83 + 16000
    else if A[e] <= 620 then 6 * full + 670 * (A[e] - 600)^0.83 + 2000
    else if A[e] <= 650 then 6 * full + 640 * (A[e] - 600)^0.83 + 8000
    else 6 * full + 600 * (A[e] - 600)^0.83 + 16000;

minimize yearly: sum{e in E} cost[e] + 80 * Q[7] + 20 * Q[8];
subject to load{e in E}: Q[e] >= 0;
subject to hot_end{e in E}: da[e] >= 0;
subject to cold_end{e in E}: db[e] >= 0;
subject to seven_units{e in E}: A[e] <= 700;

data;
param U := 1 1.5  2 0.2  3 0.06  4 1.6  5 0.04  6 0.3  7 0.6  8 1.7;

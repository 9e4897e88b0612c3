# Size 11 heat exchangers whose costs jump with their area
#
# Heat exchanger network 2 of Wechsung and Barton (bounded factorable functions with discontinuities), after
# Turkay and Grossmann.
# The figure of the network was not available. This layout was inferred from the stream data. It gives the
# printed minimizer, and a cost 1.5 below the printed 599,740, which is inside the paper's relative tolerance
# of 1e-5. It explains the printed bounds, side1 and the slope of side2, but not the constant of side2 (86315
# would follow); side2 is kept as printed and is not active at the optimum.
# Exchangers: 1 H1-C1, 2 H2-C1, 3 H3-C1, 4 H1-C3, 5 H2-C2, 6 H1-C4, 7 H4-C4, 8 H3-C4, 9 H4-C5, 10 H2-water, 11
# steam-C5.
# Order along the streams: H1 1 4 6; H2 2 5 10; H3 3 8; H4 7 9; C1 3 2 1; C4 8 7 6; C5 9 11.
# An area above 100 m^2 is built as whole units of 100 m^2 and one unit for the rest; this reading gives the
# 21 size regions per exchanger that the paper counts.

set E := 1..11;
param U{E};                         # heat transfer coefficient, kW/(m^2 K)
param full := 600 * 100^0.83 + 16000;   # yearly cost of one unit of 100 m^2

var Ta in [129.81, 150];            # H3 after exchanger 3, Celsius
var Tb in [124.17, 180];            # H2 after exchanger 2
var q2 = 12 * (180 - Tb);
var q3 = 26 * (150 - Ta);
var q6 = q2 + q3 - 425;
var q7 = 670 - q2;
var q8 = 26 * (Ta - 45);
var q9 = 170 + q2;
var h1b = 150 + q6 / 22.4;          # H1 after 4
var h1a = h1b + 2200 / 22.4;        # H1 after 1
var h2 = Tb - 500 / 12;             # H2 after 5
var h4 = 135 - q7 / 24;             # H4 after 7
var c1a = 105 + q3 / 15;            # C1 after 3
var c1b = c1a + q2 / 15;            # C1 after 2
var c4a = 25 + q8 / 35;             # C4 after 8
var c4b = 110 - q6 / 35;            # C4 after 7
var c5 = 30 + q9 / 16.2;            # C5 after 9

var Q{e in E} =                     # load, kW
    if e = 1 then 3400 - q6
    else if e = 2 then q2
    else if e = 3 then q3
    else if e = 4 then 2200
    else if e = 5 then 500
    else if e = 6 then q6
    else if e = 7 then q7
    else if e = 8 then q8
    else if e = 9 then q9
    else if e = 10 then 1180 - q2
    else 1944 - q9;
var da{e in E} =                    # temperature difference at the hot end
    if e = 1 then 400 - 360
    else if e = 2 then 180 - c1b
    else if e = 3 then 150 - c1a
    else if e = 4 then h1a - 190
    else if e = 5 then Tb - 65
    else if e = 6 then h1b - 110
    else if e = 7 then 135 - c4b
    else if e = 8 then Ta - c4a
    else if e = 9 then h4 - c5
    else if e = 10 then h2 - 30
    else 400 - 150;
var db{e in E} =                    # temperature difference at the cold end
    if e = 1 then h1a - c1b
    else if e = 2 then Tb - c1a
    else if e = 3 then Ta - 105
    else if e = 4 then h1b - 90
    else if e = 5 then h2 - 40
    else if e = 6 then 150 - c4b
    else if e = 7 then h4 - c4a
    else if e = 8 then 45 - 25
    else if e = 9 then 100 - 30
    else if e = 10 then 40 - 15
    else 400 - c5;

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

minimize yearly: sum{e in E} cost[e] + 80 * Q[11] + 20 * Q[10];
subject to load{e in E}: Q[e] >= 0;
subject to hot_end{e in E}: da[e] >= 0;
subject to cold_end{e in E}: db[e] >= 0;
subject to seven_units{e in E}: A[e] <= 700;
subject to side1: 26 * Ta + 15 * Tb >= 5625;
subject to side2: 312 * Ta + 210 * Tb <= 84565;

data;
param U := 1 1.0  2 0.1  3 2.1  4 0.05  5 1.0  6 0.2  7 1.5  8 0.7  9 4.0  10 1.2  11 0.1;

# Schedule seven feeds on four furnaces, with 140 binaries (use --method ecp --gap 2.5e-4)
#
# A furnace's yield decays between cleanings. Make the daily profit of the worst furnace as large as possible.
# The best known value is -39071.33. The default method's bounds are true, but it does not close the gap soon.
#
# Problem P3 of Eronen, Makela and Westerlund, "Nonsmooth extended cutting plane method for
# generally convex MINLP problems", after Jain and Grossmann. Level 0 stands for their level epsilon. The upper
# bounds on t, dt and S follow from the constraints.

set I := 1..7;                      # feeds
set L := 1..4;                      # furnaces
set K := 0..4;                      # choices for the number of subcycles
param eps := 0.01;
param level{k in K} := if k = 0 then eps else k;
param tau{I, L};                    # cleaning time, days
param D{I, L};                      # feed rate, tons a day
param a{I, L};                      # yield after s days is c + a * exp(-b * s)
param b{I, L};
param c{I, L};
param P{I, L};                      # price per ton
param Cs{I, L};                     # cost of a cleaning
param Flo{I};                       # least and most supply, tons a day
param Fup{I};

var T in [35, 40];                  # length of the cycle
var t{I, L} in [0, 40];             # processing time
var dt{I, L} in [0, 40];            # processing and cleaning time
var n{I, L} >= eps, <= 4;           # subcycles
var S{i in I} >= 0, <= 40 * (Fup[i] - Flo[i]);
var y{I, L, K} binary;

minimize worst: max{l in L} ((sum{i in I} (
      Cs[i,l] * n[i,l] - P[i,l] * D[i,l] * c[i,l] * t[i,l]
    + P[i,l] * D[i,l] * a[i,l] / b[i,l] * n[i,l] * (exp(-b[i,l] * t[i,l] / n[i,l]) - 1))) / T);

subject to supply{i in I}: Flo[i] * T + S[i] = sum{l in L} D[i,l] * t[i,l];
subject to surplus{i in I}: S[i] <= (Fup[i] - Flo[i]) * T;
subject to cycles{i in I, l in L}: n[i,l] = sum{k in K} level[k] * y[i,l,k];
subject to choose{i in I, l in L}: sum{k in K} y[i,l,k] = 1;
subject to busy{i in I, l in L}: dt[i,l] = tau[i,l] * n[i,l] + t[i,l];
subject to fits{l in L}: sum{i in I} dt[i,l] <= T;
subject to idle{i in I, l in L}: t[i,l] <= 40 * (1 - y[i,l,0]);
subject to served{i in I}: sum{l in L} n[i,l] >= 1;

data;
param tau: 1 2 3 4 :=
    1      2     3     1     2
    2      3     1     3     1
    3      3     2     1     3
    4      3     2     1     2
    5      1     2     2     2
    6      2     1     1     1
    7      3     1     2     1;
param D: 1 2 3 4 :=
    1   1300  1100   900  1200
    2   1200  1050   800  1000
    3   1100  1000   800   800
    4    800  1000  1200   700
    5   1300  1200  1000  1200
    6    300   400   300   400
    7    700   600   850   600;
param a: 1 2 3 4 :=
    1    0.3  0.32  0.31  0.31
    2    0.4  0.38  0.35  0.36
    3   0.35  0.33  0.36  0.35
    4   0.32  0.31  0.36  0.36
    5   0.29  0.28  0.29  0.28
    6   0.35   0.4  0.37  0.39
    7   0.31  0.34  0.31  0.32;
param b: 1 2 3 4 :=
    1    0.1   0.2   0.3   0.2
    2    0.2   0.1   0.2   0.2
    3    0.1   0.2   0.3  0.15
    4    0.2  0.25  0.27  0.25
    5   0.23  0.29  0.28  0.29
    6   0.34  0.27  0.29  0.22
    7    0.2   0.3  0.25  0.28;
param c: 1 2 3 4 :=
    1    0.2  0.21  0.19   0.2
    2   0.18  0.19  0.18  0.19
    3   0.21  0.23  0.21  0.21
    4    0.2  0.25  0.23  0.24
    5    0.3  0.31   0.3  0.31
    6   0.26  0.27  0.25  0.26
    7   0.16  0.17  0.18  0.17;
param P: 1 2 3 4 :=
    1    123   114   110   120
    2    105   132   122   125
    3    110   129   120   129
    4    123   114   110   115
    5    105   132   122   115
    6    110   129   120   128
    7    120   113   117   115;
param Cs: 1 2 3 4 :=
    1    100    80    90    80
    2     90    85    90    90
    3     80    75    90    85
    4     75    90    85    80
    5     90    94    93    92
    6     93    78    92    85
    7     78    70    75    72;
param Flo := 1 300  2 400  3 300  4 500  5 500  6 100  7 600;
param Fup := 1 600  2 700  3 600  4 800  5 800  6 400  7 900;

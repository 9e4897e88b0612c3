# AC optimal power flow in polar form on n buses: a ring with chords, and a generator at every third bus.
# The data are made up, and scattered by remainders.
param n default 300;
set BUSES := 0..n-1;
set GENERATORS := 0..n-1 by 3;
param half := floor(n/2);
set LINES := setof{i in BUSES} (i, (i + 1) mod n) union setof{i in 0..half-1 by 3} (i, i + half);
set ARCS := LINES union setof{(i, j) in LINES} (j, i);

param r{(i, j) in ARCS} := 0.01 + 0.03*((37*(i + j) + 11*i*j) mod 101)/100;
param x{(i, j) in ARCS} := 0.05 + 0.15*((53*(i + j) + 29*i*j) mod 103)/102;
param g{(i, j) in ARCS} := r[i,j]/(r[i,j]^2 + x[i,j]^2);
param b{(i, j) in ARCS} := -x[i,j]/(r[i,j]^2 + x[i,j]^2);
param load{i in BUSES} := 0.2 + ((31*i*i + 17*i + 23) mod 53)/100;
param square{i in GENERATORS} := 200 + (389*i + 594) mod 701;
param price{i in GENERATORS} := 1200 + (911*i + 937) mod 1601;

var v{BUSES} in [0.94, 1.06] := 1;
var a{BUSES} in [-0.6, 0.6] := 0;
var p{ARCS} in [-1.2, 1.2];
var q{ARCS} in [-1.2, 1.2];
var pg{GENERATORS} in [0, 2.5];
var qg{GENERATORS} in [-1, 1.5];

minimize cost: sum{i in GENERATORS} (square[i]*pg[i]^2 + price[i]*pg[i]);
s.t. reference: a[0] = 0;
s.t. pf{(i, j) in ARCS}: p[i,j] = g[i,j]*v[i]^2 - v[i]*v[j]*(g[i,j]*cos(a[i] - a[j]) + b[i,j]*sin(a[i] - a[j]));
s.t. qf{(i, j) in ARCS}: q[i,j] = -b[i,j]*v[i]^2 - v[i]*v[j]*(g[i,j]*sin(a[i] - a[j]) - b[i,j]*cos(a[i] - a[j]));
s.t. limit{(i, j) in ARCS}: p[i,j]^2 + q[i,j]^2 <= 1.44;
s.t. pb{i in BUSES}: (if i in GENERATORS then pg[i] else 0) - load[i] = sum{(i, j) in ARCS} p[i,j];
s.t. qb{i in BUSES}: (if i in GENERATORS then qg[i] else 0) - 0.3*load[i] = sum{(i, j) in ARCS} q[i,j];

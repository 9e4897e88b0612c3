# The temperature profile that makes the most B in a batch reactor, with 2 A -> B -> C. Implicit Euler in n steps.
param n default 2500;
var a{0..n} in [0, 1] := 0.5;
var b{0..n} in [0, 1] := 0.3;
var T{1..n} in [300, 400] := 340;
maximize yield: b[n];
s.t. charge: a[0] = 1;
s.t. empty: b[0] = 0;
s.t. da{k in 1..n}: a[k] = a[k-1] - 3500*exp(-2450/T[k])*a[k]^2/n;
s.t. db{k in 1..n}: b[k] = b[k-1] + (3500*exp(-2450/T[k])*a[k]^2 - 500000*exp(-4900/T[k])*b[k])/n;

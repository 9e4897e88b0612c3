# Design a 21-tap low-pass filter with the least ripple (semi-infinite)
#
# Equiripple low-pass FIR filter with linear phase and 21 taps, after Parks and McClellan (1972).
# Pass band [0, 0.4 pi], stop band [0.5 pi, pi], equal weights. The middle tap is a[0]; taps k places away are
# a[k]/2.

param n := 10;
var a{0..n} >= -1, <= 1;
var ripple >= 0, <= 1;

minimize worst: ripple;
subject to pass_high{w in [0, 0.4*pi]}: a[0] + sum{k in 1..n} a[k]*cos(k*w) <= 1 + ripple;
subject to pass_low{w in [0, 0.4*pi]}: a[0] + sum{k in 1..n} a[k]*cos(k*w) >= 1 - ripple;
subject to stop_high{w in [0.5*pi, pi]}: a[0] + sum{k in 1..n} a[k]*cos(k*w) <= ripple;
subject to stop_low{w in [0.5*pi, pi]}: a[0] + sum{k in 1..n} a[k]*cos(k*w) >= -ripple;

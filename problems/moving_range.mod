# A constraint whose range moves with the design (generalized semi-infinite)
#
# Lemonidis (2008), section 6.4, problem 15; results in Table 5.1.

var x{1..2} >= 0, <= 2;

minimize f: x[2]^2 - 4*x[2];
subject to g{p in [0, pi]: 23/4 - 7*x[2]/4 <= p^2}: x[1]*cos(p) + x[2]*sin(p) <= 1;

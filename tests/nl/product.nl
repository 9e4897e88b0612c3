g3 1 1 0	# the largest product of two numbers with a given sum, one of them whole
 2 1 1 0 0	# variables, constraints, objectives, ranges, equalities
 0 1	# nonlinear constraints, objectives
 0 0
 0 2 0	# nonlinear variables in constraints, objectives, both
 0 0 0 1
 0 0 0 0 1	# the last variable is an integer
 2 2	# nonzeros
 0 0
 0 0 1 0 0	# one defined variable
S0 1 priority
1 5
V2 0 0
o2
v0
v1
C0
n0
O0 1
v2
x1
0 0.5
r
1 3
b
0 0 4
0 0 4
k1
1
J0 2
0 1
1 1
G0 2
0 0
1 0

# Design the cheapest air tank from stock plate (mixed-integer)
#
# A cylinder with two round heads, after Sandgren, "Nonlinear Integer and Discrete Programming in Mechanical
# Design Optimization". Plate comes in sixteenths of an inch. The best design costs 6059.71.

var shell_gauge integer in [1, 99];
var head_gauge integer in [1, 99];
var radius in [10, 200];        # inches
var length in [10, 200];

var shell = shell_gauge / 16;
var head = head_gauge / 16;

minimize cost:
    0.6224 * shell * radius * length + 1.7781 * head * radius^2     # material and forming
    + 3.1661 * shell^2 * length + 19.84 * shell^2 * radius;         # welding

subject to shell_stress: shell >= 0.0193 * radius;
subject to head_stress: head >= 0.00954 * radius;
subject to capacity: pi * radius^2 * length + 4 / 3 * pi * radius^3 >= 750 * 1728;

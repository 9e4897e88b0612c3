# Choose four gears whose ratio is nearest to a target (integers)
#
# After Sandgren, "Nonlinear Integer and Discrete Programming in Mechanical Design Optimization".
# There are 5.8 million choices. The best, 16 * 19 / (43 * 49), misses by 11.39 parts in a million.

param target := 6.931;

var driver{1..2} integer in [12, 60];       # teeth
var driven{1..2} integer in [12, 60];

var ratio = driven[1] * driven[2] / (driver[1] * driver[2]);

minimize parts_per_million: 1e6 * abs(ratio / target - 1);

# Swapping two gears of one kind changes nothing, so look at one order only.
subject to driver_order: driver[1] <= driver[2];
subject to driven_order: driven[1] <= driven[2];

# Make a one-litre can from the least tin (the smallest example)
#
# The best can is as tall as it is wide, and takes 553.58 cm2. Try another size with --set volume=330.

param volume := 1000;           # cm3

var radius in [1, 20];          # cm
var height in [1, 50];

minimize tin: 2 * pi * radius^2 + 2 * pi * radius * height;

subject to holds: pi * radius^2 * height >= volume;

# Arrange electrons on a sphere with the least energy (Thomson's problem; runs for a while)
#
# Four make a tetrahedron, with energy 3.6742. Five make two pyramids on one base, with energy 6.4747.

param n := 5;

# The first electron sits at the pole and the second on the prime meridian, which removes rotations.
var polar{i in 1..n} in [0, if i = 1 then 0 else pi];
var azimuth{i in 1..n} in [0, if i <= 2 then 0 else 2 * pi];

var cosine{i in 1..n, j in i + 1..n} =
    cos(polar[i]) * cos(polar[j]) + sin(polar[i]) * sin(polar[j]) * cos(azimuth[i] - azimuth[j]);

minimize energy: sum{i in 1..n, j in i + 1..n} (2 - 2 * cosine[i, j])^-0.5;

subject to ordered{i in 4..n}: azimuth[i - 1] <= azimuth[i];

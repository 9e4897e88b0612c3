# Find the poses in which a three-link arm reaches a point (equations; try --all)
#
# There is no objective. The hand must arrive level, which leaves two poses: elbow up and elbow down.

param link{1..3};

var joint{1..3} in [-pi, pi];
var heading{k in 1..3} = sum{j in 1..k} joint[j];

subject to reach: sum{k in 1..3} link[k] * cos(heading[k]) = 0.9;
subject to lift: sum{k in 1..3} link[k] * sin(heading[k]) = 0.4;
subject to level: heading[3] = 0;

data;

param link := 1 0.6  2 0.5  3 0.2;

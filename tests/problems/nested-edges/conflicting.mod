# The best error is 1/8.
var a in [-9, 9]; var b in [-9, 9];
minimize f: a;
subject to fit{t in [0, 1]}: -0.1 <= a + b * t - t^2 <= 0.1;

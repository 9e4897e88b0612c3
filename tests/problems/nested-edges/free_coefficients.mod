# No variable has bounds.
var a; var b; var err;
minimize worst: err;
subject to fit{t in [0, 1]}: -err <= a + b * t - t^2 <= err;

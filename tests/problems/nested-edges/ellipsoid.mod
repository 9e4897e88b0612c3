# Five parameters, in a ball.
var x{1..5} in [0, 1];
maximize f: sum{i in 1..5} x[i];
subject to g{a in [-1, 1], b in [-1, 1], c in [-1, 1], d in [-1, 1], e in [-1, 1]: a^2 + b^2 + c^2 + d^2 + e^2 <= 0.25}:
    (1 + a) * x[1] + (1 + b) * x[2] + (1 + c) * x[3] + (1 + d) * x[4] + (1 + e) * x[5] <= 1;

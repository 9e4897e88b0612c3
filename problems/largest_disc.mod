# Fit the largest disc into a curved region (generalized semi-infinite)
#
# Design centering, after Stein and Still (2003).
# The largest disc inside the region bounded by the parabola p = -q^2 and the lines p/4 + q = 3/4 and q = -1.
# The range of (p, q) holds every disc that the bounds allow.

var cx >= -1, <= 7;
var cy >= -1, <= 1;
var r >= 0, <= 2;

maximize area: pi*r^2;
subject to parabola{p in [-3, 9], q in [-3, 3]: (p - cx)^2 + (q - cy)^2 <= r^2}:
    p + q^2 >= 0;
subject to slope{p in [-3, 9], q in [-3, 3]: (p - cx)^2 + (q - cy)^2 <= r^2}:
    p/4 + q <= 3/4;
subject to base{p in [-3, 9], q in [-3, 3]: (p - cx)^2 + (q - cy)^2 <= r^2}:
    q >= -1;

# Site warehouses that get cheaper as they grow (sets, tables and binaries)
#
# The square root rewards putting everything in one place, and freight rewards the opposite.

set SITES;
set TOWNS;

param opening{SITES} >= 0;
param capacity{SITES} > 0;
param demand{TOWNS} >= 0;
param freight{SITES, TOWNS} >= 0;
param scale := 30;

var open{SITES} binary;
var ship{s in SITES, t in TOWNS} in [0, demand[t]];
var size{s in SITES} = sum{t in TOWNS} ship[s, t];

minimize cost:
    sum{s in SITES} (opening[s] * open[s] + scale * sqrt(size[s]))
    + sum{s in SITES, t in TOWNS} freight[s, t] * ship[s, t];

subject to served{t in TOWNS}: sum{s in SITES} ship[s, t] = demand[t];
subject to room{s in SITES}: size[s] <= capacity[s] * open[s];

data;

param: SITES: opening capacity :=
    port      120   90
    junction  150  120
    airfield   90   60;

param: TOWNS: demand := north 35  east 25  south 45  west 30;

param freight:  north  east  south  west :=
    port          2      6      7     3
    junction      5      3      4     5
    airfield      8      4      1     6;

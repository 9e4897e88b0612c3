# Pick order sizes when the price drops at a threshold (discontinuous)
#
# Large orders earn a discount on every unit, but cost more to store, and the two goods share one shed.
# The best order of resin sits exactly on its jump.

set GOODS;
param yearly{GOODS};            # tonnes used
param price{GOODS};
param threshold{GOODS};         # an order this large is 5% cheaper
param delivery := 200;          # per order
param storage := 0.2;           # share of the stock's value, per year

var order{GOODS} in [5, 400];
var paid{g in GOODS} = if order[g] >= threshold[g] then 0.95 * price[g] else price[g];

minimize cost: sum{g in GOODS}
    (paid[g] * yearly[g] + delivery * yearly[g] / order[g] + storage * paid[g] * order[g] / 2);

subject to shed: sum{g in GOODS} order[g] <= 300;

data;

param: GOODS: yearly price threshold :=
    resin    900   120   200
    pigment  300   150   160;

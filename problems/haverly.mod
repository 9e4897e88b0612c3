# Blend three crude oils through a shared pool (Haverly's pooling problem)
#
# Crudes A and B can reach the customers only through one tank, so both products get the same mix of them.
# That makes sulfur times flow a product of two unknowns, and a local solver can stop at a profit of 0 or 100.
# The best plan earns 400.

var crude_a in [0, 300];        # 3% sulfur, costs 6
var crude_b in [0, 300];        # 1% sulfur, costs 16
var q in [1, 3];                # the pool's sulfur, in percent
var pool_x in [0, 100];         # from the pool to each product
var pool_y in [0, 200];
var direct_x in [0, 100];       # crude C (2% sulfur, costs 10) goes straight to each product
var direct_y in [0, 200];

var x = pool_x + direct_x;      # sells at 9
var y = pool_y + direct_y;      # sells at 15

minimize cost: 6 * crude_a + 16 * crude_b + 10 * (direct_x + direct_y) - 9 * x - 15 * y;

subject to pool_volume: crude_a + crude_b = pool_x + pool_y;
subject to pool_sulfur: 3 * crude_a + crude_b = q * pool_x + q * pool_y;
subject to sulfur_x: q * pool_x + 2 * direct_x <= 2.5 * x;
subject to sulfur_y: q * pool_y + 2 * direct_y <= 1.5 * y;
subject to demand_x: x <= 100;
subject to demand_y: y <= 200;

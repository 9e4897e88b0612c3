# Share water and feed among plots for the largest harvest (slow as written)
param n := 6;
param best {i in 1..n} := 4 + i / 2;
var water {1..n} in [1, 20];
var feed {1..n} in [1, 20];

# A plot yields by the scarcer of the two: this is a smooth minimum.
maximize harvest: sum {i in 1..n} best[i] * (water[i] + feed[i]
    - sqrt(water[i]^2 - 2 * water[i] * feed[i] + feed[i]^2 + 1));

subject to supply: sum {i in 1..n} water[i] <= 5 * n;
subject to budget: sum {i in 1..n} feed[i] <= 3 * n;

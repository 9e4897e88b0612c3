# Share water among plots for the largest harvest (slow as written)
param n := 10;
param best {i in 1..n} := 4 + i / 2;
param half {i in 1..n} := 1 + i / 10;

var water {1..n} in [0, 20];

maximize harvest: sum {i in 1..n}
    best[i] * exp(water[i] / 4) / (half[i] + exp(water[i] / 4));

subject to supply: sum {i in 1..n} water[i] <= 3 * n;

# Two firms set prices and marketing: equal firms, the incumbent leads (bilevel)
#
# Lemonidis (2008), chapter 9, model (9.2), Tables 9.1 and 9.2, scenario 4.
# An entrant G and an incumbent D each choose a price and a marketing budget; G also chooses whether to enter.
# D moves first. Both have the same costs and bounds; the lowest price is taken as 15 for both, and does not
# bind.

param cost_g := 15;      # cost of making one unit
param cost_d := 15;
param entry_fee := 0;
param overhead := 2;     # cost of one dollar of marketing
param b0 := 200;         # demand is logistic in the total marketing
param b1 := 200;
param m := 1;
param n := 100;
param tau := 500;

var price_d >= 15, <= 100;
var ads_d >= 100, <= 10000;
follower {
    var enter binary;
    var price_g >= 15, <= 100;
    var ads_g >= 100, <= 10000;
    maximize profit_g: enter * (
        enter / (1 + ads_d*price_g/(price_d*ads_g))
        * (b0 + b1*(1 + m*exp(-(enter*ads_g + ads_d)/tau)) / (1 + n*exp(-(enter*ads_g + ads_d)/tau)))
        * (price_g - cost_g)
        - overhead*ads_g - entry_fee);
}
maximize profit_d:
    (1 - enter + enter / (1 + ads_g*price_d/(price_g*ads_d)))
    * (b0 + b1*(1 + m*exp(-(enter*ads_g + ads_d)/tau)) / (1 + n*exp(-(enter*ads_g + ads_d)/tau)))
    * (price_d - cost_d)
    - overhead*ads_d;

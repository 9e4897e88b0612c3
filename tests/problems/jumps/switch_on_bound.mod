# A strict condition at a bound that is not a double.
var x in [0.1, 3];
minimize f: if x < 0.1 then 0 else 1 + x;

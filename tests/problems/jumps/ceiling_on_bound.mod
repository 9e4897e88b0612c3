# A ceiling whose argument just reaches a break.
var x in [0, 0.9];
maximize f: ceil(x / 0.3);

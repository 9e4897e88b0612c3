//! The steps that can be switched off, to measure what each is worth. A technique brings its own name.

use model::event::{Bounding, Options};

macro_rules! switches {
    ($($name:ident: $bounds:literal, $text:literal;)*) => {
        #[derive(Clone, Copy, Debug)]
        pub struct Switches {
            $(#[doc = $text] pub $name: bool,)*
        }

        impl Switches {
            /// Each name that `--without` takes, and what it switches off.
            pub const NAMES: &[(&str, &str)] = &[$((stringify!($name), $text)),*];

            pub fn new(options: &Options) -> Self {
                Self { $($name: Self::is_on(options, stringify!($name), $bounds),)* }
            }

            /// A `--bounding` other than `auto` switches off whatever else `bounds`.
            pub fn is_on(options: &Options, name: &str, bounds: bool) -> bool {
                !options.without.iter().any(|off| off == name) && (!bounds || options.bounding == Bounding::Auto)
            }
        }
    };
}

switches! {
    lp: true, "the LP relaxation";
    dense: false, "the dense simplex method, which small relaxations use in place of the sparse one";
    probing: true, "strong branching: a look at both children of the best few splits";
    coefficients: true, "tightening the weights of integers in inequalities, such as big-M constants";
    columns: true, "leaving out of the LP the rows that a free variable with no cost can always meet";
    aggregation: true, "writing a variable in the LP in terms of another, by an equation in the two";
    substitution: true, "putting the definition of an objective variable into the objective";
    logs: true, "opening logarithms of products";
    squares: true, "writing convex quadratic forms as sums of squares";
    products: true, "products of constraints with variables";
    monomials: true, "relaxing products of powers through their logarithms";
    conic: true, "square roots of quadratic rows that are cones";
    newton: true, "the concavity test and interval Newton on the gradient";
    local: false, "local solves";
    pieces: false, "proofs on the smooth piece around a point, with its jumps and bounds put in exactly";
    fritz_john: false, "the follower's optimality conditions in a bilevel problem's lower bounds";
}

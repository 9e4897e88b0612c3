//! Number types, and the facts about each elementary function that they share.

mod derivative;
mod dual;
mod elementary;
mod envelope;
mod fraction;
mod function;
mod graded;
mod interval;
mod inverse;
mod ldl;
mod mccormick;
mod number;
pub mod printed;
pub mod random;
mod real;
mod rounding;
mod slope;
#[cfg(test)]
mod tests;
mod vector;

pub use dual::Dual;
pub use envelope::{Line, product_planes};
pub use fraction::gcd;
pub use function::{Binary, Curvature, Grade, Unary};
pub use graded::Graded;
pub use interval::Interval;
pub use ldl::Ldl;
pub use mccormick::{Affine, McCormick};
pub use number::{Number, Scalar};
pub use real::Real;
pub use slope::Slope;
pub use vector::{add_multiple, dot, on_widest_registers};

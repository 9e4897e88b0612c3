//! Number types, and the facts about each elementary function that they share.

mod dual;
mod elementary;
mod function;
mod graded;
mod interval;
mod inverse;
mod number;
mod real;
mod rounding;
#[cfg(test)]
mod tests;

pub use dual::Dual;
pub use function::{Binary, Curvature, Unary};
pub use graded::{Grade, Graded};
pub use interval::Interval;
pub use number::{Number, Scalar};
pub use real::Real;

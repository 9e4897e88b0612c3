//! Methods that solve a problem through a sequence of searches.

pub mod ecp;
pub mod nested;
mod run;
mod standing;

pub use run::{Answer, Ask, Run};

//! Separators: cuts for structures that span several terms.

pub mod aggregation;
pub mod cones;
pub mod curves;
pub mod cycles;
mod envelope;
pub mod gomory;
pub mod implications;
pub mod on_off;
pub mod perspectives;
mod places;
mod pool;
mod rounding;
#[cfg(test)]
mod tests;

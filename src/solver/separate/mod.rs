//! Separators: cuts for structures that span several terms.

mod accumulator;
pub mod aggregation;
pub mod cones;
pub mod curves;
pub mod cycles;
mod envelope;
pub mod gomory;
pub mod implications;
pub mod on_off;
pub mod padberg;
pub mod perspectives;
mod places;
mod pool;
pub mod rlt;
mod rounding;
mod shares;
#[cfg(test)]
mod tests;

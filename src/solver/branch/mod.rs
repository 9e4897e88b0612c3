//! Where to split a node.

mod credit;
mod pseudocosts;
mod split;
mod strong;

pub use pseudocosts::{Pseudocosts, Trust};
pub use split::{Brancher, Obstacle, Split};
pub use strong::{Finding, Parent};

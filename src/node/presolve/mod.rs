//! Exact reformulations, made once before the search.

mod dependent;
mod normal;

pub use dependent::remove_dependent;
pub use normal::{merge, normalize};

//! Heuristics: ways to find points.

pub(crate) mod diving;
mod finder;
pub(crate) mod local_search;
pub(crate) mod miranda;
pub(crate) mod neighbourhoods;
mod piece;
pub(crate) mod rays;
mod rounding;
pub(crate) mod start;

pub use finder::Finder;

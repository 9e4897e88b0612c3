//! Heuristics: ways to find points.

pub(crate) mod annealing;
pub(crate) mod diving;
mod finder;
pub(crate) mod local_search;
pub(crate) mod miranda;
pub(crate) mod neighbourhoods;
mod piece;
pub(crate) mod rays;
mod resolver;
mod rounding;
pub(crate) mod start;
mod walk;

pub use finder::Finder;

//! Propagators: ways to narrow a node or to raise its bound.

pub mod buckets;
pub mod conflicts;
pub mod exact;
pub mod fixed_rows;
pub mod growth;
pub mod inclusion;
pub mod obbt;
pub mod phases;
pub mod probing;
pub mod reduced_costs;
pub mod stationary;

//! What a worker may ask of the search, and tell it.

use crate::verify::{Candidate, Ray};
use model::event::Control;
use std::time::Instant;

pub trait Host {
    /// Whatever is not below this may be cut away.
    fn cutoff(&self) -> f64;
    /// A point is of interest only if it is below this.
    fn to_beat(&self) -> f64;
    /// The gap that is allowed around this objective value.
    fn gap_at(&self, objective: f64) -> f64;
    /// Says whether the point is the best so far.
    fn offer(&self, candidate: Candidate) -> bool;
    /// The point that was taken last, if more than `seen` have been. That count is brought up to date.
    fn incumbent(&self, _seen: &mut u64) -> Option<Vec<f64>> {
        None
    }
    /// Takes in that the objective is proved to have no lower bound.
    fn end_unbounded(&self) {}
    /// Takes a bound on the node before it is finished, so that those who watch a long one see it.
    fn raise(&self, _bound: f64) {}
    /// Takes a ray, to be tried from the best proved point and from each later one.
    fn offer_ray(&self, _ray: Ray) {}
    /// The search is about to end, so optional work should be skipped. A long step must ask often, since this is
    /// also where a pause holds it.
    fn is_ending(&self) -> bool;
    /// What ends a search within the node: a stop, and the time limit.
    fn ends(&self) -> (Control, Option<Instant>) {
        Default::default()
    }
    /// A search within the node has contradicted itself, so nothing may be claimed.
    fn fail(&self, _reason: &str) {}
    /// So many nodes are open that each should be small, even if it then takes longer to take up.
    fn is_crowded(&self) -> bool {
        false
    }
}

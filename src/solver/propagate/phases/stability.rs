//! One tangent-plane test: a search of its own, run in slices, for a point below a threshold.

use crate::search::{Context, Subsearch};
use model::Model;

/// The search's gap, as a share of the threshold. It sets how closely its points are proved.
const GAP: f64 = 0.1;

#[derive(Debug)]
pub struct Stability(Subsearch);

#[derive(Debug, PartialEq)]
pub enum Finding {
    /// It is proved that no point is below the threshold.
    Stable,
    /// This point seems to be.
    Unstable(Vec<f64>),
    Undecidable,
    Unfinished,
}

impl Stability {
    pub fn new(model: Model) -> Self {
        Self(Subsearch::new(model))
    }

    /// Goes on for about `work`, and gives the work done. The threshold must be the same at each call, and there
    /// must be none after any finding but [`Finding::Unfinished`].
    pub fn advance(&mut self, threshold: f64, work: u64, cx: &Context) -> (Finding, u64) {
        let slice = self.0.advance((threshold, GAP * threshold.abs()), work, cx);
        let finding = match slice.unproved.or(slice.proved).filter(|lowest| lowest.objective < threshold) {
            Some(lowest) => Finding::Unstable(lowest.point),
            None if slice.lower >= threshold => Finding::Stable,
            None if slice.is_stuck || self.0.is_over() => Finding::Undecidable,
            None => Finding::Unfinished,
        };
        (finding, slice.work)
    }
}

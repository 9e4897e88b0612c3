//! Strong branching, a look at both children of the best few splits before one is made: reliability branching (Achterberg, Koch
//! and Martin, "Branching rules revisited"). A child that proves empty narrows the node instead.

use crate::branch::{Brancher, Split};
use crate::domain::{Domain, Reason};
use crate::presolve::Formulation;
use crate::relax::{Basis, Relaxation, Start};
use model::event::Technique;

const MAX_CANDIDATES: usize = 12;
/// The comparison ends after this many candidates in a row that are no better.
const PATIENCE: usize = 4;

#[derive(Clone, Default)]
pub struct StrongBranching {
    /// Its own, so that the node's solution stays as it is.
    relaxation: Option<Relaxation>,
    /// The copy's clock starts at the original's.
    start: u64,
}

pub enum Finding {
    Best(Split),
    /// Only this child of the split can hold a better point.
    Only(Split, bool),
}

/// The node that is about to be split.
pub struct Parent<'a> {
    pub relaxation: &'a Relaxation,
    pub basis: &'a Basis,
    pub bound: f64,
    pub cutoff: f64,
    pub is_ending: &'a dyn Fn() -> bool,
}

impl StrongBranching {
    pub fn work(&self) -> u64 {
        self.relaxation.as_ref().map_or(0, |relaxation| relaxation.work() - self.start)
    }

    /// Narrows the domain to one child, and gives a bound on it, or an error if it holds nothing below the cutoff.
    fn bound(
        &mut self,
        form: &Formulation,
        parent: &Parent<'_>,
        split: Split,
        is_upper: bool,
        domain: &mut Domain,
    ) -> Result<f64, Reason> {
        let relaxation = self.relaxation.get_or_insert_with(|| {
            self.start = parent.relaxation.work();
            parent.relaxation.clone()
        });
        domain.restrict(form, split.slot as usize, split.side(is_upper), Reason::of(Technique::Shaving))?;
        domain.propagate(form, 3)?;
        relaxation.build(
            form,
            domain,
            Start { basis: parent.basis, guide: &[], is_root: false },
            parent.is_ending,
        );
        let bound = relaxation.solve(form, domain, parent.cutoff, 1, parent.is_ending)?;
        if form.round_up(bound) >= parent.cutoff {
            Err(Reason::cutoff(Technique::Shaving))
        } else {
            Ok(bound)
        }
    }

    /// Tries the brancher's candidates in order, until several in a row are no better.
    pub fn compare(
        &mut self,
        form: &Formulation,
        parent: &Parent<'_>,
        brancher: &mut Brancher,
        domain: &mut Domain,
    ) -> Option<Finding> {
        let least = 1e-6 * (parent.cutoff - parent.bound).min(1.0 + parent.bound.abs());
        let (mark, mut best, mut patience) = (domain.mark(form), None, 0);
        for index in 0..brancher.candidates.len().min(MAX_CANDIDATES) {
            let split = brancher.candidates[index].1;
            let mut gains = [0.0; 2];
            if let Some(known) = brancher.reliable_gains(split) {
                gains = known;
            } else {
                for is_upper in [false, true] {
                    if (parent.is_ending)() {
                        return None;
                    }
                    let bound = self.bound(form, parent, split, is_upper, domain);
                    domain.undo(&mark);
                    gains[usize::from(is_upper)] = bound.unwrap_or(parent.cutoff) - parent.bound;
                    brancher.learn(split, is_upper, gains[usize::from(is_upper)]);
                    if bound.is_err() {
                        return Some(Finding::Only(split, !is_upper));
                    }
                }
            }
            let score = gains[0].max(least) * gains[1].max(least);
            if best.is_none_or(|(highest, _)| score > highest) {
                (best, patience) = (Some((score, split)), PATIENCE);
            } else if patience <= 1 {
                break;
            } else {
                patience -= 1;
            }
        }
        best.map(|(_, split)| Finding::Best(split))
    }
}

//! Strong branching, a look at both children of the best few splits before one is made: reliability branching (Achterberg, Koch
//! and Martin, "Branching rules revisited"). A child that proves empty narrows the node instead.

use crate::branch::{Brancher, Split};
use crate::domain::{Domain, Reason};
use crate::presolve::Formulation;
use crate::relax::Relaxation;
use model::event::{SplitRule, Technique};

/// A spatial split may gain only with later ones, so it counts as gaining at least this share of its blame.
const LEAST_OF_BLAME: f64 = 0.02;
const SWEEPS: usize = 3;
const MAX_CANDIDATES: usize = 12;
/// The comparison ends after this many candidates in a row that are no better.
const PATIENCE: usize = 4;

pub enum Finding {
    Best(Split),
    /// Some children held no better point, and the domain has been narrowed to their siblings.
    Narrowed,
}

/// The node that is about to be split.
pub struct Parent<'a> {
    pub relaxation: &'a mut Relaxation,
    /// The most for one child's program.
    pub work: u64,
    pub bound: f64,
    pub cutoff: f64,
    pub is_ending: &'a dyn Fn() -> bool,
}

impl Parent<'_> {
    /// Tries the brancher's candidates in order, until several in a row are no better.
    pub fn compare(
        &mut self,
        form: &Formulation,
        brancher: &mut Brancher,
        domain: &mut Domain,
    ) -> Result<Option<Finding>, Reason> {
        let least = 1e-6 * (self.cutoff - self.bound).min(1.0 + self.bound.abs());
        let (solved_at, mut saved) = (domain.mark(form), None);
        let (mut best, mut patience, mut is_narrowed) = (None, PATIENCE, false);
        for index in 0..brancher.candidates.len().min(MAX_CANDIDATES) {
            let split = brancher.candidates[index].1;
            let narrow = |domain: &mut Domain, is_upper: bool| {
                domain.restrict(
                    form,
                    split.slot as usize,
                    split.side(is_upper),
                    Reason::of(Technique::Shaving),
                )?;
                domain.propagate(form, SWEEPS)
            };
            let known = brancher.reliable_gains(split);
            let mut gains = known.unwrap_or_default();
            for is_upper in [split.upper_first, !split.upper_first].into_iter().filter(|_| known.is_none()) {
                if (self.is_ending)() {
                    return Ok(is_narrowed.then_some(Finding::Narrowed));
                }
                let mark = domain.mark(form);
                let bound = narrow(domain, is_upper).map_or(f64::INFINITY, |()| {
                    let (saved, limits) =
                        (saved.get_or_insert_with(|| self.relaxation.save()), (self.cutoff, self.work));
                    let changed = domain.changed_since(&solved_at);
                    self.relaxation.probe((form, domain), &changed, saved, limits, self.is_ending)
                });
                domain.undo(&mark);
                gains[usize::from(is_upper)] = bound.min(self.cutoff) - self.bound;
                let is_discarded = form.round_up(bound) >= self.cutoff;
                brancher.learn(split, is_upper, gains[usize::from(is_upper)], is_discarded);
                if is_discarded {
                    narrow(domain, !is_upper)?;
                    (is_narrowed, patience) = (true, patience.max(2));
                    break;
                }
            }
            let floor = if split.rule == SplitRule::Fractional {
                least
            } else {
                least.max(LEAST_OF_BLAME * f64::from(split.units[0]))
            };
            let score = gains[0].max(floor) * gains[1].max(floor);
            if best.is_none_or(|(highest, _)| score > highest) {
                (best, patience) = (Some((score, split)), PATIENCE);
            } else if patience <= 1 {
                break;
            } else {
                patience -= 1;
            }
        }
        Ok(if is_narrowed { Some(Finding::Narrowed) } else { best.map(|(_, split)| Finding::Best(split)) })
    }
}

//! What a solved relaxation can tell of the ranges of its slots.

use super::{Key, Kind, Relaxation};
use crate::presolve::Formulation;
use arith::Interval;
use model::Step;

impl Relaxation {
    /// Whether the program says anything of the slot. One that has woken since it was built has no part in it.
    pub fn covers(&self, slot: usize) -> bool {
        self.live[slot]
    }

    pub fn is_sparse(&self) -> bool {
        self.lp.is_sparse()
    }

    /// The most that the objective's columns may add up to.
    fn ceiling(&self, cutoff: f64) -> f64 {
        (Interval::at_most(cutoff) - self.objective_constant).hi
    }

    /// Each column's range among the points that are not above `cutoff`, right after [`Self::solve`].
    pub fn ranges_below(&self, cutoff: f64) -> impl Iterator<Item = (usize, Interval)> {
        let room = (Interval::at_most(self.ceiling(cutoff)) - Interval::at_least(self.bound)).hi;
        let columns = (0..self.layout.roles.len())
            .filter(move |&slot| self.layout.has_column(slot) && self.live[slot] && room.is_finite());
        columns.map(move |slot| (slot, self.lp.range_within(slot, room.max(0.0))))
    }

    /// Adds a row that keeps the objective within `cutoff`, and says whether that may leave a point.
    pub fn cut_off(&mut self, form: &Formulation, cutoff: f64, stop: &dyn Fn() -> bool) -> bool {
        self.entries.clone_from(&self.objective);
        let key = Key { slot: form.bounding.objective, kind: Kind::Cutoff };
        self.lp.budget = None;
        !self.add_entries(key, Interval::at_most(self.ceiling(cutoff)))
            || self.lp.minimize(&self.objective, f64::INFINITY, stop).bound < f64::INFINITY
    }

    /// Minimizes `sign` times a slot. Gives the values that this leaves it, which may be none, and whether the
    /// program was solved.
    pub fn optimize(
        &mut self,
        form: &Formulation,
        slot: usize,
        sign: f64,
        stop: &dyn Fn() -> bool,
    ) -> (Interval, bool) {
        let constant = self.write_out(form, &[(slot as u32, Interval::point(sign))]);
        let outcome = self.lp.minimize(&self.entries, f64::INFINITY, stop);
        let range = if outcome.bound == f64::INFINITY {
            Interval::EMPTY
        } else {
            (Interval::at_least(outcome.bound) + constant) * sign
        };
        (range, outcome.solved)
    }

    /// Lets later bounds rely on a slot's narrower range.
    pub fn narrow(&mut self, slot: usize, range: Interval) {
        if self.layout.has_column(slot) {
            self.lp.narrow(slot, range);
        }
    }

    /// A slot's value where the last optimization ended.
    pub fn latest_value(&self, form: &Formulation, slot: usize) -> f64 {
        match form.bounding.tape.steps()[slot] {
            Step::Sum(constant, terms) if self.layout.is_inlined(slot) => {
                let terms = form.bounding.tape.terms(terms).iter();
                terms.fold(constant.lo, |sum, &(weight, term)| {
                    sum + weight.lo * self.column_value(term as usize)
                })
            }
            _ => self.column_value(slot),
        }
    }
}

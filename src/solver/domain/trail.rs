//! The trail: every change of a range, in order, so that backtracking undoes changes and copies nothing.

use super::{Change, Domain, Pending, Reason};
use crate::presolve::Formulation;
use arith::Interval;
use model::Slot;
use model::event::Technique;

const PROBE_SWEEPS: usize = 2;

/// A moment to come back to.
#[derive(Clone, Debug)]
pub struct Mark {
    length: usize,
    pending: [Pending; 2],
    /// Only in a model with branches.
    live: Option<Vec<bool>>,
}

impl Domain {
    #[inline]
    pub(super) fn set(&mut self, slot: usize, range: Interval, reason: Reason) {
        self.trail.push(Change { slot: slot as Slot, range: self.ranges[slot], reason: self.reasons[slot] });
        (self.ranges[slot], self.reasons[slot]) = (range, reason);
    }

    /// How many changes have been made and not undone.
    pub fn changes(&self) -> usize {
        self.trail.len()
    }

    pub fn mark(&self, form: &Formulation) -> Mark {
        let live = form.shape.has_branches.then(|| self.live.clone());
        Mark { length: self.trail.len(), pending: [self.forward.clone(), self.backward.clone()], live }
    }

    pub fn undo(&mut self, mark: &Mark) {
        for Change { slot, range, reason } in self.trail.drain(mark.length..).rev() {
            (self.ranges[slot as usize], self.reasons[slot as usize]) = (range, reason);
        }
        self.forward.0.clone_from(&mark.pending[0].0);
        self.backward.0.clone_from(&mark.pending[1].0);
        mark.live.iter().for_each(|live| self.live.clone_from(live));
    }

    /// The slots that FBBT narrows where one has this value, in order and with their ranges. `None` if it cannot have it.
    pub fn probe(&mut self, form: &Formulation, slot: usize, value: f64) -> Option<Vec<(Slot, Interval)>> {
        let mark = self.mark(form);
        let outcome = self.restrict(form, slot, Interval::point(value), Reason::of(Technique::Shaving));
        let changes = outcome.and_then(|()| self.propagate(form, PROBE_SWEEPS)).ok().map(|()| {
            Vec::from_iter(
                self.changed_since(&mark).into_iter().map(|slot| (slot, self.ranges[slot as usize])),
            )
        });
        self.undo(&mark);
        changes
    }

    /// Each slot that has changed since `mark`, once and in order.
    pub fn changed_since(&self, mark: &Mark) -> Vec<Slot> {
        let mut changed = Pending::default();
        changed.reset(self.ranges.len());
        self.trail[mark.length..].iter().for_each(|change| changed.insert(change.slot as usize));
        let mut slots = Vec::with_capacity(changed.0.iter().map(|bits| bits.count_ones() as usize).sum());
        for word in 0..changed.0.len() {
            slots.extend(
                std::iter::from_fn(|| changed.take(word, u64::trailing_zeros)).map(|slot| slot as Slot),
            );
        }
        slots
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use model::event::Options;
    use model::random::{self, Family};

    #[test]
    fn undoing_leaves_no_trace_and_replaying_repeats_the_changes() {
        let mut narrowed = 0;
        for seed in random::seeds(500) {
            let rng = &mut fastrand::Rng::with_seed(seed);
            let (model, points) = random::model(rng, Family::All, 1);
            let (form, mut domain) = (Formulation::new(&model, &Options::default()), Domain::default());
            if domain.start(&form, &form.declared).and_then(|()| domain.propagate(&form, 1)).is_err() {
                continue;
            }
            let state =
                |domain: &Domain| format!("{:?}", Domain { work: 0, rests: Vec::new(), ..domain.clone() });
            let (mark, before) = (domain.mark(&form), state(&domain));
            let side = Interval::at_most(points[0][0]);
            let _ = domain
                .restrict(&form, 0, side, Reason::of(Technique::Branching))
                .and_then(|()| domain.propagate(&form, 5));
            let changes = Vec::from_iter(
                domain.changed_since(&mark).into_iter().map(|slot| (slot, domain.ranges[slot as usize])),
            );
            let after = format!("{:?}", domain.ranges);
            narrowed += usize::from(changes.len() > 1);
            domain.undo(&mark);
            assert_eq!(state(&domain), before, "seed {seed}");
            domain.replay(&form, changes.into_iter());
            assert_eq!(format!("{:?}", domain.ranges), after, "seed {seed}");
        }
        assert!(narrowed > 100, "{narrowed}");
    }
}

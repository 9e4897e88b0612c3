//! The end of a node that is not discarded: strong branching, the split, and what its children inherit.

use super::{CUT_ROUNDS, Worker};
use crate::branch::{Finding, Obstacle, Parent};
use crate::domain::Reason;
use crate::search::host::Host;
use crate::search::node::{Inherited, Verdict};
use crate::search::processor::Processor;
use crate::search::technique::{Advice, Stage};
use model::event::{SplitRule, Technique};
use std::sync::Arc;

/// A child's program gets this much work in strong branching, beyond what a node's usually takes.
const LEAST_PROBE_WORK: u64 = 200_000;
/// A node is narrowed by strong branching and examined afresh at most this often.
const MAX_RESTARTS: usize = 8;

impl Worker<'_> {
    /// Compares the best few splits by trying them, while that is within its ration.
    fn branch_strongly(&mut self, host: &dyn Host) -> Result<Option<Finding>, Reason> {
        let is_from_relaxation = |rule| matches!(rule, SplitRule::Fractional | SplitRule::Violation);
        let has_rivals = self.brancher.candidates.get(1).is_some_and(|each| is_from_relaxation(each.1.rule));
        let is_wanted = self.form.switches.probing && has_rivals && self.relaxed && self.bound.is_finite();
        let start = self.work();
        let is_due = is_wanted && self.strong_branching.turn(start, self.depth, false).is_some();
        let Some(relaxation) = self.relaxation.as_mut().filter(|_| is_due) else { return Ok(None) };
        let (work, is_ending) = (LEAST_PROBE_WORK + self.usual_work, &|| host.is_ending());
        let mut parent = Parent { relaxation, work, bound: self.bound, cutoff: host.cutoff(), is_ending };
        let finding = parent.compare(self.form, &mut self.brancher, &mut self.domain);
        self.strong_branching.charge(self.work() - start);
        finding
    }

    pub(super) fn split(&mut self, forced: Option<(usize, f64)>, host: &dyn Host) -> Result<Verdict, Reason> {
        if self.depth == 0 {
            self.brancher.credit.set_root(&self.domain.ranges);
        }
        let forced = match (forced, self.notes.advice) {
            (Some((slot, at)), _) => Some((slot, at, SplitRule::User)),
            (_, Some(Advice::Split(slot, at))) => Some((slot, at, SplitRule::Fractional)),
            (_, Some(Advice::Settled)) => return Ok(Verdict::SetAside(Obstacle::Unprintable)),
            (None, None) => None,
        };
        let mut restarts = 0;
        let split = loop {
            let relaxation = self.relaxation.as_ref().filter(|_| self.relaxed);
            let choice = self.brancher.choose(
                self.form,
                &self.domain,
                relaxation,
                (self.bound, host.cutoff()),
                forced,
            );
            if !choice.is_ok_and(|split| self.form.shape.is_integer[split.slot as usize]) {
                self.run(Stage::Stuck, choice.is_err(), host)?;
            }
            let finding = if restarts < MAX_RESTARTS { self.branch_strongly(host) } else { Ok(None) };
            let finding = finding
                .or_else(|reason| self.end_phase(host, Technique::Shaving, Err(reason)).map(|()| None))?;
            match (choice, finding) {
                (Err(obstacle), _) => {
                    // No later node will look for this box's point.
                    self.run(Stage::Points, matches!(obstacle, Obstacle::Tiny(_)), host)?;
                    return Ok(Verdict::SetAside(obstacle));
                }
                (_, Some(Finding::Narrowed)) => {
                    restarts += 1;
                    self.end_phase(host, Technique::Shaving, Ok(()))?;
                    self.fbbt(host)?;
                    self.relax(CUT_ROUNDS[1], host)?;
                    self.run(Stage::Points, false, host)?;
                }
                (_, Some(Finding::Best(split))) | (Ok(split), None) => break split,
            }
        };
        self.journal.book(Technique::Branching, false);
        let (base, mark) = self.lineage.as_ref().map_err(|reason| *reason)?.last();
        let mut slots = self.domain.changed_since(mark);
        let is_propagated = !host.is_crowded();
        slots.retain(|slot| {
            is_propagated || (*slot as usize) < self.form.variables() || self.branched.contains(slot)
        });
        let ranges = slots.iter().map(|&slot| self.domain.ranges[slot as usize]).collect();
        let (branched, basis) = (self.branched[..].into(), self.basis.store(&mut self.reference));
        Ok(Verdict::Split(
            split,
            Arc::new(Inherited { base, slots: slots.into(), ranges, is_propagated, branched, basis }),
        ))
    }
}

//! Which node a thread takes next, and what becomes of it when it comes back.

use super::{End, Job, Next, State};
use crate::branch::Split;
use crate::search::processor::Processor;
use crate::search::queue::Lane;
use crate::search::steering::{Mode, Steered};
use crate::search::{Detail, Inherited, Node, Outcome, Verdict};
use model::event::{Branch, Event, Fate, Pause, SplitRule};
use std::sync::Arc;
use std::time::Duration;

/// The first nodes of a search are recorded phase by phase, each with the progress after it.
const DETAILED_NODES: u64 = 300;
/// The least work that goes into the rest of the tree once a node is set aside with the gap open.
const WORK_AFTER_STALL: u64 = 400_000_000;

/// A dive goes on while its bound is within this share of the gap from the least: after a fractional split,
/// and after a spatial one.
const PLUNGE: [f64; 2] = [0.5, 1e-3];

/// Past this size of the open nodes, new ones are stored compactly.
const CROWDED_BYTES: usize = 100 << 20;

impl State<'_> {
    /// The first node that is still worth processing.
    fn pop(&mut self) -> Option<Job> {
        loop {
            let forced = self
                .steering
                .forced
                .pop()
                .map(|(node, variable, at)| (node, Lane::Usual, Some((variable, at))));
            let (node, lane, forced) =
                forced.or_else(|| self.queue.pop().map(|(node, lane)| (node, lane, None)))?;
            if node.bound < self.cutoff {
                let is_close = self.nodes < DETAILED_NODES
                    || self.steering.mode == Mode::Stepping
                    || self.steering.pace.is_some();
                let detail = if is_close { Detail::Phases } else { Detail::Summary };
                return Some(Job {
                    node,
                    lane,
                    forced,
                    detail: if self.watch.wants_nodes { detail } else { Detail::Nothing },
                });
            }
            self.watch.emit(|| Event::Dropped { node: node.id, bound: node.bound });
        }
    }

    fn reached_limit(&self) -> Option<End> {
        if self.limits.seconds.is_some_and(|limit| self.clock.seconds() >= limit) {
            Some(End::Time)
        } else if self.limits.nodes.is_some_and(|limit| self.nodes + self.in_hand.len() as u64 >= limit)
            || self.limits.work.is_some_and(|limit| self.work >= limit)
        {
            Some(End::Nodes)
        } else if self.limits.is_out_of_memory(self.queue.bytes()) {
            Some(End::Memory)
        } else {
            let is_stalled =
                self.work > self.give_up_at && self.aside.is_some_and(|aside| aside.0 < self.cutoff);
            is_stalled.then_some(End::Exhausted)
        }
    }

    /// Only the `leader` sleeps on commands; the other threads wait for it.
    pub fn next(&mut self, leader: bool) -> Next {
        let sleep = |duration: Duration| if leader { Next::Sleep(duration) } else { Next::Wait };
        if self.end.is_some() {
            return Next::Done;
        }
        if let Some(point) = self.steering.trials.pop_if(|_| leader) {
            return Next::Try(point);
        }
        if self.in_hand.is_empty()
            && self.steering.forced.is_empty()
            && self.queue.least_bound_is_at_least(self.cutoff)
        {
            while self.pop().is_some() {}
            self.end = Some(End::Exhausted);
            return Next::Done;
        }
        match self.steering.mode {
            Mode::Pausing(why) if self.in_hand.is_empty() => {
                self.pause(why);
                return self.next(leader);
            }
            Mode::Pausing(Pause::Asked) if self.in_hand.len() == self.parked => {
                self.pause(Pause::Asked);
                return self.next(leader);
            }
            Mode::Pausing(_) => return Next::Wait,
            Mode::Paused => return sleep(Duration::from_millis(500)),
            Mode::Stepping if !self.in_hand.is_empty() => return Next::Wait,
            Mode::Stepping => {}
            Mode::Running | Mode::UntilIncumbent => {
                if let Some(delay) = self.steering.delay() {
                    return sleep(delay);
                }
            }
        }
        self.end = self.reached_limit();
        if self.end.is_some() {
            return Next::Done;
        }
        let Some(job) = self.pop() else {
            return if self.in_hand.is_empty() { self.next(leader) } else { Next::Wait };
        };
        if self.steering.mode == Mode::Stepping {
            self.steering.mode = Mode::Pausing(Pause::Stepped);
        }
        self.in_hand.push((job.node.id, job.node.bound));
        Next::Process(job)
    }

    /// Whether a waiting thread may have something to do, now that this one is to do `next`.
    pub fn has_news_for_others(&self, next: &Next, leader: bool) -> bool {
        match next {
            Next::Process(_) => self.queue.len() > 0,
            // Only the leader sleeps on commands and on the pace, so it must not be left waiting.
            Next::Wait => !leader && self.in_hand.is_empty() && self.leader_waits,
            _ => false,
        }
    }

    /// The lanes for the child to search first and for its sibling.
    fn lanes(&mut self, job: &Job, split: Split, bound: f64) -> [Lane; 2] {
        if job.lane == Lane::Focus {
            return [Lane::Focus; 2];
        }
        if self.limits.is_short_of_memory(self.queue.bytes()) {
            if !std::mem::replace(&mut self.was_short_of_memory, true) {
                self.watch.note(|| crate::search::limits::SHORT_OF_MEMORY.into());
            }
            return [Lane::Dive; 2];
        }
        if self.is_to_be_listed(bound) {
            return [Lane::Dive; 2];
        }
        let leading = self.queue.leading_bound().min(bound);
        let pays = match split.rule {
            _ if self.cutoff.is_infinite() && self.best.unproved.is_none() => {
                split.rule != SplitRule::Unbounded
            }
            SplitRule::Fractional => bound <= leading + PLUNGE[0] * (self.cutoff - leading),
            SplitRule::Violation => bound <= leading + PLUNGE[1] * (self.cutoff - leading),
            _ => false,
        };
        self.dived = if job.lane == Lane::Dive { self.dived + 1 } else { 0 };
        let dives = pays
            && leading.is_finite()
            && self.queue.allows_dives()
            && self.dived < 10 + 3 * self.form.variables() as u32;
        [if dives { Lane::Dive } else { Lane::Usual }, Lane::Usual]
    }

    fn add_children(&mut self, job: &Job, split: Split, inherited: Arc<Inherited>, bound: f64) -> Fate {
        let first_child = self.next_id;
        self.next_id += 2;
        let [first, second] = self.lanes(job, split, bound);
        for (is_upper, lane) in [(!split.upper_first, second), (split.upper_first, first)] {
            let (id, depth) = (first_child + u64::from(is_upper), job.node.depth.saturating_add(1));
            let (inherited, origin) = (Arc::clone(&inherited), Some((split, is_upper)));
            self.queue.push(Node { id, depth, bound, inherited, origin }, lane);
        }
        let subject = self.form.subject(split.slot);
        if self.watch.wants_nodes && split.slot as usize >= self.form.variables() {
            self.watch.name(self.form, split.slot);
        }
        Fate::Split {
            branch: Branch { subject, below: split.below, above: split.above, rule: split.rule },
            first_child,
        }
    }

    /// Takes in the outcome of a job, which took `worker` this much `work`.
    pub fn finish(&mut self, job: &Job, outcome: Outcome, worker: &mut impl Processor, work: u64) {
        let Outcome { bound, verdict, record } = outcome;
        self.in_hand.retain(|held| held.0 != job.node.id);
        self.nodes += 1;
        self.work += work;
        let fate = match verdict {
            _ if self.list(&verdict, &worker.ranges()[..self.form.variables()], bound) => Fate::Listed,
            Verdict::Discarded(reason) => reason.fate(self.form),
            Verdict::Split(split, inherited) => {
                self.add_children(job, self.split_for_list(split, worker.ranges(), bound), inherited, bound)
            }
            Verdict::SetAside(obstacle) => {
                if self.aside.is_none_or(|aside| aside.0 >= self.cutoff) {
                    self.give_up_at = 3 * self.work + WORK_AFTER_STALL;
                }
                self.aside = self.aside.filter(|aside| aside.0 <= bound).or(Some((bound, obstacle)));
                Fate::SetAside
            }
        };
        if let Some(mut record) = record {
            record.fate = fate;
            record.gap.iter().for_each(|term| self.watch.name(self.form, term.term));
            self.watch.emit(|| Event::Node(record));
            self.watch.add_uses(worker.take_uses());
            self.watch.tell_of_sizes(self.form);
        }
        if self.trust_at.is_some_and(|at| self.work > at)
            && !std::mem::replace(&mut self.best.trusts_unproved, true)
        {
            self.update_cutoff();
        }
        let is_crowded =
            self.queue.bytes() > CROWDED_BYTES || self.limits.is_short_of_memory(self.queue.bytes());
        self.levels.set_crowded(is_crowded);
        self.report_progress(job.detail == Detail::Phases);
        self.check_breakpoints(&job.node, fate, &worker.ranges()[..self.form.variables()]);
    }
}

//! All that the workers share. It is only touched under one lock, so events come in a true order.

mod jobs;

use super::best::Best;
use super::levels::Levels;
use super::limits::{Clock, Limits};
use super::listing::Listing;
use super::queue::{Lane, Queue};
use super::steering::{Mode, Steering};
use super::watch::Watch;
use crate::branch::Obstacle;
use crate::presolve::Formulation;
use crate::search::{Detail, Inherited, Node};
use crate::verify::{Candidate, Ray};
use model::Gap;
use model::event::{Checkpoint, Event, Goal, Incumbent, NodeId, Observer, Options, Progress, Report};
use std::sync::Arc;
use std::time::Duration;

/// The least work, in about half nanoseconds, that goes into proving a point before an unproved one is used.
const WORK_FOR_PROOF: u64 = 40_000_000;
/// Why the search ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum End {
    /// No node is open, or none that could close the gap.
    Exhausted,
    Unbounded,
    Enough,
    Time,
    Nodes,
    Memory,
    Stopped,
}

pub struct Job {
    pub node: Node,
    pub lane: Lane,
    pub detail: Detail,
    pub forced: Option<(usize, f64)>,
}

/// What a thread should do now.
pub enum Next {
    Process(Job),
    Try(Vec<f64>),
    /// Until another thread has news.
    Wait,
    /// Until a command comes, or for this long.
    Sleep(Duration),
    Done,
}

pub struct State<'a> {
    pub form: &'a Formulation<'a>,
    levels: &'a Levels,
    pub watch: Watch<'a>,
    pub steering: Steering,
    pub queue: Queue,
    /// The id and bound of each node that a worker holds.
    pub in_hand: Vec<(NodeId, f64)>,
    /// How many of those workers are looking at the commands, and will stay there during a pause.
    pub parked: usize,
    pub best: Best,
    pub gap: Gap,
    pub goal: Goal,
    /// The goal's cutoff is the only one, whatever points are found.
    pub holds_cutoff: bool,
    pub limits: Limits,
    pub clock: Clock,
    /// The least cutoff that was ever in force. It bounds everything that was discarded.
    pub cutoff: f64,
    /// The least bound of the nodes set aside, and that node's obstacle.
    pub aside: Option<(f64, Obstacle)>,
    /// With `--all`.
    pub listing: Option<Listing>,
    pub end: Option<End>,
    /// Why nothing can be claimed.
    pub fault: Option<String>,
    /// The greatest bound that was ever claimed. The present one falls with the cutoff, which would hide a false one.
    claimed: f64,
    is_resumed: bool,
    /// In this run, and in the runs that it resumes.
    pub nodes: u64,
    pub earlier: (u64, f64),
    next_id: NodeId,
    pub work: u64,
    /// The point that was taken last.
    pub latest: Vec<f64>,
    ray: Option<Ray>,
    /// The work at which the unproved point is trusted, and at which a stalled search gives up.
    trust_at: Option<u64>,
    give_up_at: u64,
    dived: u32,
    /// The count of nodes when those above the cutoff were last dropped.
    swept_at: u64,
    was_short_of_memory: bool,
    /// Threads that wait for news.
    pub waiting: usize,
    pub leader_waits: bool,
}

impl<'a> State<'a> {
    pub fn new(
        form: &'a Formulation<'a>,
        options: &Options,
        (goal, clock): (Goal, Clock),
        levels: &'a Levels,
        observer: Option<Observer<'a>>,
    ) -> Self {
        Self {
            form,
            levels,
            watch: Watch::new(observer),
            steering: Steering::default(),
            queue: Queue::new(options.select),
            in_hand: Vec::new(),
            parked: 0,
            best: Best::default(),
            gap: Gap::of(options),
            goal,
            holds_cutoff: false,
            limits: Limits::of(options),
            clock,
            cutoff: f64::INFINITY,
            aside: None,
            listing: options.all.then(Listing::default),
            end: None,
            fault: None,
            claimed: f64::NEG_INFINITY,
            is_resumed: false,
            nodes: 0,
            earlier: (0, 0.0),
            next_id: 1,
            work: 0,
            latest: Vec::new(),
            ray: None,
            trust_at: None,
            give_up_at: u64::MAX,
            dived: 0,
            swept_at: 0,
            was_short_of_memory: false,
            waiting: 0,
            leader_waits: false,
        }
    }

    fn open(&mut self, id: NodeId, depth: u32, bound: f64, inherited: Inherited) {
        let inherited = Arc::new(inherited);
        self.queue.push(Node { id, depth, bound, inherited, origin: None }, Lane::Usual);
    }

    pub fn start_at_root(&mut self) {
        self.watch.emit(|| Event::Started { root: self.form.declared.clone() });
        self.open(0, 0, f64::NEG_INFINITY, Inherited::default());
        self.update_cutoff();
    }

    /// Takes up an earlier search, and gives the points that it had found.
    pub fn resume(&mut self, checkpoint: Checkpoint) -> Vec<Vec<f64>> {
        let declared = &self.form.declared;
        self.is_resumed = true;
        if checkpoint.lacks_tree {
            self.start_at_root();
        }
        let tape = &self.form.bounding.tape;
        let slots = if checkpoint.numbering == Some(tape.fingerprint()) { tape.len() } else { 0 };
        for mut node in checkpoint.open {
            let ranges = if node.ranges.len() == declared.len() { node.ranges } else { declared.clone() };
            node.terms.retain(|term| (term.0 as usize) < slots && !term.1.is_empty());
            let inherited = Inherited::of_box(&ranges, &node.terms);
            self.open(node.id, node.depth, node.bound.max(f64::NEG_INFINITY), inherited);
        }
        let closed = checkpoint.closed_bound.map_or(f64::INFINITY, |bound| bound.max(f64::NEG_INFINITY));
        self.cutoff = self.cutoff.min(closed);
        (self.next_id, self.earlier) = (checkpoint.next_id.max(1), (checkpoint.nodes, checkpoint.seconds));
        self.update_cutoff();
        let is_complete =
            |point: &Vec<f64>| point.len() == declared.len() && point.iter().all(|x| x.is_finite());
        checkpoint.points.into_iter().filter(is_complete).collect()
    }

    /// The proved bound on the objective as minimized. It is infinite if no point is feasible.
    pub fn lower(&self) -> f64 {
        let in_hand = self.in_hand.iter().map(|held| held.1);
        let forced = self.steering.forced.iter().map(|forced| forced.0.bound);
        let others = in_hand.chain(forced).chain(self.aside.map(|aside| aside.0));
        let others = others.chain(self.listing.as_ref().map(Listing::least_bound));
        self.form.round_up(others.fold(self.cutoff.min(self.queue.least_bound()), f64::min))
    }

    /// The enclosure of the optimum as minimized, unless its ends have ever crossed. One node's bound may well be
    /// above a proved point, but the least of all never is: some box holds that point or a better one.
    pub fn checked_bounds(&mut self) -> (f64, f64) {
        let (lower, upper) = (self.lower(), self.best.upper());
        self.claimed = self.claimed.max(lower);
        if self.claimed > upper {
            let reason = Report::crossing(self.claimed, upper, self.form.sign());
            // A resumed bound is input, which may be damaged.
            debug_assert!(self.is_resumed, "{reason}");
            self.fail(reason);
        }
        if self.fault.is_some() { (f64::NEG_INFINITY, f64::INFINITY) } else { (lower, upper) }
    }

    /// Ends the search with no claim.
    pub fn fail(&mut self, reason: String) {
        self.fault.get_or_insert(reason);
        (self.end, self.listing) = (Some(End::Stopped), None);
    }

    pub fn seconds(&self) -> f64 {
        self.earlier.1 + self.clock.seconds()
    }

    /// Sends the progress if it is `due`, or if the last was some time ago.
    pub fn report_progress(&mut self, due: bool) {
        if !self.watch.is_on() {
            return;
        }
        let seconds = self.seconds();
        if due || seconds > self.watch.progress_at + 0.005 + 0.002 * seconds.min(50.0) {
            self.watch.progress_at = seconds;
            let (lower, upper) = self.checked_bounds();
            let (lower, upper) = self.form.in_users_sense(lower, upper);
            let open = (self.queue.len() + self.in_hand.len() + self.steering.forced.len()) as u64;
            let nodes = self.earlier.0 + self.nodes;
            self.watch.emit(|| Event::Progress(Progress { seconds, lower, upper, nodes, open }));
            self.watch.statistics(seconds, self.steering.mode == Mode::Paused || self.end.is_some());
        }
    }

    /// Lowers the cutoff to what the best points and the gap allow, and tells the workers.
    pub fn update_cutoff(&mut self) {
        let asked = self.goal.cutoff.map_or(f64::INFINITY, |cutoff| cutoff * self.form.sign());
        let keeping = if self.listing.is_some() { Listing::cutoff } else { Best::cutoff };
        let cutoff = if self.holds_cutoff { asked } else { keeping(&self.best, self.gap).min(asked) };
        // After a fault the tree stays as it is, so that a resumed search meets the fault again.
        if cutoff < self.cutoff && self.fault.is_none() {
            self.cutoff = cutoff;
            self.listing.iter_mut().for_each(|listing| listing.discard_from(cutoff));
            self.watch.emit(|| Event::Cutoff(cutoff));
            // A pass over the queue for each of many small improvements would take quadratic time.
            if 20 * (self.nodes - self.swept_at) >= self.queue.len() as u64 {
                self.swept_at = self.nodes;
                for node in self.queue.extract(|node| node.bound >= cutoff) {
                    self.watch.emit(|| Event::Dropped { node: node.id, bound: node.bound });
                }
            }
        }
        self.levels.publish(self.cutoff, self.best.to_beat(self.gap).min(asked), self.gap);
    }

    /// Takes a point found at `node`, and says whether it is the best so far.
    pub fn offer(&mut self, candidate: Candidate, node: Option<NodeId>) -> bool {
        if !self.best.offer(&candidate, self.gap) {
            return false;
        }
        let (form, seconds, lower) = (self.form, self.seconds(), self.checked_bounds().0);
        if self.goal.enough.is_some_and(|enough| candidate.upper <= enough * form.sign()) {
            self.end.get_or_insert(End::Enough);
        }
        if form.may_be_unbounded
            && lower == f64::NEG_INFINITY
            && crate::verify::is_unbounded_from(form, &candidate, self.ray.as_ref())
        {
            self.end = Some(End::Unbounded);
        }
        self.latest.clone_from(&candidate.point);
        self.levels.count_incumbent();
        if candidate.upper.is_infinite() && !candidate.is_rough {
            self.trust_at.get_or_insert(2 * self.work + WORK_FOR_PROOF);
        }
        self.watch.emit(|| {
            let Candidate { point, objective, proof, .. } = candidate;
            let (objective, violation) =
                (objective * form.sign() + 0.0, crate::verify::violation_at(form, &point));
            Event::Incumbent(Box::new(Incumbent { node, seconds, objective, point, violation, proof }))
        });
        self.update_cutoff();
        self.report_progress(true);
        self.steering.note_incumbent(node);
        true
    }

    /// Takes in a bound on a node that a worker still holds.
    pub fn raise(&mut self, node: NodeId, bound: f64) {
        self.in_hand.iter_mut().filter(|held| held.0 == node).for_each(|held| held.1 = held.1.max(bound));
    }

    pub fn offer_ray(&mut self, ray: Ray) {
        if self.best.proved.as_ref().is_some_and(|point| ray.falls_from(self.form, point)) {
            self.end = Some(End::Unbounded);
        }
        if self.ray != Some(Ray::FromEveryPoint) {
            self.ray = Some(ray);
        }
    }
}

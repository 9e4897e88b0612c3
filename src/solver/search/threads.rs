//! The threads of a search, and the loop that each runs.

use super::Processor;
use super::levels::Levels;
use super::state::{End, Next, State};
use super::steering::Steered;
use crate::search::Host;
use crate::verify::{Candidate, Ray};
use model::Gap;
use model::event::{Control, NodeId};
use std::cell::Cell;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::Scope;
use std::time::{Duration, Instant};

/// More threads start only after this much work, about a millisecond: most small searches end sooner.
const WORK_ALONE: u64 = 2_000_000;
/// A node that takes longer than this looks at the commands so often.
pub const ATTENTION: Duration = Duration::from_millis(100);

pub struct Threads<'a> {
    state: Mutex<State<'a>>,
    news: Condvar,
    levels: &'a Levels,
    control: &'a Control,
}

/// A worker's line to the search while it holds one node.
struct Line<'a, 'b> {
    threads: &'b Threads<'a>,
    node: Option<NodeId>,
    deadline: Cell<Option<Instant>>,
    /// When the commands were last looked at.
    attended: Cell<Instant>,
}

impl Line<'_, '_> {
    /// Obeys the commands and sends the progress from within a long node, and holds it there during a pause.
    fn attend(&self) {
        let (control, mut state) = (self.threads.control, self.threads.lock());
        state.parked += 1;
        loop {
            control.take().into_iter().for_each(|command| state.obey(command));
            if control.is_stopped() || !state.holds_parked_nodes() {
                break;
            }
            drop(state);
            control.wait(Duration::from_millis(200));
            state = self.threads.lock();
        }
        state.parked -= 1;
        if state.waiting > 0 {
            self.threads.news.notify_all();
        }
        state.report_progress(false);
        self.deadline.set(state.deadline());
        self.attended.set(Instant::now());
    }
}

impl Host for Line<'_, '_> {
    fn cutoff(&self) -> f64 {
        self.threads.levels.read(0)
    }

    fn to_beat(&self) -> f64 {
        self.threads.levels.read(1)
    }

    fn gap_at(&self, objective: f64) -> f64 {
        Gap { relative: self.threads.levels.read(2), absolute: self.threads.levels.read(3) }.below(objective)
    }

    fn offer(&self, candidate: Candidate) -> bool {
        self.threads.lock().offer(candidate, self.node)
    }

    fn incumbent(&self, seen: &mut u64) -> Option<Vec<f64>> {
        let count = self.threads.levels.incumbents();
        (std::mem::replace(seen, count) < count).then(|| self.threads.lock().latest.clone())
    }

    fn end_unbounded(&self) {
        self.threads.lock().end = Some(End::Unbounded);
    }

    fn raise(&self, bound: f64) {
        self.node.into_iter().for_each(|node| self.threads.lock().raise(node, bound));
    }

    fn offer_ray(&self, ray: Ray) {
        self.threads.lock().offer_ray(ray);
    }

    fn ends(&self) -> (Control, Option<Instant>) {
        (self.threads.control.stop_only(), self.deadline.get())
    }

    fn fail(&self, reason: &str) {
        self.threads.lock().fail(reason.into());
    }

    fn is_crowded(&self) -> bool {
        self.threads.levels.is_crowded()
    }

    fn is_ending(&self) -> bool {
        let mut now = Instant::now();
        if self.node.is_some() && now > self.attended.get() + ATTENTION {
            self.attend();
            now = self.attended.get();
        }
        self.threads.control.is_stopped() || self.deadline.get().is_some_and(|deadline| now >= deadline)
    }
}

/// Ends the search when a thread leaves it, even by a panic, so that no other waits for ever.
struct EndOnExit<'a, 'b>(&'b Threads<'a>);

impl Drop for EndOnExit<'_, '_> {
    fn drop(&mut self) {
        self.0.lock().end.get_or_insert(End::Stopped);
        self.0.news.notify_all();
    }
}

impl<'a> Threads<'a> {
    pub fn new(state: State<'a>, levels: &'a Levels, control: &'a Control) -> Self {
        Self { state: Mutex::new(state), news: Condvar::new(), levels, control }
    }

    fn lock(&self) -> MutexGuard<'_, State<'a>> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn line(&self, state: &State<'_>, node: Option<NodeId>) -> Line<'a, '_> {
        Line {
            threads: self,
            node,
            deadline: Cell::new(state.deadline()),
            attended: Cell::new(Instant::now()),
        }
    }

    /// Proves `points` afresh, and then searches to the end on up to `threads` threads.
    pub fn search(
        self,
        mut worker: impl Processor,
        points: &[Vec<f64>],
        threads: Option<usize>,
    ) -> State<'a> {
        let line = self.line(&self.lock(), None);
        points.iter().for_each(|point| worker.try_point(point, false, &line));
        std::thread::scope(|scope| self.work(worker, Some((scope, threads))));
        self.state.into_inner().unwrap_or_else(PoisonError::into_inner)
    }

    fn recruit<'s>(
        &'s self,
        worker: &(impl Processor + 's),
        scope: &'s Scope<'s, '_>,
        threads: Option<usize>,
    ) {
        let threads = threads.or_else(|| std::thread::available_parallelism().ok().map(usize::from));
        for _ in 1..threads.unwrap_or(1).min(1024) {
            let worker = worker.clone();
            // If the system has no more threads, those that there are do the work.
            drop(std::thread::Builder::new().spawn_scoped(scope, move || self.work(worker, None)));
        }
    }

    /// The thread that is given `recruits` leads.
    fn work<'s>(
        &'s self,
        mut worker: impl Processor + 's,
        mut recruits: Option<(&'s Scope<'s, '_>, Option<usize>)>,
    ) {
        let (leader, _end_on_exit) = (recruits.is_some(), EndOnExit(self));
        let mut state = self.lock();
        loop {
            self.control.take().into_iter().for_each(|command| state.obey(command));
            if self.control.is_stopped() {
                state.end.get_or_insert(End::Stopped);
            }
            let next = state.next(leader);
            if state.waiting > 0 && state.has_news_for_others(&next, leader) {
                self.news.notify_all();
            }
            match next {
                Next::Process(job) => {
                    let (line, has_spare) = (self.line(&state, Some(job.node.id)), state.queue.len() > 0);
                    drop(state);
                    if let Some((scope, threads)) =
                        recruits.take_if(|_| has_spare && worker.work() > WORK_ALONE)
                    {
                        self.recruit(&worker, scope, threads);
                    }
                    let before = worker.work();
                    let outcome = worker.process(&job.node, job.detail, job.forced, &line);
                    let work = worker.work() - before;
                    state = self.lock();
                    state.finish(&job, outcome, &mut worker, work);
                }
                Next::Try(point) => {
                    let (line, before) = (self.line(&state, None), state.best.upper());
                    drop(state);
                    worker.try_point(&point, true, &line);
                    state = self.lock();
                    state.tell_of_trial(&point, before);
                }
                Next::Wait => {
                    state.waiting += 1;
                    state.leader_waits |= leader;
                    state = self.news.wait(state).unwrap_or_else(PoisonError::into_inner);
                    state.leader_waits &= !leader;
                    state.waiting -= 1;
                }
                Next::Sleep(duration) => {
                    drop(state);
                    self.control.wait(duration.min(Duration::from_millis(500)));
                    state = self.lock();
                }
                Next::Done => return,
            }
        }
    }
}

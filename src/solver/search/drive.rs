//! The ways into the loop.

use super::host::Host;
use super::levels::Levels;
use super::limits::Clock;
use super::node::Node;
use super::processor::Processor;
use super::queue::Lane;
use super::state::State;
use super::threads::Threads;
use crate::presolve::Formulation;
use crate::verify::Candidate;
use model::event::{Command, Control, Event, Goal, Link, Observer, Options, Report, Setting};
use std::time::Instant;

/// Runs a solve that only adds to an answer that is known already. A stop or a pause on `control` ends it.
pub fn afterthought(control: &Control, goal: Goal, solve: impl FnOnce(Link<'_>) -> Report) -> Report {
    let own = control.stop_only();
    let mut observer = |event| {
        if matches!(event, Event::Progress(_)) && control.wants_pause() {
            own.send(Command::Set(Setting::TimeLimit(Some(0.0))));
        }
    };
    solve(Link {
        control: own.clone(),
        observer: Some(&mut observer),
        goal,
        progress_only: true,
        checkpoint: None,
    })
}

/// Runs the loop with any way of processing nodes. `complete` adds to the report before it is sent.
pub fn drive(
    form: &Formulation<'_>,
    processor: impl Processor,
    options: &Options,
    (link, clock): (Link<'_>, Clock),
    complete: impl FnOnce(&mut Report),
) -> (Report, Option<Candidate>) {
    let Link { control, observer, checkpoint, goal, progress_only } = link;
    let levels = Levels::default();
    let observer = observer.map(|observer| observer as Observer<'_>);
    let mut state = State::new(form, options, (goal, clock), &levels, observer);
    state.watch.wants_nodes &= !progress_only;
    let points = match checkpoint {
        Some(checkpoint) => state.resume(checkpoint),
        None => {
            state.start_at_root();
            Vec::new()
        }
    };
    let judge = options.all.then(|| processor.clone());
    let mut state = Threads::new(state, &levels, &control).search(processor, &points, options.threads);
    state.report_progress(true);
    let mut report = state.report();
    report.solutions = judge.and_then(|judge| state.solutions(&control, judge));
    complete(&mut report);
    state.watch.emit(|| Event::Finished(Box::new(report.clone())));
    (report, state.best.proved)
}

/// What a slice of a search has shown, of the objective as minimized.
pub struct Slice {
    pub lower: f64,
    pub proved: Option<Candidate>,
    /// If it is lower.
    pub unproved: Option<Candidate>,
    /// A node was set aside, so no later slice can raise the bound past this one's.
    pub is_stuck: bool,
    pub fault: Option<String>,
    pub work: u64,
}

/// What a slice looks for below its level.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Aim {
    AnyPoint,
    BestPoint,
}

/// Searches the `open` nodes for a point below `level` on this thread, for about `work`, and leaves those that remain.
pub fn slice(
    form: &Formulation<'_>,
    processor: impl Processor,
    open: &mut Vec<Node>,
    (aim, level): (Aim, f64),
    work: u64,
    outer: &dyn Host,
) -> Slice {
    let (levels, (control, deadline)) = (Levels::default(), outer.ends());
    let goal = Goal {
        cutoff: Some(level * form.sign()),
        enough: (aim == Aim::AnyPoint).then_some(level * form.sign()),
    };
    let mut state = State::new(form, &form.options, (goal, Clock::start()), &levels, None);
    (state.limits.work, state.holds_cutoff) = (Some(work), aim == Aim::AnyPoint);
    state.limits.seconds = deadline.map(|end| end.saturating_duration_since(Instant::now()).as_secs_f64());
    open.drain(..).for_each(|node| state.queue.push(node, Lane::Usual));
    state.update_cutoff();
    let mut state = Threads::new(state, &levels, &control).search(processor, &[], Some(1));
    let (lower, is_stuck) = (state.checked_bounds().0, state.aside.is_some());
    *open = state.queue.extract(|_| true);
    Slice {
        lower,
        proved: state.best.proved,
        unproved: state.best.unproved,
        is_stuck,
        fault: state.fault,
        work: state.work,
    }
}

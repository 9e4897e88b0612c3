//! The branch-and-bound loop.

use crate::event::{Checkpoint, Control, Event, Observer, Options, Report};
use crate::model::Model;

/// A solve's ties to the outside.
#[derive(Default)]
pub struct Link<'a> {
    /// Commands sent before the solve starts apply first, so a queued pause stops it at the root.
    pub control: Control,
    pub observer: Option<Observer<'a>>,
    /// Goes on from here instead of the root, with no `Started` event.
    pub checkpoint: Option<Checkpoint>,
    pub goal: Goal,
}

/// Lets a subproblem end as soon as its caller's question is answered. Values are in the model's sense.
/// The report's bounds hold as ever; an early end has the status `Limit`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Goal {
    /// Only better points matter: a box whose bound is this or worse is discarded.
    pub cutoff: Option<f64>,
    /// Ends at the first proved point that is this good or better.
    pub enough: Option<f64>,
}

/// Searches until the gap closes, a limit is met or the control stops it. The last event is the report.
pub fn solve(model: &Model, _options: &Options, link: Link<'_>) -> Report {
    let report =
        Report { sense: model.sense(), reason: Some("there is no search yet".into()), ..Report::default() };
    if let Some(observer) = link.observer {
        observer(Event::Started { root: model.declared_box() });
        observer(Event::Finished(Box::new(report.clone())));
    }
    report
}

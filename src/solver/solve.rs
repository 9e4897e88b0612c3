//! A search of one model with the default strategy.

use crate::conflict;
use crate::presolve::Formulation;
use crate::search::{ATTENTION, Prelude, Worker, drive};
use crate::strategy::STRATEGY;
use crate::verify::{self, Candidate};
use model::Model;
use model::event::{Link, Options, Report, Status};
use std::time::Instant;

/// Searches until the gap closes, a limit is met or the control stops it. The last event is the report.
pub fn solve(model: &Model, options: &Options, link: Link<'_>) -> Report {
    solve_with_proof(model, options, link, false).0
}

/// As [`solve`], and adds what only a person wants: the duals, or the conflict.
pub fn solve_and_explain(model: &Model, options: &Options, link: Link<'_>) -> Report {
    solve_with_proof(model, options, link, true).0
}

/// Also gives the best proved point, with its proof.
pub fn solve_with_proof(
    model: &Model,
    options: &Options,
    link: Link<'_>,
    explain: bool,
) -> (Report, Option<Candidate>) {
    let control = link.control.clone();
    let prelude = Prelude::new(link, options.time_limit);
    let form = Formulation::until(model, options, &|| prelude.is_late());
    let worker = Worker::new(&form, STRATEGY, &|| prelude.is_late());
    drive(&form, worker, options, prelude.end(), |report| {
        let sizes = form.sizes.notes(0);
        // A search that has closed lost nothing by them.
        if explain
            && !sizes.is_empty()
            && matches!(report.status, Status::Limit | Status::Stalled | Status::Unproved)
        {
            report.note = Some(Vec::from_iter(report.note.take().into_iter().chain(sizes)).join("; "));
        }
        if let Some(point) = report.point.as_ref().filter(|_| explain) {
            let (point, started) = (Vec::from_iter(point.iter().map(|entry| entry.1)), Instant::now());
            let seconds = report.seconds;
            let is_late =
                || options.time_limit.is_some_and(|limit| seconds + started.elapsed().as_secs_f64() >= limit);
            let is_ending = || started.elapsed() > 2 * ATTENTION && (control.is_stopped() || is_late());
            if model.objective.is_some() {
                report.duals = verify::duals_at(&form, &point, &is_ending);
            }
            if report.status == Status::Unproved && form.rounding > 0.0 {
                report.reason = verify::rounding_residue(model, &point, options.tolerance.is_some())
                    .or(report.reason.take());
            }
        } else if explain && report.status == Status::Infeasible {
            report.conflict = conflict::find(model, options, report, &control, solve);
            report.reason =
                report.conflict.is_empty().then(|| conflict::reason(model, options.assume_bounds));
        }
    })
}

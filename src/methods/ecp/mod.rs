//! `--method ecp`: the nonsmooth αECP method of Eronen, Mäkelä and Westerlund ("Nonsmooth extended cutting plane
//! method for generally convex MINLP problems"). Numbers of equations and algorithms are theirs.
//!
//! It takes the user's word that the objective and constraints are pseudoconvex, and runs in floating point. Only
//! the feasibility of its point is proved, so the other side is an estimate and never a bound.

mod branching;
mod convexity;
mod cutter;
mod ending;
mod excerpt;
mod heed;
mod history;
mod iterate;
mod levels;
mod milp;
mod parts;
mod proof;
mod relaxation;
mod subgradient;
#[cfg(test)]
mod tests;
mod trace;
mod tree;
mod witness;

use super::run::Run;
use ending::Ending;
use iterate::Method;
use model::event::{Link, Observer, Options, Proof, Report, Status};
use model::{Problem, filled};
use parts::Parts;
use proof::Prover;
use solver::presolve::Formulation;

const ASSUMPTION: &str =
    "the objective and the constraints are pseudoconvex, which --method ecp does not prove";

/// Why the method cannot take the problem, where that shows before any work on it.
fn refusal(problem: &Problem, options: &Options) -> Option<String> {
    if !problem.nesting.is_empty() {
        Some("--method ecp cannot take a semi-infinite or bilevel problem; use the default method".into())
    } else if problem.kinetics.is_some() {
        Some("--method ecp cannot reduce a mechanism; use the default method".into())
    } else if options.all {
        Some("--method ecp finds one optimum, so it cannot go with --all".into())
    } else {
        None
    }
}

fn report(run: &Run, form: &Formulation, ending: Ending, estimate: Option<f64>) -> Report {
    let (model, standing) = (run.model, &run.standing);
    let gap = standing.gap;
    let is_much_better = |objective: f64| !gap.is_met(objective, standing.upper());
    let best = standing.unproved.as_ref().filter(|found| is_much_better(found.objective));
    let best = best.or(standing.proved.as_ref());
    let (status, reason, estimate) = match (ending, best) {
        (Ending::Refused(reason), _) => (Status::Refused, Some(reason), None),
        _ if model.objective.is_none() && standing.proved.is_some() => (Status::Feasible, None, None),
        (Ending::Refuted(reason) | Ending::Stalled(reason), _) => (Status::Stalled, Some(reason), None),
        (Ending::Limit(reason), _) => (Status::Limit, Some(reason.into()), estimate),
        (Ending::Closed, None) => {
            (Status::Unproved, Some(format!("no point is feasible if {ASSUMPTION}")), None)
        }
        (Ending::Closed, Some(best)) => {
            let doubt = match &best.proof {
                Proof::Failed(why) => format!("; {why}"),
                _ => String::new(),
            };
            (Status::Unproved, Some(format!("the estimate assumes that {ASSUMPTION}{doubt}")), estimate)
        }
    };
    let finite = |value: f64| (value.is_finite() && model.objective.is_some()).then_some(value);
    let name = |variable: usize| model.variables[variable].name.clone();
    filled!(Report {
        status,
        reason,
        estimate,
        sense: model.sense(),
        lower: finite(run.bounds().0),
        upper: finite(run.bounds().1),
        objective: best.and_then(|best| finite(best.objective * run.sign() + 0.0)),
        point: best.map(|best| (0..best.point.len()).map(name).zip(best.point.iter().copied()).collect()),
        violation: best.map(|best| best.violation),
        duals: best
            .filter(|_| model.objective.is_some() && status == Status::Unproved)
            .map_or(Vec::new(), |best| solver::verify::duals_at(form, &best.point, &|| false)),
        nodes: run.nodes(),
        seconds: run.seconds(),
        assumed: form.assumed.iter().copied().map(name).collect(),
        ..Report::default()
    })
}

pub fn solve(problem: &Problem, options: &Options, link: Link<'_>) -> Report {
    let observer = link.observer.map(|observer| observer as Observer<'_>);
    let mut run = Run::new(&problem.model, options, link.control, observer);
    if let reason @ Some(_) = refusal(problem, options) {
        let report = filled!(Report {
            status: Status::Refused,
            reason,
            sense: run.model.sense(),
            ..Report::default()
        });
        return run.finish(report);
    }
    run.earlier = link.checkpoint.as_ref().map_or((0, 0.0), |earlier| (earlier.nodes, earlier.seconds));
    let form = Formulation::new(&problem.model, options);
    let (ending, estimate) = match Parts::new(&form, &mut run) {
        Err(ending) => (ending, None),
        Ok(parts) if parts.is_plainly_infeasible() => (Ending::Closed, None),
        Ok(parts) => Method::new(&mut run, &parts, Prover::new(&form)).solve(link.checkpoint),
    };
    run.report_progress();
    let report = report(&run, &form, ending, estimate);
    run.finish(report)
}

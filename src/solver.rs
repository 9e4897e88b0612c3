//! The one place that picks a method.

use crate::event::{Event, Method, Options, Report, Status};
use crate::method::{ecp, nested};
use crate::parse::Problem;
use crate::search::{self, Link};

pub fn solve(problem: &Problem, options: &Options, link: Link<'_>) -> Report {
    if options.method == Method::Ecp {
        return ecp::solve(problem, options, link);
    }
    if options.all && (problem.kinetics.is_some() || !problem.nesting.is_empty()) {
        let reason =
            Some("--all cannot list the optima of a semi-infinite, bilevel or kinetics problem".into());
        let report = Report { status: Status::Refused, reason, ..Report::default() };
        link.observer.into_iter().for_each(|observer| observer(Event::Finished(Box::new(report.clone()))));
        return report;
    }
    if let Some(reduction) = &problem.kinetics {
        return crate::kinetics::solve(reduction, options, link);
    }
    if !problem.nesting.is_empty() {
        return nested::solve(&problem.model, &problem.nesting, options, link);
    }
    search::solve_and_explain(&problem.model, options, link)
}

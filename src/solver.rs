//! The one place that picks a method.

use crate::event::{Options, Report, Status};
use crate::parse::Problem;
use crate::search::{self, Link};

pub fn solve(problem: &Problem, options: &Options, link: Link<'_>) -> Report {
    if !problem.nesting.is_empty() {
        let reason = Some("no method takes semi-infinite or bilevel problems".into());
        return Report { status: Status::Stalled, sense: problem.model.sense(), reason, ..Report::default() };
    }
    search::solve_and_explain(&problem.model, options, link)
}

//! The one place that picks a method.

use crate::event::{Method, Options, Report};
use crate::method::{ecp, nested};
use crate::parse::Problem;
use crate::search::{self, Link};

pub fn solve(problem: &Problem, options: &Options, link: Link<'_>) -> Report {
    if options.method == Method::Ecp {
        return ecp::solve(problem, options, link);
    }
    if let Some(reduction) = &problem.kinetics {
        return crate::kinetics::solve(reduction, options, link);
    }
    if !problem.nesting.is_empty() {
        return nested::solve(&problem.model, &problem.nesting, options, link);
    }
    search::solve_and_explain(&problem.model, options, link)
}

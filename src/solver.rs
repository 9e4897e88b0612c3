//! The one place that picks a method.

use crate::event::{Options, Report};
use crate::parse::Problem;
use crate::search::{self, Link};

pub fn solve(problem: &Problem, options: &Options, link: Link<'_>) -> Report {
    search::solve(&problem.model, options, link)
}

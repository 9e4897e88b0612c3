//! Proving points feasible, with the search's own finder.

use crate::method::run::Run;
use crate::method::standing::Found;
use crate::node::{self, Candidate, Formulation, Host, Worker};
use crate::search::Gap;
use std::cell::RefCell;

pub struct Prover<'a> {
    form: &'a Formulation<'a>,
    worker: Worker<'a>,
}

struct Collector<'a, 'b> {
    run: &'a Run<'b>,
    gap: Gap,
    found: RefCell<Vec<Candidate>>,
}

impl Host for Collector<'_, '_> {
    fn cutoff(&self) -> f64 {
        f64::INFINITY
    }

    fn to_beat(&self) -> f64 {
        self.run.standing.upper()
    }

    fn gap_at(&self, objective: f64) -> f64 {
        self.gap.below(objective)
    }

    fn offer(&self, candidate: Candidate) -> bool {
        self.found.borrow_mut().push(candidate);
        true
    }

    fn is_ending(&self) -> bool {
        self.run.limit().is_some()
    }
}

impl<'a> Prover<'a> {
    pub fn new(form: &'a Formulation<'a>) -> Self {
        Self { form, worker: Worker::new(form) }
    }

    pub fn work(&self) -> u64 {
        self.worker.work()
    }

    pub fn violation(&self, point: &[f64]) -> f64 {
        node::violation_at(self.form, point)
    }

    /// Offers the run what can be proved at `point` or, with `improve`, after a local solve from it.
    pub fn try_point(&mut self, run: &mut Run, point: &[f64], improve: bool) {
        let host = Collector { run, gap: run.standing.gap, found: RefCell::default() };
        self.worker.try_point(point, improve, &host);
        for Candidate { point, objective, upper, proof } in host.found.into_inner() {
            run.offer(Found { violation: self.violation(&point), point, objective, upper, proof });
        }
    }
}

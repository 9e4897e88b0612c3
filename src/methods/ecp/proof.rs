//! Proving points feasible, with the search's own finder.

use super::heed::is_ending;
use crate::run::Run;
use crate::standing::Found;
use model::Variable;
use model::event::Proof;
use solver::heuristics::Finder;
use solver::presolve::Formulation;
use solver::search::Host;
use solver::verify::Candidate;
use std::cell::RefCell;

pub struct Prover<'a> {
    form: &'a Formulation<'a>,
    finder: Finder,
}

/// Stands in for a search, and keeps whatever the finder offers.
struct Collector<'a, 'b> {
    run: RefCell<&'a mut Run<'b>>,
    found: RefCell<Vec<Candidate>>,
}

impl Host for Collector<'_, '_> {
    fn cutoff(&self) -> f64 {
        f64::INFINITY
    }

    fn to_beat(&self) -> f64 {
        self.run.borrow().standing.upper()
    }

    fn gap_at(&self, objective: f64) -> f64 {
        self.run.borrow().standing.gap.below(objective)
    }

    fn offer(&self, candidate: Candidate) -> bool {
        self.found.borrow_mut().extend(Some(candidate).filter(|candidate| !candidate.is_rough));
        true
    }

    fn is_ending(&self) -> bool {
        is_ending(&mut self.run.borrow_mut())
    }
}

impl<'a> Prover<'a> {
    pub fn new(form: &'a Formulation<'a>) -> Self {
        Self { form, finder: Finder::default() }
    }

    pub fn work(&self) -> u64 {
        self.finder.work()
    }

    /// Allows for points that were accepted at the limit of precision.
    pub fn is_nearly_feasible(&self, point: &[f64], tolerance: f64) -> bool {
        let is_whole =
            |(x, variable): (&f64, &Variable)| x.is_finite() && (!variable.integer || x.fract() == 0.0);
        point.iter().zip(&self.form.model.variables).all(is_whole)
            && solver::verify::violation_at(self.form, point) <= 100.0 * tolerance
    }

    pub fn offer_unproved(&self, run: &mut Run, point: &[f64], objective: f64) {
        let proof = Proof::Failed("the point is only known to be feasible to a tolerance".into());
        let violation = solver::verify::violation_at(self.form, point);
        run.offer(Found { point: point.to_vec(), objective, upper: f64::INFINITY, violation, proof });
    }

    /// Offers the run what can be proved at `point` or, with `improve`, after a local solve from it. Says whether
    /// the run took anything.
    pub fn try_point(&mut self, run: &mut Run, point: &[f64], improve: bool) -> bool {
        let host = Collector { run: RefCell::new(run), found: RefCell::default() };
        self.finder.try_point(self.form, point, improve, &host);
        let mut is_taken = false;
        for Candidate { point, objective, upper, proof, .. } in host.found.into_inner() {
            let violation = solver::verify::violation_at(self.form, &point);
            is_taken |= run.offer(Found { point, objective, upper, violation, proof });
        }
        is_taken
    }
}

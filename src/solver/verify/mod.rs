//! From a point that is nearly feasible to a proof that a feasible one exists beside it.

mod algebra;
mod attempts;
mod blocks;
mod check;
mod existence;
mod measure;
pub mod miranda;
mod newton;
mod polish;
mod project;
mod ray;
mod residue;
mod square;
#[cfg(test)]
mod tests;
pub mod trend;
mod turning;
mod unique;

use crate::presolve::{Formulation, System, rational};
pub use measure::{duals_at, multipliers_at, violation_at};
pub use ray::{Ray, is_unbounded_from};
pub use residue::rounding_residue;
pub use turning::turning;
pub use unique::{at_most_one_optimum, at_most_one_solution};

use crate::nlp::{Patch, Qp};
use arith::{Grade, Graded, Interval, Number, Real};
use model::Gradients;
use model::event::Proof;
use project::Projector;
use square::Basis;

/// A point, with what is known of it. Values are of the objective as minimized.
#[derive(Clone, Debug)]
pub struct Candidate {
    pub point: Vec<f64>,
    pub objective: f64,
    /// Some feasible point is proved to be at most this; infinite without a proof.
    pub upper: f64,
    /// Holds that feasible point, which need not be `point`. Empty if no box is known to.
    pub region: Vec<Interval>,
    pub proof: Proof,
    /// It has no proof, and is feasible only to a tolerance and not to rounding level. It is shown for want of a
    /// better point, and nothing rests on it.
    pub is_rough: bool,
}

/// Rows are of the stated system.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Failure {
    Undefined,
    /// The row is not known to be Lipschitz near the point.
    Rough(usize),
    Singular,
    /// The row may be violated in the box.
    Unsettled(usize),
    OutOfBounds(usize),
    TooCostly,
    Stopped,
}

#[derive(Clone, Debug, Default)]
pub struct Prover {
    patch: Patch,
    qp: Qp,
    projector: Projector,
    basis: Basis,
    point: Vec<f64>,
    /// The box to verify, and the stated system's slots on it.
    region: Vec<Interval>,
    enclosures: Vec<Graded>,
    ranges: Vec<Interval>,
    slopes: Gradients<Interval>,
    scales: Vec<f64>,
    /// For each row of the patch: it must hold as an equation.
    tight: Vec<bool>,
    /// The variables that are fixed at a number which need not be a double.
    exact: Vec<Option<Real>>,
    /// The rows and bounds that intervals left open in the last check.
    open: Vec<Failure>,
    /// What this point's failed deductions take off the work allowed to the next.
    wasted: u64,
    /// The relative error that polishing forgives, as the rounding of the data.
    leniency: f64,
}

/// The doubles that a variable may take, or the one nearest to its only value.
pub fn allowed(form: &Formulation, variable: usize) -> Interval {
    let limits = &form.bounds[variable];
    match limits.inner() {
        // A whole number that misses a rounded bound may be the one that was meant.
        _ if form.is_integer(variable)
            && limits.numbers().any(|end| end.doubt() > 0.0)
            && !limits.outer().integers().is_empty() =>
        {
            limits.outer().integers()
        }
        inner if inner.is_empty() => Interval::point(limits.lower.as_ref().map_or(0.0, Real::approx)),
        inner if form.is_integer(variable) && !inner.integers().is_empty() => inner.integers(),
        inner => inner,
    }
}

impl Prover {
    pub fn work(&self) -> u64 {
        self.patch.work + self.qp.work + self.projector.work() + self.basis.work()
    }

    fn enclose(&mut self, system: &System) {
        let (tape, enclosures) = (&system.tape, &mut self.enclosures);
        self.patch.work += 80 * tape.len() as u64;
        enclosures.clear();
        enclosures.extend(self.region.iter().map(|&range| Graded::constant(range)));
        for slot in tape.variables()..tape.len() {
            let mut enclosure = tape.apply(slot, enclosures);
            // A function of constants is constant on the box, even a root of a flow that is zero.
            if (Grade::Defined..Grade::Lipschitz).contains(&enclosure.grade)
                && tape.operands(slot).all(|operand| enclosures[operand].range.is_point())
            {
                enclosure.grade = Grade::Smooth;
            }
            enclosures.push(enclosure);
        }
    }

    /// Takes up `point`. A variable within `snap` of a bound, relatively, is fixed there.
    fn start(&mut self, form: &Formulation, point: &[f64], snap: Option<f64>) {
        self.point.clear();
        self.patch.bounds.clear();
        self.exact.clear();
        self.tight.clear();
        self.tight.extend(self.patch.rows.iter().map(|row| row.is_equality));
        self.patch.work += 40 * point.len() as u64;
        for (variable, &x) in point.iter().enumerate() {
            let bounds = allowed(form, variable);
            let is_near = |end: &f64| {
                snap.is_some_and(|snap| (x - end).abs() <= snap * x.abs().max(bounds.width().min(1.0)))
            };
            let fixed = if form.is_integer(variable) {
                Some(x.round())
            } else {
                [bounds.lo, bounds.hi].into_iter().find(is_near)
            };
            self.point.push(bounds.clamp(fixed.unwrap_or(x)) + 0.0);
            self.patch.bounds.push(if fixed.is_some() {
                Interval::point(self.point[variable])
            } else {
                bounds
            });
            let limits = &form.bounds[variable];
            self.exact.push(
                limits.lower.clone().filter(|_| limits.inner().is_empty() && !form.is_integer(variable)),
            );
        }
    }

    /// Fixes each variable that is within `tolerance`, relatively, of a bound or a simple fraction at that
    /// very number, and says whether that is all of them.
    fn fix_simple_values(&mut self, form: &Formulation, tolerance: f64, largest_denominator: f64) -> bool {
        let mut follows = vec![false; self.point.len()];
        form.definitions.iter().for_each(|definition| follows[definition.variable] = true);
        for (variable, x) in self.point.iter_mut().enumerate() {
            let reach = tolerance * x.abs().max(1.0);
            let limits = &form.bounds[variable];
            let mut at_bound = [&limits.lower, &limits.upper].into_iter().flatten();
            let value = at_bound
                .find(|end| (end.range().mid() - *x).abs() <= reach && !form.is_integer(variable))
                .cloned();
            let simple =
                || rational::simple_fraction(*x, reach, largest_denominator).filter(|_| !follows[variable]);
            let value = value.or_else(|| rational::fraction(simple()?));
            let value = value.filter(|value| limits.admit(value));
            let value = value.or_else(|| self.patch.bounds[variable].is_point().then(|| Real::double(*x)));
            if let Some(value) = value.filter(|_| self.exact[variable].is_none()) {
                *x = value.approx() + 0.0;
                self.patch.bounds[variable] = Interval::point(*x);
                self.exact[variable] = Some(value);
            }
        }
        self.exact.iter().all(Option::is_some)
    }
}

impl Failure {
    fn describe(self, form: &Formulation) -> String {
        let name = |row: usize| form.constraint_name(&form.stated.rows[row]);
        match self {
            Self::Undefined => "a function may be undefined at the point".into(),
            Self::TooCostly => "the proof would take too much work".into(),
            Self::Stopped => "the search ended before the proof did".into(),
            Self::Rough(row) => {
                format!("`{}` is not smooth enough at the point for Miranda's test", name(row))
            }
            Self::Singular => {
                "the equalities are singular at the point, so Miranda's test finds no sign change".into()
            }
            Self::Unsettled(row) => {
                format!(
                    "`{}` holds with no room to spare, and depends on the other active constraints",
                    name(row)
                )
            }
            Self::OutOfBounds(variable) => {
                format!(
                    "the box of Miranda's test reaches past a bound of `{}`",
                    form.model.variables[variable].name
                )
            }
        }
    }
}

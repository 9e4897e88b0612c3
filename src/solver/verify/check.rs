//! The check that makes a point a proved one. Whatever came before it was only a suggestion.

use super::algebra::Claim;
use super::square::Square;
use super::{Candidate, Failure, Prover};
use crate::presolve::{Formulation, Row, System, rational};
use arith::{Grade, Interval, Real};
use model::Slot;
use model::event::Proof;

/// What a check may use beside intervals.
#[derive(Clone, Copy, Default)]
pub struct Means {
    /// The tight rows are solved as equations.
    pub equations: bool,
    /// The variables that are fixed exactly are put in with exact arithmetic.
    pub fractions: bool,
    /// A variable on the last double within a bound, such as 0.1, is taken to be on the bound itself.
    pub exact_bounds: bool,
    /// Of dependent rows the simplest are solved, since the others follow from those more readily.
    pub simple_first: bool,
}

/// The bound that is no double, and lies just beyond `x`.
fn bound_beside<'a>(form: &'a Formulation, variable: usize, x: f64) -> Option<&'a Real> {
    let limits = &form.bounds[variable];
    let is_beside = |end: &&Real| !end.range().is_point() && end.range().contains(x) && end.is_exact();
    limits.numbers().find(is_beside).filter(|_| !form.is_integer(variable))
}

impl Prover {
    fn enclose_point(&mut self, system: &System) {
        self.region.clear();
        let known = self.point.iter().zip(&self.exact);
        self.region.extend(known.map(|(&x, exact)| exact.as_ref().map_or(Interval::point(x), Real::range)));
        self.enclose(system);
    }

    fn holds(&self, row: &Row) -> bool {
        let enclosure = self.enclosures[row.slot as usize];
        enclosure.grade > Grade::Partial && enclosure.range.is_within(row.inner)
    }

    /// Picks independent equations among the tight rows, and a free variable for each.
    fn square_system(&mut self, system: &System, settled: &[bool], means: Means) -> Result<Square, Failure> {
        let supports = system.supports.as_ref().ok_or(Failure::TooCostly)?;
        self.patch.list_free();
        self.patch.evaluate(system, &self.point);
        self.patch.differentiate(system, supports);
        let (equations, at) = (self.equations(system, settled), (&self.patch, &self.point[..]));
        self.basis
            .factor((system, supports), at, equations, means.simple_first)
            .then_some(())
            .ok_or(Failure::TooCostly)?;
        let square = self.basis.square(supports, at).ok_or(Failure::Singular)?;
        // An exact value would be checked against the bounds in place of the unknown's range.
        square.unknowns.iter().all(|&j| self.exact[j].is_none()).then_some(square).ok_or(Failure::Singular)
    }

    /// Says whether that moved any variable.
    fn put_on_exact_bounds(&mut self, form: &Formulation, square: &Square) -> bool {
        let (mut is_unknown, mut has_moved) = (vec![false; self.point.len()], false);
        square.unknowns.iter().for_each(|&j| is_unknown[j] = true);
        for (j, exact) in
            self.exact.iter_mut().enumerate().filter(|(j, exact)| !is_unknown[*j] && exact.is_none())
        {
            *exact = bound_beside(form, j, self.point[j]).cloned();
            has_moved |= exact.is_some();
        }
        has_moved
    }

    /// The bounds and rows that may be broken in the region, unless one is beyond help.
    fn claims<'a>(&self, form: &'a Formulation, settled: &[bool]) -> Result<Vec<Claim<'a>>, Failure> {
        let mut claims = Vec::new();
        for (variable, (&range, limits)) in self.region.iter().zip(&form.bounds).enumerate() {
            let failure = Failure::OutOfBounds(variable);
            if form.is_integer(variable) && !(range.is_point() && range.lo.fract() == 0.0) {
                return Err(failure);
            }
            if !self.exact[variable]
                .as_ref()
                .map_or_else(|| range.is_within(limits.inner()), |x| limits.admit(x))
            {
                claims.push(Claim { slot: variable as Slot, limits, failure });
            }
        }
        let rows =
            form.stated.rows.iter().enumerate().filter(|&(index, row)| !settled[index] && !self.holds(row));
        claims.extend(rows.map(|(index, row)| Claim {
            slot: row.slot,
            limits: &row.statement.limits,
            failure: Failure::Unsettled(index),
        }));
        let is_false = |claim: &&Claim| {
            self.enclosures[claim.slot as usize].range.intersect(claim.limits.exact_outer()).is_empty()
        };
        claims.iter().find(is_false).map(|claim| claim.failure).map_or(Ok(claims), Err)
    }

    /// Checks the point; or, with equations to solve, a box around it.
    pub(super) fn verify(
        &mut self,
        form: &Formulation,
        means: Means,
        stop: &dyn Fn() -> bool,
    ) -> Result<Candidate, Failure> {
        let system = &form.stated;
        self.open.clear();
        self.enclose_point(system);
        let mut settled = vec![false; system.rows.len()];
        let (mut objective, mut proof, mut square) = (None, Proof::Direct, Square::default());
        if means.fractions {
            let values = rational::evaluate(&form.graph, system, &self.exact);
            self.patch.work += 2000 * system.tape.len() as u64;
            for (row, settled) in system.rows.iter().zip(&mut settled) {
                *settled =
                    values[row.slot as usize].as_ref().is_some_and(|value| row.statement.limits.admit(value));
            }
            objective = values[system.objective as usize].as_ref().map(Real::range);
            proof = Proof::Exact;
        }
        if means.equations
            && !system.rows.iter().zip(&settled).all(|(row, &settled)| settled || self.holds(row))
        {
            square = self.square_system(system, &settled, means)?;
            if means.exact_bounds && self.put_on_exact_bounds(form, &square) {
                self.enclose_point(system);
            }
            proof = match square.equations.is_empty() {
                true => Proof::Exact,
                false => self.enclose_solution(system, &square, stop)?,
            };
            square.equations.iter().for_each(|equation| settled[equation.row] = true);
        }
        let claims = self.claims(form, &settled)?;
        self.open.extend(claims.iter().map(|claim| claim.failure));
        match claims.first() {
            Some(claim) if !means.equations || proof == Proof::Direct => return Err(claim.failure),
            _ => self.deduce(form, &square, &claims, stop)?,
        }

        let enclosure = self.enclosures[system.objective as usize];
        if objective.is_none() && enclosure.grade < Grade::Continuous && !enclosure.range.is_point() {
            // Intervals straddle a jump that lies exactly at the point.
            let fixed = |range: &Interval| range.is_point().then(|| Real::double(range.lo));
            let values =
                rational::evaluate(&form.graph, system, &Vec::from_iter(self.region.iter().map(fixed)));
            self.patch.work += 300 * system.tape.len() as u64;
            objective = values[system.objective as usize].as_ref().map(Real::range);
        }
        let objective = objective.or((enclosure.grade > Grade::Partial).then_some(enclosure.range));
        let objective = objective.filter(|range| range.hi.is_finite()).ok_or(Failure::Undefined)?;
        let (point, mut region) = (self.point.clone(), self.region.clone());
        for claim in claims.iter().filter(|claim| matches!(claim.failure, Failure::OutOfBounds(_))) {
            region[claim.slot as usize] = region[claim.slot as usize].intersect(claim.limits.exact_outer());
        }
        Ok(Candidate {
            point,
            objective: objective.mid(),
            upper: objective.hi,
            region,
            proof,
            is_rough: false,
        })
    }

    /// The point itself, if it is feasible as it stands.
    pub fn check(&mut self, form: &Formulation, point: &[f64]) -> Option<Candidate> {
        self.start(form, point, None);
        self.verify(form, Means::default(), &|| false).ok()
    }

    /// The rational point, if it is feasible.
    pub fn check_exactly(&mut self, form: &Formulation, point: &[Real]) -> Option<Candidate> {
        self.point = point.iter().map(|x| x.approx() + 0.0).collect();
        self.exact = point.iter().map(|x| x.is_exact().then(|| x.clone())).collect();
        self.verify(form, Means { fractions: true, ..Means::default() }, &|| false)
            .ok()
            .filter(|found| found.region.iter().all(|range| range.is_bounded()))
    }
}

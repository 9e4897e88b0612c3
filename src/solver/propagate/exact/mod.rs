//! Rational arithmetic where intervals cannot finish. The least error in a multiplier, times a range with no end,
//! leaves no bound at all; and a badly scaled basis or ray cannot be found in floating point. So the linear and
//! convex quadratic part of such a node is solved exactly (Applegate, Cook, Dash and Espinoza, "Exact solutions to
//! linear programming problems").

mod directions;
mod program;
#[cfg(test)]
mod tests;

use crate::domain::{Domain, Reason};
use crate::presolve::Formulation;
use crate::presolve::SizeLimit;
use crate::relax::Relaxation;
use crate::search::{Advice, Context, Entry, Host, Kind, Propagator, Ration, Stage};
use crate::verify::{Prover, allowed, trend};
use arith::{Interval, Real, Unary};
use lp::exact::{MAX_ENTRIES, Solution};
use model::Step;
use model::event::Technique;
use num_rational::BigRational;
use num_traits::{One, Signed, ToPrimitive};
use program::Extract;

pub const ENTRY: Entry = Entry {
    name: "exact",
    summary: "rational arithmetic on the linear and convex quadratic part, where intervals cannot finish",
    bounds: true,
    stage: Stage::Last,
    ration: Ration {
        allowance: ALLOWANCE,
        least: 0.02,
        most: 0.8,
        per_gain: 0.8,
        memory: 0.3,
        ..Ration::NONE
    },
    kind: Kind::Propagator(Technique::Exact, Exact::detect),
};

const ENTRIES: SizeLimit = SizeLimit {
    technique: "the simplex method in rational arithmetic",
    most: MAX_ENTRIES,
    of: "entries in its tableau",
};
/// The work that it may take at once, about 75 ms.
const ALLOWANCE: u64 = 150_000_000;

#[derive(Clone, Debug)]
struct Exact {
    /// The problem is a linear or convex quadratic program, but for its integers.
    is_whole_problem: bool,
    /// For each variable: it is continuous, and enters the stated problem linearly.
    is_linear: Vec<bool>,
    prover: Prover,
    work: u64,
    /// The limit on that in this turn, and what the next turn needs to be worth starting.
    work_limit: u64,
    needed: u64,
    /// Directions in which the objective may fall for ever, if they have been listed.
    directions: Option<Vec<Vec<Real>>>,
    /// What the last turn says of splitting its node.
    advice: Option<Advice>,
}

fn is_quadratic_program(form: &Formulation) -> bool {
    let (system, tape) = (&form.bounding, &form.bounding.tape);
    let mut is_affine = vec![true; tape.len()];
    for slot in tape.variables()..tape.len() {
        is_affine[slot] =
            matches!(tape.steps()[slot], Step::Sum(..)) && tape.operands(slot).all(|term| is_affine[term]);
    }
    let is_convex = |&(weight, slot): &(Interval, u32)| match tape.steps()[slot as usize] {
        Step::Unary(Unary::PowInt(2), base) => weight.lo >= 0.0 && is_affine[base as usize],
        _ => is_affine[slot as usize],
    };
    system.rows.iter().all(|row| !row.statement.is_stated || is_affine[row.slot as usize])
        && match tape.steps()[system.objective as usize] {
            Step::Sum(_, terms) => tape.terms(terms).iter().all(is_convex),
            _ => is_convex(&(Interval::ONE, system.objective)),
        }
}

impl Exact {
    fn detect(form: &Formulation) -> Option<Box<dyn Propagator>> {
        let n = form.variables();
        let (is_whole_problem, tape) = (is_quadratic_program(form), &form.stated.tape);
        let applies = is_whole_problem || form.may_be_unbounded;
        (applies && form.sizes.allow(&ENTRIES, n * (n + form.stated.rows.len()))).then_some(())?;
        let mut is_linear = vec![true; tape.len()];
        for slot in (n..tape.len()).rev() {
            let is_kept = is_linear[slot] && matches!(tape.steps()[slot], Step::Sum(..));
            tape.operands(slot).for_each(|operand| is_linear[operand] &= is_kept);
        }
        Some(Box::new(Self {
            is_whole_problem,
            is_linear: (0..n).map(|j| is_linear[j] && !form.is_integer(j)).collect(),
            prover: Prover::default(),
            work: 0,
            work_limit: 0,
            needed: 0,
            directions: None,
            advice: None,
        }))
    }

    fn solve(&mut self, extract: &Extract, guess: &[f64], host: &dyn Host) -> Solution {
        let limit = self.work_limit;
        extract.program.solve(guess, &mut self.work, &|work| work > limit || host.is_ending())
    }

    /// Gives a bound on the domain, which is infinite if it holds no point, and offers the points that it finds.
    fn examine(&mut self, cx: &Context, domain: &Domain) -> f64 {
        let (form, host) = (cx.form, cx.host);
        let start = self.work;
        self.work += 4000 * form.bounding.tape.len() as u64;
        let solved = cx.relaxation.as_deref();
        let extract = Extract::relaxing(form, domain, solved).unwrap_or_default();
        let guess = |&slot: &u32| solved.map_or(0.0, |relaxation| relaxation.values[slot as usize]);
        let guess: Vec<f64> = extract.slots.iter().map(guess).collect();
        let solution =
            if extract.slots.is_empty() { Solution::Unfinished } else { self.solve(&extract, &guess, host) };
        self.needed =
            if solution == Solution::Unfinished { 2 * (self.work - start) } else { self.work - start };
        let mut rays = Vec::new();
        let (bound, point) = match solution {
            Solution::Optimal { value, point } => (Real::fraction(value).range().lo, Some(point)),
            Solution::Unbounded { point, ray } => {
                rays.push(vec![Real::ZERO; form.variables()]);
                extract.copy_into(&mut rays[0], &ray);
                (f64::NEG_INFINITY, Some(point))
            }
            Solution::Infeasible => (f64::INFINITY, None),
            Solution::Unfinished => (f64::NEG_INFINITY, None),
        };
        let point =
            point.filter(|_| bound < host.to_beat()).and_then(|point| self.dive(form, extract, point, host));
        let is_endless = bound.max(cx.bound) == f64::NEG_INFINITY;
        let best = (is_endless && !cx.incumbent.is_empty())
            .then(|| cx.incumbent.iter().map(|&x| Real::double(x)).collect());
        let proved = point.into_iter().chain(best).find_map(|point| self.prove(form, point, &mut rays, host));
        if proved.as_ref().is_some_and(|proved| proved.1 <= bound.next_up())
            && host.cutoff() <= bound.next_up()
        {
            self.advice = Some(Advice::Settled);
        } else if is_endless {
            let listed =
                self.directions.get_or_insert_with(|| directions::list(form, domain, &mut self.work));
            let falls = |(start, _): &(Vec<Real>, f64)| {
                let mut all = rays.iter().chain(&*listed).take_while(|_| !host.is_ending());
                all.any(|direction| trend::falls_for_ever(form, start, direction, &mut self.work))
            };
            if proved.as_ref().is_some_and(falls) {
                host.end_unbounded();
            }
        }
        bound
    }

    /// The variables at a solution with whole integers, from rounding those of `point` one at a time.
    fn dive(
        &mut self,
        form: &Formulation,
        mut extract: Extract,
        mut point: Vec<BigRational>,
        host: &dyn Host,
    ) -> Option<Vec<Real>> {
        let is_integer = |slot: u32| (slot as usize) < form.variables() && form.is_integer(slot as usize);
        while let Some(column) =
            (0..point.len()).find(|&j| is_integer(extract.slots[j]) && !point[j].is_integer())
        {
            let (value, nearest) = (&point[column], point[column].round());
            let below = value.floor().to_f64().filter(|below| below.abs() < 1e15)?;
            self.advice.get_or_insert(Advice::Split(extract.slots[column] as usize, below + 0.5));
            let guess: Vec<f64> = point.iter().map(|x| x.to_f64().unwrap_or(0.0)).collect();
            let other = &nearest + BigRational::one() * (value - &nearest).signum();
            let [lower, upper] = extract.program.columns[column].clone();
            let is_allowed = |x: &BigRational| {
                lower.iter().all(|lower| lower <= x) && upper.iter().all(|upper| x <= upper)
            };
            point = [nearest, other].into_iter().filter(is_allowed).find_map(|whole| {
                extract.program.columns[column] = [Some(whole.clone()), Some(whole)];
                match self.solve(&extract, &guess, host) {
                    Solution::Optimal { point, .. } | Solution::Unbounded { point, .. } => Some(point),
                    _ => None,
                }
            })?;
        }
        let unused = |j: usize| Real::double(allowed(form, j).clamp(0.0));
        let mut variables: Vec<Real> = (0..form.variables()).map(unused).collect();
        extract.copy_into(&mut variables, &point);
        Some(variables)
    }

    /// Offers `point`, or else the best point that differs from it in the linear variables alone, if it is proved
    /// feasible, and gives it with its objective. A ray in those variables goes to `rays`.
    fn prove(
        &mut self,
        form: &Formulation,
        mut point: Vec<Real>,
        rays: &mut Vec<Vec<Real>>,
        host: &dyn Host,
    ) -> Option<(Vec<Real>, f64)> {
        let mut candidate = self.prover.check_exactly(form, &point);
        let is_complete = self.is_whole_problem && form.used_variables().count() == form.variables();
        if candidate.is_none() || !is_complete {
            let fixed =
                point.iter().zip(&self.is_linear).map(|(x, is_linear)| (!is_linear).then(|| x.clone()));
            self.work += 4000 * form.stated.tape.len() as u64;
            if let Some(extract) = Extract::restricting(form, &fixed.collect::<Vec<_>>()) {
                let guess = |&slot: &u32| point.get(slot as usize).map_or(0.0, Real::approx);
                let (columns, ray) =
                    match self.solve(&extract, &Vec::from_iter(extract.slots.iter().map(guess)), host) {
                        Solution::Optimal { point, .. } => (point, Vec::new()),
                        Solution::Unbounded { point, ray } => (point, ray),
                        _ => Default::default(),
                    };
                let (mut completed, mut direction) = (point.clone(), vec![Real::ZERO; point.len()]);
                extract.copy_into(&mut completed, &columns);
                extract.copy_into(&mut direction, &ray);
                rays.extend((!ray.is_empty()).then_some(direction));
                if let Some(found) = self.prover.check_exactly(form, &completed) {
                    (candidate, point) = (Some(found), completed);
                }
            }
        }
        let upper = candidate.as_ref()?.upper;
        host.offer(candidate?);
        Some((point, upper))
    }
}

impl Propagator for Exact {
    /// Whether floating point has left something that this could settle.
    fn is_wanted(&self, cx: &Context, _: &Domain) -> bool {
        let solved = cx.relaxation.as_deref();
        let is_lost = solved.is_none_or(Relaxation::lost_its_bound);
        let is_integral = |lp: &Relaxation| {
            cx.form
                .shape
                .choices
                .iter()
                .all(|&slot| (lp.values[slot] - lp.values[slot].round()).abs() <= 1e-6)
        };
        let is_open = match self.is_whole_problem {
            true => is_lost || solved.is_some_and(is_integral),
            false => {
                (is_lost && solved.is_some()) || (cx.bound == f64::NEG_INFINITY && self.directions.is_none())
            }
        };
        is_open && self.needed < cx.turn.budget
    }

    fn propagate(&mut self, cx: &mut Context, domain: &mut Domain) -> Result<(), Reason> {
        (self.work_limit, self.advice) = (self.work.saturating_add(cx.turn.budget), None);
        let cutoff = cx.host.cutoff();
        let bound = self.examine(cx, domain);
        let is_raised =
            bound > cx.bound + cx.host.gap_at(bound).min(1.0) || cx.form.round_up(bound) >= cutoff;
        let is_of_use =
            is_raised || cx.host.cutoff() < cutoff || self.advice.is_some() && self.is_whole_problem;
        (cx.turn.gain, cx.notes.advice) = (Some(f64::from(is_of_use)), self.advice);
        cx.raise(bound)
    }

    fn work(&self) -> u64 {
        self.work + self.prover.work()
    }
}

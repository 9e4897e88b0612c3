//! Discards points that a neighbour beats: where the objective slopes or curves down along a variable that the
//! constraints leave free (Hansen and Walster, "Global Optimization Using Interval Analysis", chapter 12).
//!
//! The tests run on a bounded box one step wider than the domain, on which every function is continuous. So the
//! feasible points of all such boxes form a compact set, and the best point of that set has no better neighbour
//! and is never discarded. A bound that holds for what is left therefore holds for everything.

use crate::domain::{Domain, Reason};
use crate::presolve::SizeLimit;
use crate::presolve::{Formulation, System};
use crate::search::{Context, Entry, Kind, Propagator, Ration, Stage};
use arith::{Grade, Graded, Interval, Number};
use model::event::Technique;
use model::{Gradients, Supports};
use nalgebra::DMatrix;

pub const ENTRY: Entry = Entry {
    name: "monotonicity",
    summary: "the monotonicity test",
    bounds: true,
    stage: Stage::BeforeLp,
    ration: Ration { least: 0.02, most: 0.8, per_gain: 2.0, memory: 0.05, ..Ration::NONE },
    kind: Kind::Propagator(Technique::Monotonicity, |form| {
        may_apply(form).then(|| Box::new(Stationary::default()) as _)
    }),
};

/// Newton's method is dense.
const ORDER: SizeLimit =
    SizeLimit { technique: "interval Newton on the gradient", most: 40, of: "variables" };

#[derive(Clone, Debug, Default)]
struct Stationary {
    /// The stated system's slots on the wider box.
    graded: Vec<Graded>,
    ranges: Vec<Interval>,
    slopes: Gradients<Interval>,
    /// For each variable: a small step down, and a small step up, keeps every constraint satisfied.
    may_move: Vec<[bool; 2]>,
    hessian: Vec<Interval>,
    at_centre: Vec<Interval>,
    gradient: Vec<Interval>,
    /// The variables along which the objective must be level.
    level: Vec<usize>,
    row: Vec<Interval>,
    work: u64,
}

/// Whether some variable of the objective is held by no equality, so that the tests could ever apply.
fn may_apply(form: &Formulation) -> bool {
    let Some(supports) = &form.stated.supports else { return false };
    let mut is_held: Vec<bool> = (0..form.variables()).map(|variable| form.is_integer(variable)).collect();
    for row in form.stated.rows.iter().filter(|row| row.is_equality) {
        supports.of(row.slot as usize).iter().for_each(|&variable| is_held[variable as usize] = true);
    }
    supports.of(form.stated.objective as usize).iter().any(|&variable| !is_held[variable as usize])
}

impl Stationary {
    /// Evaluates the system and its slopes on the wider box, and says whether the tests may run there.
    fn survey(&mut self, form: &Formulation, domain: &Domain, supports: &Supports) -> bool {
        let system = &form.stated;
        if !domain.variables(form).iter().all(|range| range.magnitude() < 1e300) {
            return false;
        }
        let wider = domain.variables(form).iter().zip(&form.bounds).enumerate().map(
            |(variable, (&range, limits))| {
                let wider = Interval::new(range.lo.next_down(), range.hi.next_up()).intersect(limits.outer());
                Graded::constant(if form.is_integer(variable) { range } else { wider })
            },
        );
        system.tape.eval(wider, &mut self.graded);
        self.work += 80 * system.tape.len() as u64;
        let grade = |slot: u32| self.graded[slot as usize].grade;
        let is_continuous = system.tape.outputs.iter().all(|&slot| grade(slot) >= Grade::Continuous);
        if !is_continuous
            || grade(system.objective) < Grade::Lipschitz
            || self.graded.iter().take(form.variables()).any(|x| x.range.is_empty())
        {
            return false;
        }
        self.ranges.clear();
        self.ranges.extend(self.graded.iter().map(|graded| graded.range));
        self.slopes.update(&system.tape, supports, &self.ranges);
        self.work += 80 * system.tape.len() as u64 + 15 * supports.entries() as u64;
        self.may_move.clear();
        self.may_move.extend((0..form.variables()).map(|variable| [!form.is_integer(variable); 2]));
        for row in &system.rows {
            let Graded { range, grade } = self.graded[row.slot as usize];
            let (may_fall, may_rise) = (range.lo >= row.inner.lo, range.hi <= row.inner.hi);
            for (variable, slope) in self.slopes.of(supports, row.slot) {
                let never_falls = grade >= Grade::Lipschitz && slope.lo >= 0.0;
                let never_rises = grade >= Grade::Lipschitz && slope.hi <= 0.0;
                self.may_move[variable][0] &= (may_fall || never_rises) && (may_rise || never_falls);
                self.may_move[variable][1] &= (may_fall || never_falls) && (may_rise || never_rises);
            }
        }
        true
    }

    /// Moves each variable in which the objective is strictly monotone to its bound. Says whether
    /// [`Self::newton`] may follow.
    fn monotonicity(&mut self, form: &Formulation, domain: &mut Domain) -> Result<bool, Reason> {
        let system = &form.stated;
        let Some(supports) = system.supports.as_ref().filter(|supports| self.survey(form, domain, supports))
        else {
            return Ok(false);
        };
        for (variable, slope) in self.slopes.of(supports, system.objective) {
            let bounds = form.bounds[variable].inner();
            let end = match self.may_move[variable] {
                _ if bounds.is_empty() => continue,
                [true, _] if slope.lo > 0.0 => Interval::new(f64::NEG_INFINITY, bounds.lo),
                [_, true] if slope.hi < 0.0 => Interval::new(bounds.hi, f64::INFINITY),
                _ => continue,
            };
            domain.restrict(form, variable, end, Reason::of(Technique::Monotonicity))?;
        }
        let is_smooth = self.graded[system.objective as usize].grade == Grade::Smooth;
        Ok(is_smooth && self.may_move.contains(&[true; 2]) && form.sizes.allow(&ORDER, form.variables()))
    }

    fn differentiate_twice(&mut self, system: &System, supports: &Supports) {
        let n = system.tape.variables();
        self.hessian.clear();
        self.hessian.resize(n * n, Interval::ZERO);
        let seeds = [(system.objective, Interval::ONE)];
        self.slopes.hessian((&system.tape, supports), &self.ranges, seeds, |i, j, part| {
            self.hessian[i * n + j] += part;
            self.work += 15;
        });
        system
            .tape
            .eval(self.ranges[..n].iter().map(|range| Interval::point(range.mid())), &mut self.at_centre);
        system.tape.gradient(&self.at_centre, seeds, &mut self.gradient);
        self.work += 400 * system.tape.len() as u64;
    }

    /// The concavity test, and a preconditioned Gauss-Seidel step on the gradient.
    fn newton(&mut self, form: &Formulation, domain: &mut Domain) -> Result<(), Reason> {
        let (n, reason) = (form.variables(), Reason::of(Technique::Newton));
        let Some(supports) = &form.stated.supports else { return Ok(()) };
        self.differentiate_twice(&form.stated, supports);
        if self.hessian.iter().chain(&self.gradient[..n]).any(|entry| entry.is_empty()) {
            return Ok(());
        }
        self.level.clear();
        for variable in (0..n).filter(|&variable| self.may_move[variable] == [true; 2]) {
            let (range, bounds) = (domain.ranges[variable], form.bounds[variable].inner());
            if self.hessian[variable * n + variable].hi < 0.0 && !bounds.is_empty() {
                let ends =
                    [Interval::new(f64::NEG_INFINITY, bounds.lo), Interval::new(bounds.hi, f64::INFINITY)];
                domain.restrict(
                    form,
                    variable,
                    range.intersect(ends[0]).hull(range.intersect(ends[1])),
                    reason,
                )?;
            } else if bounds.lo < range.lo && range.hi < bounds.hi {
                self.level.push(variable);
            }
        }
        let (level, k) = (&self.level, self.level.len());
        let middle = DMatrix::from_fn(k, k, |i, j| self.hessian[level[i] * n + level[j]].mid());
        let inverse = middle.try_inverse().filter(|inverse| inverse.iter().all(|x| x.is_finite()));
        self.work += (20 * k * k * n + 500) as u64;
        // The equations as they stand often cut more from a wide box, and preconditioned ones from a narrow box.
        for weights in [Some(DMatrix::identity(k, k)), inverse].into_iter().flatten() {
            for (i, &variable) in level.iter().enumerate() {
                self.row.clear();
                self.row.resize(n, Interval::ZERO);
                let mut rest = Interval::ZERO;
                for (&other, &weight) in
                    level.iter().zip(weights.row(i).iter()).filter(|(_, weight)| **weight != 0.0)
                {
                    rest += self.gradient[other] * weight;
                    self.row
                        .iter_mut()
                        .zip(&self.hessian[other * n..])
                        .for_each(|(sum, &entry)| *sum += entry * weight);
                }
                let offset = |j: usize| domain.ranges[j] - self.at_centre[j];
                let rest =
                    (0..n).filter(|&j| j != variable).fold(rest, |rest, j| rest + self.row[j] * offset(j));
                let step = offset(variable).solve_product(self.row[variable], -rest);
                domain.restrict(form, variable, self.at_centre[variable] + step, reason)?;
            }
        }
        Ok(())
    }
}

impl Propagator for Stationary {
    fn propagate(&mut self, cx: &mut Context, domain: &mut Domain) -> Result<(), Reason> {
        if self.monotonicity(cx.form, domain)? && cx.form.switches.newton {
            cx.next_phase(domain, Technique::Newton)?;
            self.newton(cx.form, domain)?;
        }
        Ok(())
    }

    fn work(&self) -> u64 {
        self.work
    }
}

//! One run of the method: its start, the fall of the barrier parameter, and the restoration of feasibility.

use super::barrier::{Barrier, Point, Progress, Side};
use super::derivatives::Degree;
use super::elastic::Norm;
use super::filter::Filter;
use super::newton::{Newton, Slack};
use super::program::Program;
use crate::nlp::patch::largest;
use arith::Interval;
use lp::ldl::Refusal;

/// Bounds are moved out, relatively, by this times `mu`, and by a little more that stays. So there is an interior, and
/// where the model has none the multipliers stay moderate (Hinder and Ye, "A one-phase interior point method for
/// nonconvex optimization").
const RELAXATION: f64 = 3e-3;
const LASTING_RELAXATION: f64 = 1e-12;
/// A barrier problem is solved once its error is within this many times `mu`.
const SOLVED: f64 = 10.0;
const OPTIMAL: f64 = 1e-8;
/// So many iterations in a row within this error, or feasible and level with the last, end a barrier problem too.
const ACCEPTABLE: (usize, f64) = (8, 1e-6);
const LEVEL: f64 = 1e-9;
/// The barrier may cost this share of the objective at the end, and `mu` ends no higher than the second.
const BARRIER_COST: f64 = 1e-8;
const LAST_MU: f64 = 1e-9;
const MAX_FIRST_MULTIPLIER: f64 = 1e3;
/// Greater multipliers are now and then estimated afresh, and replaced if that makes them so many times smaller.
const TRUSTED: f64 = 1e5;
const INFLATED: f64 = 100.0;
/// Below this, a barrier problem tells enough of the true one to give up on it.
const LATE_MU: f64 = 1e-3;
/// The first restoration ends at this share of the violation, and each later one at half of the last, down to the second.
const RESTORED: (f64, f64) = (0.9, 0.1);
/// It also begins once so many steps have left the violation between these multiples of what it was, unless the point is
/// nearly feasible. Such steps are cut short by bounds, and often there is no point at all.
const MAX_STALLS: usize = 8;
const STALLED: (f64, f64) = (0.8, 2.0);
const NEARLY_FEASIBLE: f64 = 1e-4;
/// With a constant objective, the pull back to where `mu` last fell.
const FLAT_PULL: f64 = 1e-2;
const DIVERGED: f64 = 1e20;

/// How a run begins.
#[derive(Clone, Copy, Debug)]
pub struct Start {
    pub mu: f64,
    /// How far the point is moved inside its bounds, relatively.
    pub push: f64,
    /// `mu` falls no lower.
    pub least_mu: f64,
}

impl Start {
    pub const COLD: Self = Self { mu: 0.1, push: 1e-2, least_mu: 1e-12 };
    /// For a point that is to end well inside.
    pub const CENTRAL: Self = Self { least_mu: 1e-2, ..Self::COLD };
    /// For a point that is worth staying near.
    pub const WARM: Self = Self { mu: 1e-4, push: 1e-4, ..Self::COLD };

    fn pushed(self, x: f64, range: Interval) -> f64 {
        let inset = |end: f64| self.push * end.abs().clamp(1.0, f64::MAX).min(range.width());
        x.max(range.lo + inset(range.lo)).min(range.hi - inset(range.hi))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum End {
    Optimal,
    /// It will not get below the cutoff.
    Dominated,
    /// The violation is at a local minimum.
    Infeasible,
    Unfinished,
    /// Some function has no value at the start.
    Undefined,
    /// It was stopped, or its matrix is too large.
    Refused,
}

impl From<Refusal> for End {
    fn from(refusal: Refusal) -> Self {
        if refusal == Refusal::NotFinite { Self::Unfinished } else { Self::Refused }
    }
}

pub struct Run<'a, 'b> {
    pub program: &'a mut Program<'b>,
    pub newton: &'a mut Newton,
    /// How many more are allowed.
    pub iterations: usize,
    /// No point is known, so it tries harder to find one.
    pub is_thorough: bool,
}

fn next_mu(mu: f64) -> f64 {
    (0.2 * mu).min(mu.powf(1.5))
}

impl Run<'_, '_> {
    /// Scales the program at its point, and states the barrier problem there.
    pub fn begin(&mut self, start: Start) -> Result<Barrier, End> {
        let program = &mut *self.program;
        let mut x = program.scale_variables();
        let given = x.clone();
        // The functions may have no value a little way in, and yet have one at the point itself.
        let is_defined = [1.0, 1e-3].into_iter().any(|factor| {
            let start = Start { push: factor * start.push, ..start };
            (0..x.len()).for_each(|place| x[place] = start.pushed(given[place], program.bounds(place)));
            program.evaluate(&x)
        });
        if !is_defined {
            return Err(End::Undefined);
        }
        program.scale_functions();
        let mut barrier =
            Barrier { weight: 1.0, mu: start.mu, least_mu: start.least_mu, ..Barrier::default() };
        let mut add_sides = |unknown: usize, range: Interval, is_relaxed: bool| {
            for (sign, end) in
                [(1.0, range.lo), (-1.0, range.hi)].into_iter().filter(|side| side.1.abs() < DIVERGED)
            {
                let unit = if is_relaxed { end.abs().max(1.0) } else { 0.0 };
                let relaxation = RELAXATION * start.mu * unit.min(1e3);
                let at = end - sign * (relaxation + LASTING_RELAXATION * unit);
                barrier.sides.push(Side {
                    unknown,
                    sign,
                    at,
                    relaxation,
                    is_alone: range.width() >= DIVERGED,
                    z: 1.0,
                });
            }
        };
        for (place, &j) in program.patch.free.iter().enumerate() {
            add_sides(place, program.bounds(place), !program.derivatives.is_delicate[j]);
        }
        for row in 0..program.rows.len() {
            let limits = program.limits(row);
            let is_equality = limits.width() <= 1e-14 * limits.lo.abs().min(limits.hi.abs());
            barrier.targets.push(if is_equality { limits.lo } else { 0.0 });
            if !is_equality {
                add_sides(x.len(), limits, true);
                // One that is far outside starts as far inside, or it would hold up the first steps.
                let (value, reach) = (program.body(row), 0.5 * limits.width());
                x.push(start.pushed(
                    limits.clamp(value) + (limits.clamp(value) - value).clamp(-reach, reach),
                    limits,
                ));
                barrier.slacks.push(Slack { row, sign: -1.0, cost: 0.0, curvature: 0.0 });
            }
        }
        if start.mu < Start::COLD.mu {
            barrier.sides.iter_mut().for_each(|side| side.z = (start.mu / side.distance(&x)).min(1.0));
        }
        (barrier.point.x, barrier.y) = (x, vec![0.0; program.rows.len()]);
        if !barrier.refresh(program) {
            return Err(End::Undefined);
        }
        barrier.filter = Filter::new(barrier.point.merit.violation);
        self.newton.analyse(program)?;
        barrier.estimate_multipliers(program, self.newton, MAX_FIRST_MULTIPLIER)?;
        Ok(barrier)
    }

    /// Solves with this `pull` back to the program's point.
    pub fn stay_near(&mut self, start: Start, pull: f64) -> Result<Barrier, End> {
        let anchor = self.program.scale_variables();
        let mut barrier = Barrier { anchor, pull, ..self.begin(start)? };
        barrier.refresh(self.program);
        self.optimize(&mut barrier, f64::INFINITY)?;
        Ok(barrier)
    }

    fn step(&mut self, barrier: &mut Barrier) -> Result<Progress, End> {
        self.iterations = self.iterations.checked_sub(1).ok_or(End::Unfinished)?;
        if barrier.point.x.iter().any(|x| x.abs() > DIVERGED) {
            return Err(End::Unfinished);
        }
        match barrier.step(self.program, self.newton) {
            Err(Refusal::NotFinite) => Ok(Progress::Stuck),
            other => Ok(other?),
        }
    }

    /// Follows the barrier problems' solutions to a local optimum. `cutoff` is in the objective's own units.
    pub fn optimize(&mut self, barrier: &mut Barrier, cutoff: f64) -> Result<(), End> {
        let (factor, sides) = (self.program.objective_factor, barrier.sides.len().max(1) as f64);
        let (mut progress, mut acceptable, mut earlier) = (Progress::Moved, 0, f64::INFINITY);
        let (mut trusted, mut restored) = (TRUSTED, RESTORED.0);
        // With no objective only the barrier holds the iterates, and they would wander off as it fades.
        let degrees = &self.program.derivatives.degrees;
        let is_flat = barrier.anchor.is_empty()
            && self.program.goal.slots().all(|slot| degrees[slot as usize] == Degree::Constant);
        let (mut stalls, mut reference) = (0, f64::INFINITY);
        loop {
            // Rows that are dependent only where they hold leave huge multipliers that cancel, and spoil the Hessian.
            let size = largest(barrier.y.iter().copied());
            if size > trusted {
                barrier.estimate_multipliers(self.program, self.newton, size / INFLATED)?;
                trusted = TRUSTED.max(INFLATED * largest(barrier.y.iter().copied()));
            }
            trusted = TRUSTED.max(trusted / 2.0);
            let objective = barrier.point.objective;
            let last_mu =
                (BARRIER_COST * objective.abs().max(0.1 * factor) / sides).min(LAST_MU).max(barrier.least_mu);
            // A step that is lost in rounding, or refused at a feasible point, says that this `mu` has had its day.
            let mut is_spent = progress != Progress::Moved;
            let (mut error, mut centrality) = barrier.errors();
            while barrier.mu > 1.5 * last_mu
                && (is_spent || error.max(centrality) <= (SOLVED * barrier.mu).max(OPTIMAL))
            {
                if barrier.mu < LATE_MU
                    && !is_spent
                    && objective - 30.0 * (sides * barrier.mu + error) > factor * cutoff
                {
                    return Err(End::Dominated);
                }
                barrier.tighten(self.program, next_mu(barrier.mu).max(last_mu));
                if is_flat {
                    barrier.anchor_here(self.program, FLAT_PULL);
                }
                ((error, centrality), is_spent) = (barrier.errors(), false);
            }
            let is_level =
                barrier.violation() <= OPTIMAL && (objective - earlier).abs() <= LEVEL * objective.abs();
            earlier = objective;
            acceptable = if is_level || error.max(centrality) <= ACCEPTABLE.1 { acceptable + 1 } else { 0 };
            let is_last = barrier.mu <= 1.5 * last_mu;
            if is_spent || (is_last && error <= OPTIMAL && centrality <= SOLVED * barrier.mu) {
                return Ok(());
            } else if acceptable >= ACCEPTABLE.0 {
                (progress, acceptable) = (Progress::Tiny, ACCEPTABLE.0 / 2);
                continue;
            }
            progress = self.step(barrier)?;
            let violation = barrier.point.merit.violation;
            if !(STALLED.0 * reference..=STALLED.1 * reference).contains(&violation)
                || barrier.violation() <= NEARLY_FEASIBLE
            {
                (stalls, reference) = (0, violation);
            } else {
                stalls += 1;
            }
            if (progress == Progress::Stuck || stalls > MAX_STALLS) && barrier.violation() > OPTIMAL {
                barrier.filter.add(barrier.point.merit);
                self.restore(barrier, restored * violation)?;
                (stalls, restored) = (0, (restored / 2.0).max(RESTORED.1));
                progress = Progress::Moved;
            }
        }
    }

    /// Lowers the violation near the point, until it is within `enough` and the filter admits it.
    pub fn restore(&mut self, barrier: &mut Barrier, enough: f64) -> Result<(), End> {
        // The sum of the misses has local minima at its kinks, which that of their squares often has not.
        let outcome = match self.lower_violation(barrier, Norm::Sum, enough) {
            Err(End::Infeasible) if self.is_thorough => self.lower_violation(barrier, Norm::Squares, enough),
            outcome => outcome,
        };
        outcome?;
        Ok(barrier.estimate_multipliers(self.program, self.newton, MAX_FIRST_MULTIPLIER)?)
    }

    fn lower_violation(&mut self, barrier: &mut Barrier, norm: Norm, enough: f64) -> Result<(), End> {
        let (unknowns, mut elastic) = (barrier.point.x.len(), norm.problem(barrier, self.program));
        let (mut trial, mut was_stuck) = (Point::default(), false);
        let outcome = loop {
            let progress = match self.step(&mut elastic) {
                Ok(progress) => progress,
                Err(end) => break Err(end),
            };
            elastic.point.x[..unknowns].clone_into(&mut trial.x);
            if barrier.evaluate(self.program, &mut trial)
                && trial.merit.violation <= enough
                && barrier.filter.admits(trial.merit)
            {
                break Ok(());
            }
            let (error, centrality) = elastic.errors();
            let is_stuck = progress == Progress::Stuck;
            if is_stuck && !was_stuck {
                norm.centre(&mut elastic, self.program);
            } else if progress != Progress::Moved || error.max(centrality) <= SOLVED * elastic.mu {
                // The barrier and the pull can account for only so much of the violation.
                let excuse = elastic.sides.len() as f64 * elastic.mu + elastic.pull;
                if elastic.mu <= OPTIMAL || (elastic.mu < LATE_MU && 100.0 * excuse < elastic.point.objective)
                {
                    break Err(End::Infeasible);
                }
                elastic.pull = next_mu(elastic.mu).sqrt();
                elastic.set_mu(next_mu(elastic.mu));
                elastic.refresh(self.program);
            }
            was_stuck = is_stuck;
        };
        elastic.point.x[..unknowns].clone_into(&mut barrier.point.x);
        for side in &mut barrier.sides {
            side.z = (barrier.mu / side.distance(&barrier.point.x)).min(MAX_FIRST_MULTIPLIER);
        }
        barrier.y.fill(0.0);
        barrier.refresh(self.program);
        outcome
    }
}

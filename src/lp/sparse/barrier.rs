//! A primal-dual barrier method (Mehrotra, "On the implementation of a primal-dual interior point method"). Along a
//! chain every pivot touches every row, so the simplex method takes quadratic time where this takes linear.

use super::{Side, Simplex};
use crate::engine::{End, Until};
use crate::ldl::Ldl;

const MAX_ITERATIONS: usize = 100;
/// The iterations that a solve is expected to take.
pub const USUAL_ITERATIONS: u64 = 25;
/// The relative error at which it ends, and the one that will do once it has stopped falling for some iterations.
const TOLERANCE: f64 = 1e-9;
const LOOSE_TOLERANCE: f64 = 1e-5;
const PATIENCE: usize = 8;
const REGULARIZATION: f64 = 1e-11;
const PIVOT_THRESHOLD: f64 = 1e-10;
/// A variable with less room counts as fixed.
const NARROWEST: f64 = 1e-10;
/// The share of the way to a bound that a step may go.
const STEP_SHARE: f64 = 0.995;
/// Multipliers this large are taken for a ray.
const DIVERGED: f64 = 1e12;

/// One finite bound of a variable: how far it is, and its multiplier. `sign` is 1 for a lower bound.
#[derive(Clone, Copy)]
struct Bound {
    variable: usize,
    sign: f64,
    slack: f64,
    dual: f64,
}

#[derive(Default)]
struct Step {
    values: Vec<f64>,
    multipliers: Vec<f64>,
    duals: Vec<f64>,
}

pub struct Barrier {
    ldl: Ldl,
    /// The diagonal of the Newton system, for the columns and then the rows, and after that the matrix.
    system: Vec<f64>,
    is_fixed: Vec<bool>,
    bounds: Vec<Bound>,
    values: Vec<f64>,
    multipliers: Vec<f64>,
    /// The barrier's curvature and the dual residual of each variable, and each row's primal residual.
    curvatures: Vec<f64>,
    gradients: Vec<f64>,
    misses: Vec<f64>,
    work: u64,
}

impl Barrier {
    /// `None` if the factors would be too large.
    pub fn new(lp: &Simplex, stop: &dyn Fn() -> bool) -> Option<Self> {
        let (n, count) = (lp.n, lp.variables.len());
        let is_spare = |k: usize| k >= n && lp.rows.length(k - n) == 0;
        let is_fixed = |k: usize| lp.variables[k].upper - lp.variables[k].lower < NARROWEST || is_spare(k);
        let is_fixed: Vec<bool> = (0..count).map(is_fixed).collect();
        let (mut pattern, mut system) = (Vec::from_iter((0..count as u32).map(|k| (k, k))), vec![0.0; count]);
        let (mut values, mut bounds) = (Vec::with_capacity(count), Vec::new());
        for (k, variable) in lp.variables.iter().enumerate() {
            let entries = k.checked_sub(n).map_or(&[][..], |row| lp.rows.list(row));
            for &(column, weight) in entries.iter().filter(|entry| !is_fixed[entry.0 as usize]) {
                pattern.push((k as u32, column));
                system.push(weight);
            }
            let wanted: f64 = entries.iter().map(|&(column, weight)| weight * values[column as usize]).sum();
            let margin = (0.5 * (variable.upper - variable.lower)).min(1.0);
            values.push(wanted.max(variable.lower + margin).min(variable.upper - margin));
            for (sign, end) in [(1.0, variable.lower), (-1.0, variable.upper)] {
                let slack = sign * (values[k] - end);
                if end.is_finite() && !is_fixed[k] {
                    bounds.push(Bound {
                        variable: k,
                        sign,
                        slack: slack.max(margin),
                        dual: slack.max(1.0).recip(),
                    });
                }
            }
        }
        let mut ldl = Ldl::default();
        ldl.analyse(count, &pattern, stop).ok()?;
        let ([curvatures, gradients], [multipliers, misses]) =
            ([count; 2].map(|length| vec![0.0; length]), [count - n; 2].map(|length| vec![0.0; length]));
        Some(Self {
            ldl,
            system,
            is_fixed,
            bounds,
            values,
            multipliers,
            curvatures,
            gradients,
            misses,
            work: 0,
        })
    }

    pub fn work(&self) -> u64 {
        self.work + self.ldl.work()
    }

    pub fn iteration_work(&self) -> u64 {
        2 * self.ldl.forecast()
    }

    /// Computes the residuals, and gives the objective, the gap and the largest residual.
    fn measure(&mut self, lp: &Simplex) -> (f64, f64, f64) {
        self.gradients[..lp.n].copy_from_slice(&lp.cost);
        for (row, &multiplier) in self.multipliers.iter().enumerate() {
            self.misses[row] = -self.values[lp.n + row];
            self.gradients[lp.n + row] = multiplier;
            for &(column, weight) in lp.rows.list(row) {
                self.misses[row] += weight * self.values[column as usize];
                self.gradients[column as usize] -= weight * multiplier;
            }
        }
        self.curvatures.fill(REGULARIZATION);
        let mut gap = 0.0;
        for bound in &self.bounds {
            self.gradients[bound.variable] -= bound.sign * bound.dual;
            self.curvatures[bound.variable] += bound.dual / bound.slack;
            gap += bound.dual * bound.slack;
        }
        let moving = self.gradients.iter().zip(&self.is_fixed).filter(|each| !each.1).map(|each| each.0);
        let residual = moving.chain(&self.misses).fold(0.0, |most, each| each.abs().max(most));
        self.work += 30 * (self.system.len() + 3 * self.bounds.len()) as u64;
        (lp.cost.iter().zip(&self.values).map(|(cost, value)| cost * value).sum(), gap, residual)
    }

    fn factor(&mut self, n: usize, stop: &dyn Fn() -> bool) -> Option<()> {
        for (k, (&curvature, &is_fixed)) in self.curvatures.iter().zip(&self.is_fixed).enumerate() {
            self.system[k] = match (k < n, is_fixed) {
                (true, _) => curvature,
                (false, true) => -REGULARIZATION,
                (false, false) => -REGULARIZATION - curvature.recip(),
            };
        }
        self.ldl.factor(&self.system, PIVOT_THRESHOLD, stop).ok().map(drop)
    }

    /// The Newton step towards these products of slack and multiplier.
    fn step(&mut self, n: usize, target: impl Fn(usize, &Bound) -> f64) -> Step {
        let change = |index: usize, bound: &Bound| target(index, bound) / bound.slack - bound.dual;
        let mut pulls: Vec<f64> = self.gradients.iter().map(|gradient| -gradient).collect();
        self.bounds
            .iter()
            .enumerate()
            .for_each(|(index, bound)| pulls[bound.variable] += bound.sign * change(index, bound));
        let side = |(k, &pull): (usize, &f64)| match (k.checked_sub(n), self.is_fixed[k]) {
            (None, is_fixed) => {
                if is_fixed {
                    0.0
                } else {
                    pull
                }
            }
            (Some(row), true) => -self.misses[row],
            (Some(row), false) => pull / self.curvatures[k] - self.misses[row],
        };
        let mut step = Step::default();
        self.ldl.solve_refined(&Vec::from_iter(pulls.iter().enumerate().map(side)), &mut step.values, 1e-10);
        step.multipliers.extend(step.values[n..].iter().map(|value| -value));
        for (k, value) in step.values.iter_mut().enumerate().skip(n) {
            *value = if self.is_fixed[k] { 0.0 } else { (pulls[k] + *value) / self.curvatures[k] };
        }
        let dual = |(index, bound): (usize, &Bound)| {
            change(index, bound) - bound.sign * step.values[bound.variable] * bound.dual / bound.slack
        };
        step.duals.extend(self.bounds.iter().enumerate().map(dual));
        step
    }

    /// The shares of a step that keep the slacks and the multipliers positive.
    fn lengths(&self, step: &Step, share: f64) -> (f64, f64) {
        let (mut primal, mut dual) = (share, share);
        for (bound, change) in self.bounds.iter().zip(&step.duals) {
            primal = primal.max(-bound.sign * step.values[bound.variable] / bound.slack);
            dual = dual.max(-change / bound.dual);
        }
        (share / primal, share / dual)
    }

    fn iterate(&mut self, n: usize, gap: f64) {
        let affine = self.step(n, |_, _| 0.0);
        let (primal, dual) = self.lengths(&affine, 1.0);
        let slack_change = |step: &Step, bound: &Bound| bound.sign * step.values[bound.variable];
        let product = |(bound, change): (&Bound, &f64)| {
            (bound.slack + primal * slack_change(&affine, bound)) * (bound.dual + dual * change)
        };
        let left = self.bounds.iter().zip(&affine.duals).map(product).sum::<f64>() / gap;
        let centre = left.clamp(0.01, 1.0).powi(3) * gap / self.bounds.len() as f64;
        let step = self.step(n, |index, bound| {
            centre - primal * dual * slack_change(&affine, bound) * affine.duals[index]
        });
        let (primal, dual) = self.lengths(&step, STEP_SHARE);
        for (bound, change) in self.bounds.iter_mut().zip(&step.duals) {
            (bound.slack, bound.dual) =
                (bound.slack + primal * slack_change(&step, bound), bound.dual + dual * change);
        }
        self.values.iter_mut().zip(&step.values).for_each(|(value, change)| *value += primal * change);
        self.multipliers
            .iter_mut()
            .zip(&step.multipliers)
            .for_each(|(value, change)| *value += dual * change);
    }

    /// Leaves its point and multipliers in `lp`, unless it fails.
    pub fn solve(&mut self, lp: &mut Simplex, until: &Until) -> Option<End> {
        let (mut best, mut stalls, mut end) = (f64::INFINITY, 0, None);
        for iteration in 0..MAX_ITERATIONS {
            let (objective, gap, residual) = self.measure(lp);
            let error = residual.max(gap / (1e-2 + objective.abs()));
            let is_diverged = self.multipliers.iter().any(|multiplier| multiplier.abs() > DIVERGED);
            if error < best.min(LOOSE_TOLERANCE) || is_diverged && end.is_none() {
                lp.variables
                    .iter_mut()
                    .zip(&self.values)
                    .for_each(|(variable, &value)| variable.value = value);
                lp.multipliers.copy_from_slice(&self.multipliers);
                end = Some(if is_diverged { End::Infeasible } else { End::Optimal });
            }
            stalls = if error < 0.9 * best || end.is_none() { 0 } else { stalls + 1 };
            best = best.min(error);
            if error <= TOLERANCE
                || !(objective + gap).is_finite()
                || is_diverged
                || stalls >= PATIENCE
                || iteration > 0 && (until.stop)()
            {
                break;
            }
            if self.factor(lp.n, until.stop).is_none() {
                break;
            }
            self.iterate(lp.n, gap);
        }
        end
    }

    /// Makes a variable nonbasic where a multiplier outweighs its slack. That is near an optimal basis.
    pub fn guess_basis(&self, lp: &mut Simplex) {
        lp.forget_factors();
        for (k, side) in lp.sides.iter_mut().enumerate() {
            let is_spare = k >= lp.n && lp.rows.length(k - lp.n) == 0;
            *side = if self.is_fixed[k] && !is_spare { Side::Fixed } else { Side::Basic };
        }
        for bound in self.bounds.iter().filter(|bound| bound.dual > bound.slack) {
            lp.sides[bound.variable] = if bound.sign > 0.0 { Side::Lower } else { Side::Upper };
        }
        lp.saved_weights.fill(1.0);
    }
}

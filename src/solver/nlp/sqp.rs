//! Local solves of small problems, by dense sequential quadratic programming with exact Hessians, an l1 merit
//! function and second-order corrections (Nocedal and Wright, "Numerical Optimization", chapter 18).

use super::Local;
use super::patch::largest;
use super::qp::Limit;
use crate::presolve::System;
use model::Supports;

const MAX_ITERATIONS: usize = 80;
/// In units of the variables' scales.
const FEASIBLE: f64 = 1e-8;

/// What a solve works on.
#[derive(Clone, Copy)]
struct Task<'a> {
    system: &'a System,
    supports: &'a Supports,
    stop: &'a dyn Fn() -> bool,
}

impl Local {
    /// States the linearized problem at `point`, where the patch was last evaluated.
    fn linearize(&mut self, task: Task<'_>, point: &[f64]) {
        let patch = &mut self.patch;
        patch.differentiate(task.system, task.supports);
        self.scales.clear();
        self.scales.extend(patch.free.iter().map(|&j| patch.bounds[j].width().min(point[j].abs().max(1.0))));
        self.qp.reset(patch.free.iter().zip(&self.scales).map(|(&j, scale)| Limit {
            lower: (patch.bounds[j].lo - point[j]) / scale,
            upper: (patch.bounds[j].hi - point[j]) / scale,
            tolerance: 1e-13,
        }));
        self.sizes.clear();
        for row in &patch.rows {
            let slopes = || patch.slopes(task.supports, row.slot, &self.scales);
            let value = patch.values[row.slot as usize];
            let size = largest(slopes().map(|slope| slope.1)).max(1e-6 * value.abs()).max(1e-12);
            let (lower, upper) = ((row.limits.lo - value) / size, (row.limits.hi - value) / size);
            let limit = Limit { lower, upper, tolerance: 1e-11 + 1e-15 * value.abs() / size };
            self.qp.add_row(slopes().map(|(place, slope)| (place, slope / size)), limit);
            self.sizes.push(size);
        }
        self.gradient.clear();
        self.gradient.resize(patch.free.len(), 0.0);
        patch
            .slopes(task.supports, task.system.objective, &self.scales)
            .for_each(|(j, slope)| self.gradient[j] = slope);
    }

    fn lagrangian_hessian(&mut self, task: Task<'_>) {
        let (patch, n) = (&mut self.patch, self.scales.len());
        self.hessian.clear();
        self.hessian.resize(n * n, 0.0);
        let rows = patch.rows.iter().zip(&self.multipliers).map(|(row, multiplier)| (row.slot, -multiplier));
        let seeds = rows.chain([(task.system.objective, 1.0)]);
        patch.gradients.hessian((&task.system.tape, task.supports), &patch.values, seeds, |i, j, part| {
            patch.work += 5;
            if let (Some(i), Some(j), true) = (patch.places[i], patch.places[j], part.is_finite()) {
                self.hessian[i * n + j] += part * self.scales[i] * self.scales[j];
            }
        });
    }

    /// Adds `weight / 2 * (normal * step - target)^2` to the model, for one constraint.
    fn add_square(&mut self, constraint: usize, target: f64, weight: f64) {
        let n = self.scales.len();
        let unit = [(constraint, 1.0)];
        let normal = if constraint < n { &unit } else { self.qp.row(constraint - n) };
        for &(i, a) in normal {
            self.gradient[i] -= weight * target * a;
            normal.iter().for_each(|&(j, b)| self.hessian[i * n + j] += weight * a * b);
        }
    }

    /// Makes the model convex. Curvature across the active constraints is added first, since that leaves the
    /// step as it is while they stay active.
    fn convexify(&mut self, damping: f64) -> bool {
        let curvature = largest(self.hessian.iter().copied());
        let size = (largest(self.gradient.iter().copied()) + 1e-6 * curvature).max(1e-30);
        let mut shift = damping * size;
        if damping > 1e-5 && self.qp.factor(Some(&self.hessian), shift) {
            return true;
        }
        for index in 0..self.active.len() {
            let (constraint, side) = self.active[index];
            let limit = self.qp.limits[constraint];
            let target = if side > 0.0 { limit.lower } else { limit.upper };
            if target.is_finite() {
                self.add_square(
                    constraint,
                    target,
                    if damping > 1e-5 { 30.0 * curvature } else { 30.0 * curvature.min(1e4 * size) + size },
                );
            }
        }
        for _ in 0..30 {
            if self.qp.factor(Some(&self.hessian), shift) {
                return true;
            }
            shift = (8.0 * shift).max(1e-4 * curvature);
        }
        false
    }

    /// Evaluates the patch at `point + share * step`, which it leaves in `trial`.
    fn try_step(&mut self, task: Task<'_>, point: &[f64], share: f64) {
        self.trial.clear();
        self.trial.extend_from_slice(point);
        for ((&j, step), scale) in self.patch.free.iter().zip(&self.step).zip(&self.scales) {
            self.trial[j] = self.patch.bounds[j].clamp(point[j] + share * step * scale);
        }
        self.patch.evaluate(task.system, &self.trial);
    }

    fn scaled_excesses(&self) -> impl Iterator<Item = f64> + '_ {
        self.patch.rows.iter().zip(&self.sizes).map(|(row, size)| self.patch.excess(row) / size)
    }

    fn penalty(&self) -> f64 {
        self.patch
            .rows
            .iter()
            .zip(&self.penalties)
            .map(|(row, weight)| weight * self.patch.excess(row).abs())
            .sum()
    }

    fn merit(&self, task: Task<'_>) -> f64 {
        self.patch.values[task.system.objective as usize] + self.penalty()
    }

    /// A Gauss-Newton step on the violated rows, for when their linearizations conflict.
    fn restore(&mut self, task: Task<'_>, point: &[f64]) -> bool {
        let n = self.scales.len();
        self.hessian.fill(0.0);
        self.gradient.fill(0.0);
        for row in 0..self.patch.rows.len() {
            let Limit { lower, upper, .. } = self.qp.limits[n + row];
            if lower >= -1e-9 || upper <= 1e-9 {
                self.add_square(n + row, 0.0f64.max(lower).min(upper), 1.0);
            }
        }
        self.qp.limits.truncate(n);
        let squares = |local: &Self| local.scaled_excesses().map(|excess| excess * excess).sum::<f64>();
        let before = squares(self);
        if !self.qp.factor(Some(&self.hessian), 1e-3 * before.sqrt() + 1e-9)
            || !self.qp.solve(&self.gradient, task.stop)
        {
            return false;
        }
        self.step.clone_from(&self.qp.solution);
        [1.0, 0.4, 0.1, 0.02].into_iter().any(|share| {
            self.try_step(task, point, share);
            squares(self) < (1.0 - 0.05 * share) * before
        })
    }

    /// Solves the last program again, with each row shifted by the error that its linearization showed.
    fn correct(&mut self, task: Task<'_>, point: &[f64]) -> bool {
        let n = self.scales.len();
        for (index, row) in self.patch.rows.iter().enumerate() {
            let (value, size) = (self.patch.values[row.slot as usize], self.sizes[index]);
            let linear = self.qp.along(n + index, &self.step);
            let limit = &mut self.qp.limits[n + index];
            (limit.lower, limit.upper) =
                ((row.limits.lo - value) / size + linear, (row.limits.hi - value) / size + linear);
        }
        if self.patch.rows.is_empty()
            || !self.penalty().is_finite()
            || !self.qp.solve(&self.gradient, task.stop)
        {
            return false;
        }
        std::mem::swap(&mut self.step, &mut self.qp.solution);
        self.try_step(task, point, 1.0);
        std::mem::swap(&mut self.step, &mut self.qp.solution);
        true
    }

    fn read_multipliers(&mut self, least_penalty: f64) {
        let n = self.scales.len();
        self.multipliers.fill(0.0);
        self.active.clear();
        for (constraint, multiplier) in self.qp.multipliers() {
            self.active.push((constraint, multiplier));
            if let Some(row) = constraint.checked_sub(n) {
                self.multipliers[row] = multiplier / self.sizes[row];
            }
        }
        for ((penalty, multiplier), size) in self.penalties.iter_mut().zip(&self.multipliers).zip(&self.sizes)
        {
            let needed = 1.5 * multiplier.abs() + least_penalty / size;
            *penalty = needed.max(0.5 * (*penalty + needed));
        }
    }

    pub(super) fn solve_densely(
        &mut self,
        (system, supports): (&System, &Supports),
        point: &mut Vec<f64>,
        cutoff: f64,
        stop: &dyn Fn() -> bool,
    ) -> bool {
        let task = Task { system, supports, stop };
        for vector in [&mut self.multipliers, &mut self.penalties] {
            vector.clear();
            vector.resize(self.patch.rows.len(), 0.0);
        }
        self.active.clear();
        self.patch.evaluate(system, point);
        if !self.merit(task).is_finite() {
            return false;
        }
        let (mut damping, mut restorations) = (1e-2, 0);
        for iteration in 0..MAX_ITERATIONS {
            self.ran_out = iteration + 1 == MAX_ITERATIONS;
            self.linearize(task, point);
            if self.scales.is_empty() || (system.tape.len() > 5000 && stop()) {
                break;
            }
            let (objective, violation) =
                (self.patch.values[system.objective as usize], largest(self.scaled_excesses()));
            let steepness = largest(self.gradient.iter().copied());
            self.lagrangian_hessian(task);
            if !self.convexify(damping) || !self.qp.solve(&self.gradient, task.stop) {
                restorations += 1;
                self.active.clear();
                if violation < FEASIBLE || restorations > 12 || !self.restore(task, point) {
                    return violation < 100.0 * FEASIBLE;
                }
                std::mem::swap(point, &mut self.trial);
                continue;
            }
            self.step.clone_from(&self.qp.solution);
            self.read_multipliers(1e-3 * steepness);
            let slopes = self.patch.slopes(supports, system.objective, &self.scales);
            let descent: f64 = slopes.map(|(j, slope)| slope * self.step[j]).sum();
            let (length, merit, promised) =
                (largest(self.step.iter().copied()), self.merit(task), self.penalty() - descent);
            if iteration > 2
                && length < 1e-2
                && damping < 1e-3
                && objective - 30.0 * (self.penalty() + descent.abs()) > cutoff
            {
                return false;
            }
            let accepts = |local: &Self, share: f64| {
                local.merit(task) <= merit - 1e-4 * share * promised.max(0.0) + 1e-14 * merit.abs()
            };
            self.try_step(task, point, 1.0);
            if accepts(self, 1.0) || (self.correct(task, point) && accepts(self, 1.0)) {
                damping = (0.1 * damping).max(1e-9);
            } else {
                let shorter = (1..12).map(|halvings| 0.35f64.powi(halvings)).find(|&share| {
                    self.try_step(task, point, share);
                    accepts(self, share)
                });
                let Some(share) = shorter else { return violation < 100.0 * FEASIBLE };
                damping = (damping.max(1e-4) * 3.0 / share).min(1e4);
            }
            std::mem::swap(point, &mut self.trial);
            let settled = length < 1e-7 || (promised.abs() < 1e-12 * objective.abs() && damping < 1e-3);
            if settled && largest(self.scaled_excesses()) < FEASIBLE {
                return true;
            }
        }
        largest(self.scaled_excesses()) < 100.0 * FEASIBLE
    }

    /// Estimates the multipliers at `point`, by one short step from it.
    pub(super) fn estimate_densely(
        &mut self,
        (system, supports): (&System, &Supports),
        point: &[f64],
        stop: &dyn Fn() -> bool,
    ) -> bool {
        self.patch.evaluate(system, point);
        let task = Task { system, supports, stop };
        self.linearize(task, point);
        self.multipliers.resize(self.patch.rows.len(), 0.0);
        self.penalties.resize(self.patch.rows.len(), 0.0);
        self.qp.limits.iter_mut().for_each(|limit| {
            // A constraint that is all but active counts as active.
            let near = |end: f64| if end.abs() < 1e-6 { 0.0 } else { end };
            (limit.lower, limit.upper) = (near(limit.lower), near(limit.upper));
        });
        let stiffness = 1e4 * largest(self.gradient.iter().copied()).max(1e-30);
        self.qp.limits.iter_mut().for_each(|limit| limit.tolerance = 1e-15);
        let solved = self.qp.factor(None, stiffness) && self.qp.solve(&self.gradient, task.stop);
        self.read_multipliers(0.0);
        solved
    }
}

//! Newton steps that put a point on its equalities and just inside its inequalities.

use super::Prover;
use crate::nlp::Limit;
use crate::presolve::System;
use arith::Interval;

const MAX_STEPS: usize = 12;
/// Up to this many free variables, dense algebra is the faster.
pub const MAX_DENSE: usize = 120;
/// The sparse method finds all of a conflict at once.
const MAX_SPARSE_CONFLICTS: usize = 6;

impl Prover {
    /// The rounding error to expect in a row's value, from that of the point and of the arithmetic.
    pub(super) fn noise(&self, system: &System, slot: u32) -> f64 {
        let slopes = system.supports.iter().flat_map(|supports| self.patch.gradients.of(supports, slot));
        let sensitivity: f64 =
            slopes.map(|(j, slope)| (slope * self.point[j]).abs()).filter(|part| part.is_finite()).sum();
        let width = self.enclosures[slot as usize].range.width();
        (f64::EPSILON + self.leniency) * sensitivity
            + self.leniency
            + if width.is_finite() { width } else { 0.0 }
    }

    /// Whether every row holds to rounding level at the point.
    pub(super) fn is_polished(&mut self, system: &System) -> bool {
        self.linearize(system);
        let (rows, factor) = (self.patch.rows.iter(), if self.leniency > 0.0 { 30.0 } else { 300.0 });
        rows.into_iter().all(|row| {
            // Where a function is so steep that rounding explains any miss, a gross one is still no solution.
            let size = system
                .tape
                .operands(row.slot as usize)
                .map(|term| self.patch.values[term].abs())
                .fold(1.0, f64::max);
            self.patch.excess(row).abs() <= (1e-14 + factor * self.noise(system, row.slot)).min(1e-2 * size)
        })
    }

    pub(super) fn linearize(&mut self, system: &System) {
        self.patch.evaluate(system, &self.point);
        system.supports.iter().for_each(|supports| self.patch.differentiate(system, supports));
        self.region.clear();
        self.region.extend(self.point.iter().map(|&x| Interval::point(x)));
        self.enclose(system);
    }

    /// Moves the free variables as little as it can. Inequalities are kept clear by `margin` times their
    /// rounding error, and so are the variables' bounds. Those that conflict when kept clear must hold
    /// exactly: such a variable is fixed, and such a row is marked as tight.
    pub(super) fn polish(&mut self, system: &System, margin: f64, stop: &dyn Fn() -> bool) {
        let Some(supports) = &system.supports else { return };
        let (mut steps, mut conflicts) = (0, 0);
        self.patch.list_free();
        let is_dense = self.patch.free.len() <= MAX_DENSE;
        let max_conflicts = if is_dense { 2 * self.point.len() + 8 } else { MAX_SPARSE_CONFLICTS };
        while steps < MAX_STEPS && conflicts < max_conflicts && !stop() {
            self.patch.list_free();
            self.linearize(system);
            let (patch, point) = (&self.patch, &self.point);
            self.scales.clear();
            self.scales.extend(
                patch.free.iter().map(|&j| point[j].abs().max(1e-3 * patch.bounds[j].width().min(1.0))),
            );
            let kept_clear = |limits: Interval, value: f64, clear: f64, noise: f64, size: f64| {
                let clear = clear.min(0.25 * limits.width());
                let (lower, upper) = (limits.lo - value + clear, limits.hi - value - clear);
                Limit { lower: lower / size, upper: upper / size, tolerance: (0.3 * clear).max(noise) / size }
            };
            let bounds = patch.free.iter().zip(&self.scales).map(|(&j, &scale)| {
                kept_clear(patch.bounds[j], point[j], margin * f64::EPSILON * scale.max(1e-2), 0.0, scale)
            });
            self.qp.reset(bounds);
            for (index, row) in patch.rows.iter().enumerate() {
                let slopes = || patch.slopes(supports, row.slot, &self.scales);
                let size = slopes().fold(0.0, |most, slope| slope.1.abs().max(most));
                let noise = self.noise(system, row.slot);
                let clear = if self.tight[index] { 0.0 } else { margin * noise.max(f64::EPSILON * size) };
                let limit = match patch.values[row.slot as usize] {
                    value if size > 0.0 && value.is_finite() => {
                        kept_clear(row.limits, value, clear, 2.0 * noise, size)
                    }
                    _ => Limit { lower: f64::NEG_INFINITY, upper: f64::INFINITY, tolerance: 0.0 },
                };
                self.qp.add_row(slopes().map(|(place, slope)| (place, slope / size)), limit);
            }
            let worst = self.qp.limits.iter().map(|limit| limit.lower.max(-limit.upper) - limit.tolerance);
            let worst = worst.fold(0.0, f64::max);
            if worst == 0.0 || worst > 1e-2 {
                return;
            }
            // Dependent rows agree only to first order in the distance still to go.
            let slack = worst * (1e-9 + 10.0 * worst).min(1e-3);
            self.qp.limits.iter_mut().for_each(|limit| limit.tolerance += slack);
            let is_solved = match is_dense {
                true => self.qp.factor(None, 1.0) && self.qp.solve(&[], stop),
                false => self.projector.solve(&mut self.qp, patch.free.len(), stop),
            };
            if is_solved {
                for ((&j, step), scale) in patch.free.iter().zip(&self.qp.solution).zip(&self.scales) {
                    self.point[j] = patch.bounds[j].clamp(self.point[j] + step * scale);
                }
                steps += 1;
            } else if self.give_up_clearance() {
                conflicts += 1;
            } else {
                return;
            }
        }
    }

    /// Fixes the variable on its nearer bound, if that is near.
    pub(super) fn fix_on_bound(&mut self, j: usize) -> bool {
        let Interval { lo, hi } = self.patch.bounds[j];
        let end = if self.point[j] - lo <= hi - self.point[j] { lo } else { hi };
        let is_near = lo < hi && end.is_finite() && (end - self.point[j]).abs() < 1e-5 * end.abs().max(1.0);
        if is_near {
            (self.point[j], self.patch.bounds[j]) = (end, Interval::point(end));
        }
        is_near
    }

    /// Says whether the last conflict held anything that could be fixed or made tight.
    fn give_up_clearance(&mut self) -> bool {
        let mut changed = false;
        for constraint in std::mem::take(&mut self.qp.conflict) {
            if let Some(&j) = self.patch.free.get(constraint) {
                changed |= self.fix_on_bound(j);
            } else {
                changed |= !std::mem::replace(&mut self.tight[constraint - self.patch.free.len()], true);
            }
        }
        changed
    }
}

//! Newton steps on the active set, which need no more than a sparse elimination. Each inequality without room becomes
//! an equation, as at a vertex. Unlike a shortest step, they get tiny values right to all their digits.

use super::Prover;
use super::square::Equation;
use crate::presolve::System;
use arith::Interval;

const MAX_STEPS: usize = 10;
/// In units of a row's rounding error: the room that an inequality needs, and the miss that ends the steps.
const LEAST_ROOM: f64 = 100.0;
const SOLVED: f64 = 2.0;
/// The longest step that is still a small correction, relative to the variable's size or to 1.
const MAX_STEP: f64 = 1e-3;
/// A step that ends within this share of its length from a bound has lost its digits to cancellation.
const CANCELLED: f64 = 1e-12;

impl Prover {
    /// Each tight row that is not `settled`, at the nearer of its limits.
    pub(super) fn equations(&self, system: &System, settled: &[bool]) -> Vec<Equation> {
        let rows = system.rows.iter().enumerate().filter(|&(row, _)| self.tight[row] && !settled[row]);
        let equations = rows.filter_map(|(row, stated)| {
            let (value, limits) = (self.patch.values[stated.slot as usize], &stated.statement.limits);
            let distance = |end: Interval| (end.mid() - value).abs();
            let ends = limits.numbers().filter(|end| limits.admit(end));
            let target = ends.min_by(|a, b| distance(a.range()).total_cmp(&distance(b.range())))?.clone();
            Some(Equation { row, slot: stated.slot, target })
        });
        equations.collect()
    }

    /// A variable that a step takes to a bound is fixed there, unless it `stays_inside`. False if the steps diverge.
    pub(super) fn solve_active_set(
        &mut self,
        system: &System,
        stays_inside: bool,
        stop: &dyn Fn() -> bool,
    ) -> bool {
        let Some(supports) = &system.supports else { return false };
        let settled = vec![false; system.rows.len()];
        for _ in (0..MAX_STEPS).take_while(|_| !stop()) {
            self.patch.list_free();
            self.linearize(system);
            let noises = Vec::from_iter(system.rows.iter().map(|row| self.noise(system, row.slot)));
            for ((tight, row), noise) in self.tight.iter_mut().zip(&self.patch.rows).zip(&noises) {
                let value = self.patch.values[row.slot as usize];
                *tight |= (value - row.limits.lo).min(row.limits.hi - value) <= LEAST_ROOM * noise;
            }
            let is_solved = |equation: &Equation| {
                let miss = self.patch.values[equation.slot as usize] - equation.target.range().mid();
                miss.abs() <= SOLVED * (noises[equation.row] + equation.target.range().width())
            };
            let equations = self.equations(system, &settled);
            if equations.iter().all(is_solved) {
                return true;
            }
            if !self.basis.factor((system, supports), (&self.patch, &self.point), equations, false) {
                return false;
            }
            if self
                .basis
                .equations
                .iter()
                .enumerate()
                .all(|(k, each)| !self.basis.holds(k) || is_solved(each))
            {
                return true;
            }
            let mut step = self.basis.step(&self.patch);
            step.iter_mut().for_each(|(place, length)| *length *= self.basis.scales[*place]);
            let size = |place: usize| self.point[self.patch.free[place]].abs().max(1.0);
            if !step.iter().all(|&(place, length)| length.abs() <= MAX_STEP * size(place)) {
                return false;
            }
            for (place, length) in step {
                let j = self.patch.free[place];
                let (bounds, x) = (&mut self.patch.bounds[j], &mut self.point[j]);
                let (end, clear) = (if length < 0.0 { bounds.lo } else { bounds.hi }, CANCELLED * length);
                if (end - (*x + length)) * length.signum() > clear.abs() {
                    *x += length;
                } else if stays_inside {
                    *x = bounds.clamp(end - CANCELLED * (end - *x));
                } else {
                    (*x, *bounds) = (end, Interval::point(end));
                }
            }
        }
        !stop()
    }
}

//! A patch as the interior-point method sees it: the free variables and the rows that are needed, all scaled.

use super::derivatives::{Degree, Derivatives};
use super::objective::Objective;
use crate::nlp::patch::{Patch, PatchRow, largest};
use crate::presolve::System;
use arith::Interval;

/// A function is scaled so that its largest slope at the start is between 1 and this.
const STEEPEST: f64 = 10.0;
/// A slope may be small only by chance, so no function is scaled up by more than this.
const MAX_FACTOR: f64 = 1e3;

pub struct Program<'a> {
    pub system: &'a System,
    pub patch: &'a mut Patch,
    pub derivatives: &'a mut Derivatives,
    pub rows: Vec<PatchRow>,
    pub goal: Objective,
    /// All the variables, in their own units, where the patch was last evaluated.
    pub point: Vec<f64>,
    /// The unit of each free variable. It is a power of two, so that a bound is met exactly.
    pub scales: Vec<f64>,
    /// What each row and the objective are multiplied by.
    pub factors: Vec<f64>,
    pub objective_factor: f64,
    pub stop: &'a dyn Fn() -> bool,
}

impl Program<'_> {
    pub fn variables(&self) -> usize {
        self.patch.free.len()
    }

    /// Finds the patterns of the derivatives, after the rows or the objective have changed.
    pub fn analyse(&mut self) {
        let roots = self.rows.iter().map(|row| row.slot).chain(self.goal.slots());
        self.derivatives.analyse(&self.system.tape, self.patch, roots);
    }

    /// Chooses the variables' units, and gives the point in them.
    pub fn scale_variables(&mut self) -> Vec<f64> {
        let unit = |&j: &usize| self.patch.bounds[j].width().min(self.point[j].abs().max(1.0));
        self.scales =
            self.patch.free.iter().map(|j| unit(j).clamp(1e-100, 1e100).log2().round().exp2()).collect();
        self.patch.free.iter().zip(&self.scales).map(|(&j, scale)| self.point[j] / scale).collect()
    }

    /// Chooses the functions' factors at the point last evaluated.
    pub fn scale_functions(&mut self) {
        let factor = |size: f64| {
            if size > 0.0 { (size.clamp(1.0, STEEPEST) / size.min(1e200)).min(MAX_FACTOR) } else { 1.0 }
        };
        self.derivatives.start(&self.system.tape, &self.patch.values, &self.scales);
        self.factors = (0..self.rows.len()).map(|row| factor(self.steepness(row))).collect();
        let mut gradient = Vec::new();
        self.objective_factor = 1.0;
        self.gradient(1.0, &[], &mut gradient);
        self.objective_factor = factor(largest(gradient));
    }

    /// A row's largest slope, without its factor.
    pub fn steepness(&self, row: usize) -> f64 {
        largest(self.derivatives.of(self.rows[row].slot).map(|slope| slope.1))
    }

    pub fn bounds(&self, place: usize) -> Interval {
        let Interval { lo, hi } = self.patch.bounds[self.patch.free[place]];
        Interval { lo: lo / self.scales[place], hi: hi / self.scales[place] }
    }

    pub fn limits(&self, row: usize) -> Interval {
        let Interval { lo, hi } = self.rows[row].limits;
        Interval { lo: lo * self.factors[row], hi: hi * self.factors[row] }
    }

    /// Says whether every function has a value there.
    pub fn evaluate(&mut self, x: &[f64]) -> bool {
        for ((&j, scale), x) in self.patch.free.iter().zip(&self.scales).zip(x) {
            self.point[j] = x * scale;
        }
        self.patch.evaluate(self.system, &self.point);
        let slots = self.patch.rows.iter().map(|row| row.slot).chain(self.goal.slots());
        slots.into_iter().all(|slot| self.patch.values[slot as usize].is_finite())
    }

    pub fn objective(&self) -> f64 {
        self.objective_factor * self.goal.value(&self.patch.values)
    }

    pub fn body(&self, row: usize) -> f64 {
        self.factors[row] * self.patch.values[self.rows[row].slot as usize]
    }

    /// The most by which a row misses its limits.
    pub fn violation(&self) -> f64 {
        largest((0..self.rows.len()).map(|row| self.body(row) - self.limits(row).clamp(self.body(row))))
    }

    pub fn differentiate(&mut self) {
        self.derivatives.differentiate(&self.system.tape, &self.patch.values, Degree::Curved);
    }

    /// The gradient of `weight` times the objective, plus the rows times their `multipliers`, if any are given.
    pub fn gradient(&self, weight: f64, multipliers: &[f64], gradient: &mut Vec<f64>) {
        gradient.clear();
        gradient.resize(self.derivatives.width(), 0.0);
        let rows = self
            .rows
            .iter()
            .zip(&self.factors)
            .zip(multipliers)
            .map(|((row, factor), y)| (row.slot, factor * y));
        for (slot, weight) in
            rows.chain(self.goal.terms.iter().map(|term| (term.0, term.1 * weight * self.objective_factor)))
        {
            self.derivatives.of(slot).for_each(|(column, slope)| gradient[column] += weight * slope);
        }
        self.derivatives.unlink(gradient);
    }

    /// Appends the parts of that function's Hessian.
    pub fn hessian(&mut self, weight: f64, multipliers: &[f64], parts: &mut Vec<f64>) {
        let rows = self
            .rows
            .iter()
            .zip(&self.factors)
            .zip(multipliers)
            .map(|((row, factor), y)| (row.slot, factor * y));
        let seeds = &mut rows
            .chain(self.goal.terms.iter().map(|term| (term.0, term.1 * weight * self.objective_factor)));
        self.derivatives.hessian(&self.system.tape, &self.patch.values, seeds, parts);
    }

    /// Gives `add` each entry of the Jacobian: of the rows, and after them of the links.
    pub fn jacobian(&self, mut add: impl FnMut(usize, usize, f64)) {
        for (i, (row, factor)) in self.rows.iter().zip(&self.factors).enumerate() {
            self.derivatives.of(row.slot).for_each(|(column, slope)| add(i, column, factor * slope));
        }
        for link in 0..self.derivatives.width() - self.variables() {
            self.derivatives
                .link(link)
                .for_each(|(column, slope)| add(self.rows.len() + link, column, slope));
        }
    }
}

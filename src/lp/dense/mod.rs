//! A simplex method in active-set form, in plain floating point: it only suggests.
//!
//! A basis has one active constraint for each column, and the inverse of their matrix is kept whole. So
//! the cost of a pivot does not depend on the number of rows, which suits relaxations: many cuts, few
//! columns. Constraint `k` is the bounds of column `k` while `k < n`, and a row after that.

mod choice;
mod dual;
mod inverse;
mod primal;
mod rows;

use crate::engine::{End, PRIMAL_TOLERANCE, Status};
use crate::lu::refill;
use arith::{dot, on_widest_registers};
use inverse::{Inverse, add_row};
use rows::Rows;

/// Stands in for a missing bound. A proof never relies on it.
pub const FAR: f64 = 1e9;
const DUAL_TOLERANCE: f64 = 1e-11;
const PIVOTS_BETWEEN_REBUILDS: usize = 400;
const SMALL: usize = 200;

/// A constraint of the vertex. `side` is 1 at its lower limit, -1 at its upper, and 0 for a free column.
#[derive(Clone, Copy, Debug)]
struct Active {
    constraint: usize,
    side: f64,
}

#[derive(Clone, Debug, Default)]
pub struct Simplex {
    n: usize,
    rows: Rows,
    /// For each constraint.
    lower: Vec<f64>,
    upper: Vec<f64>,
    tolerances: Vec<f64>,
    pub cost: Vec<f64>,
    /// The value of every constraint; the first `n` are the point.
    values: Vec<f64>,
    is_active: Vec<bool>,
    /// For each position: its constraint and side, and 1 if its limits differ or else 0. All but the first are
    /// as wide as the inverse.
    active: Vec<usize>,
    sides: Vec<f64>,
    can_move: Vec<f64>,
    /// Row `j` says how column `j` moves with each active constraint.
    inverse: Inverse,
    multipliers: Vec<f64>,
    /// The entering constraint in terms of the active ones.
    alpha: Vec<f64>,
    /// How fast each constraint changes along the edge being followed.
    rates: Vec<f64>,
    /// After [`End::Infeasible`]: the constraint that cannot be met, and the side it is on.
    unmet: Option<Active>,
    /// About the squared length of the edge that releases each position.
    weights: Vec<f64>,
    since_rebuild: usize,
    /// Multiplications so far, roughly: a clock that repeats exactly.
    work: u64,
}

impl Simplex {
    /// Starts a program with no rows. Each column's bounds must hold zero.
    pub fn reset(&mut self, bounds: impl Iterator<Item = (f64, f64)>) {
        self.lower.clear();
        self.upper.clear();
        for (lower, upper) in bounds {
            self.lower.push(lower.max(-FAR));
            self.upper.push(upper.min(FAR));
        }
        self.n = self.lower.len();
        self.rows.clear();
        self.forget_ray();
        refill(&mut self.tolerances, self.n, PRIMAL_TOLERANCE);
        refill(&mut self.cost, self.n, 0.0);
        refill(&mut self.values, self.n, 0.0);
        refill(&mut self.is_active, self.n, true);
        self.start_from_bounds();
    }

    fn start_from_bounds(&mut self) {
        let n = self.n;
        self.inverse.set_identity(n);
        for vector in [&mut self.sides, &mut self.can_move, &mut self.multipliers, &mut self.alpha] {
            refill(vector, self.inverse.width(), 0.0);
        }
        self.active.clear();
        self.active.extend(0..n);
        for (column, (&lower, &upper)) in self.lower[..n].iter().zip(&self.upper).enumerate() {
            self.can_move[column] = f64::from(lower < upper);
            self.sides[column] = match (lower > -FAR, upper < FAR) {
                (false, false) => 0.0,
                _ if -lower <= upper => 1.0,
                _ => -1.0,
            };
        }
        self.is_active.iter_mut().enumerate().for_each(|(k, active)| *active = k < n);
        self.since_rebuild = 0;
        self.work += (n * n / 4) as u64;
    }

    pub fn work(&self) -> u64 {
        self.work
    }

    #[inline]
    pub fn value(&self, column: usize) -> f64 {
        self.values[column]
    }

    /// Adds a row and gives its number, unless the columns' bounds imply it.
    pub fn add_row(
        &mut self,
        entries: &[(u32, f64)],
        lower: f64,
        upper: f64,
        tolerance: f64,
    ) -> Option<usize> {
        let (mut least, mut most, mut value) = (0.0, 0.0, 0.0);
        for &(column, weight) in entries {
            let (a, b) = (weight * self.lower[column as usize], weight * self.upper[column as usize]);
            least += if a < b { a } else { b };
            most += if a < b { b } else { a };
            value += weight * self.values[column as usize];
        }
        self.work += 20 * entries.len() as u64;
        if least >= lower - tolerance && most <= upper + tolerance {
            return None;
        }
        // With both limits finite, a multiplier of either sign is feasible at one of them.
        let (lower, upper) = (lower.max(least.min(upper) - 1.0), upper.min(most.max(lower) + 1.0));
        self.rows.push(entries);
        self.lower.push(lower);
        self.upper.push(upper);
        self.tolerances.push(tolerance);
        self.values.push(value);
        self.is_active.push(false);
        Some(self.values.len() - self.n - 1)
    }

    /// Moves a column's bounds. The next dual solve takes the point along.
    pub fn set_bounds(&mut self, column: usize, lower: f64, upper: f64) {
        if (self.lower[column], self.upper[column]) == (lower.max(-FAR), upper.min(FAR)) {
            return;
        }
        let was_open = self.lower[column] <= -FAR || self.upper[column] >= FAR;
        (self.lower[column], self.upper[column]) = (lower.max(-FAR), upper.min(FAR));
        if self.is_active[column]
            && let Some(position) = self.active.iter().position(|&active| active == column)
        {
            self.can_move[position] = f64::from(self.lower[column] < self.upper[column]);
            if was_open || lower <= -FAR || upper >= FAR {
                self.sides[position] = if lower > -FAR { 1.0 } else { -f64::from(upper < FAR) + 0.0 };
            }
        }
    }

    /// Whether the point meets every constraint, the active ones included, but for rounding.
    pub fn is_nearly_feasible(&self) -> bool {
        let size = self.values[..self.n].iter().fold(1.0, |size, value| value.abs().max(size));
        self.values.iter().enumerate().all(|(k, value)| {
            (self.lower[k] - value).max(value - self.upper[k]) <= 100.0 * size * self.tolerances[k]
        })
    }

    /// The side is not told, since the multipliers' signs choose it at each start.
    pub fn column_status(&self, column: usize) -> Status {
        if self.is_active[column] { Status::Lower } else { Status::Basic }
    }

    pub fn row_status(&self, row: usize) -> Status {
        self.column_status(self.n + row)
    }

    /// Each active row's multiplier, or after [`End::Infeasible`] its part in the ray.
    pub fn row_multipliers(&self) -> impl Iterator<Item = (usize, f64)> + '_ {
        let weight = |position: usize| match self.unmet {
            Some(unmet) => -unmet.side * self.alpha[position],
            None => self.multipliers[position],
        };
        let active =
            self.active.iter().enumerate().map(move |(position, &active)| (active, weight(position)));
        active
            .chain(self.unmet.map(|unmet| (unmet.constraint, unmet.side)))
            .filter(|&(constraint, weight)| constraint >= self.n && weight != 0.0)
            .map(|(constraint, weight)| (constraint - self.n, weight))
    }

    /// The active rows' multipliers for a cost of one on this column alone.
    pub fn tableau_row(&self, column: usize) -> Vec<(usize, f64)> {
        let active = self.active.iter().zip(self.inverse.row(column));
        active.filter_map(|(active, &weight)| Some((active.checked_sub(self.n)?, weight))).collect()
    }

    /// Goes back from the ray to the multipliers.
    pub fn forget_ray(&mut self) {
        self.unmet = None;
    }

    #[inline(always)]
    pub fn objective(&self) -> f64 {
        dot(&self.cost, &self.values)
    }

    /// Moves towards an earlier vertex: holds `rows`, in place of the bounds of the columns that are `basic`.
    pub fn start_from(
        &mut self,
        rows: impl Iterator<Item = usize>,
        basic: impl Fn(usize) -> bool,
        stop: &dyn Fn() -> bool,
    ) {
        // For each position: 1 while it has the bound of a basic column active.
        refill(&mut self.weights, self.alpha.len(), 0.0);
        for (weight, &active) in self.weights.iter_mut().zip(&self.active) {
            *weight = f64::from(active < self.n && basic(active));
        }
        on_widest_registers(
            #[inline(always)]
            || {
                for row in rows {
                    if self.is_stopped(stop) {
                        break;
                    }
                    let constraint = self.n + row;
                    self.express(constraint);
                    let (alpha, is_spare) = (&self.alpha[..], &self.weights[..self.alpha.len()]);
                    let best = choice::highest(
                        alpha.len(),
                        #[inline(always)]
                        |k| alpha[k].abs() * is_spare[k] - 1e-5,
                    );
                    if let Some(position) = best {
                        let is_lower = self.lower[constraint].abs() <= self.upper[constraint].abs();
                        self.exchange(
                            position,
                            Active { constraint, side: if is_lower { 1.0 } else { -1.0 } },
                            0.0,
                        );
                        self.weights[position] = 0.0;
                    }
                }
            },
        );
    }

    /// A small program ends too soon for the question to be worth asking at each pivot.
    #[inline(always)]
    fn is_stopped(&self, stop: &dyn Fn() -> bool) -> bool {
        self.n > SMALL && stop()
    }

    fn is_stale(&self) -> bool {
        self.since_rebuild > PIVOTS_BETWEEN_REBUILDS + self.n
    }

    /// Computes the inverse afresh, since rounding errors grow with each pivot.
    fn rebuild(&mut self, stop: &dyn Fn() -> bool) {
        let was_active = self.is_active.clone();
        let n = self.n;
        self.start_from_bounds();
        self.start_from(
            (0..was_active.len() - n).filter(|row| was_active[n + row]),
            |column| !was_active[column],
            stop,
        );
        self.since_rebuild = 0;
    }

    #[inline(always)]
    fn express(&mut self, constraint: usize) {
        let Some(row) = constraint.checked_sub(self.n).map(|row| self.rows.row(row)) else {
            return self.alpha.copy_from_slice(self.inverse.row(constraint));
        };
        self.alpha.fill(0.0);
        for &(column, weight) in row {
            add_row(&mut self.alpha, weight, self.inverse.row(column as usize));
        }
        self.work += (row.len() * (4 + self.n / 6)) as u64;
    }

    /// Holds `entering`, which `alpha` expresses, at `position`, and changes its value by `shift`.
    #[inline(always)]
    fn exchange(&mut self, position: usize, entering: Active, shift: f64) {
        let Active { constraint, side } = entering;
        self.work +=
            self.inverse.exchange(position, &self.alpha, shift, &mut self.values) + 2 * self.n as u64;
        let step = self.multipliers[position] / self.alpha[position];
        add_row(&mut self.multipliers, -step, &self.alpha);
        self.multipliers[position] = step;
        self.is_active[self.active[position]] = false;
        self.is_active[constraint] = true;
        (self.active[position], self.sides[position]) = (constraint, side);
        self.can_move[position] = f64::from(self.lower[constraint] < self.upper[constraint]);
        self.since_rebuild += 1;
    }

    #[inline(always)]
    fn price(&mut self) {
        self.multipliers.fill(0.0);
        for (column, &cost) in self.cost.iter().enumerate().filter(|(_, cost)| **cost != 0.0) {
            add_row(&mut self.multipliers, cost, self.inverse.row(column));
        }
    }

    /// One step of iterative refinement on the multipliers.
    pub fn refine(&mut self) {
        self.rates.clone_from(&self.cost);
        for (&active, &multiplier) in self.active.iter().zip(&self.multipliers) {
            match active.checked_sub(self.n) {
                None => self.rates[active] -= multiplier,
                Some(row) => {
                    for &(column, weight) in self.rows.row(row) {
                        self.rates[column as usize] -= multiplier * weight;
                    }
                }
            }
        }
        for (column, &residual) in self.rates.iter().enumerate() {
            add_row(&mut self.multipliers, residual, self.inverse.row(column));
        }
    }
}

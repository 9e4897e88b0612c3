//! A revised simplex method with sparse factors, whose program and basis live through many changes (Koberstein, "The
//! dual simplex method, techniques for a fast and stable implementation"; Huangfu and Hall, "Parallelizing the dual
//! revised simplex method").
//!
//! Variable `k` is a column while `k < n`, and after that the value of a row, whose own column is minus a unit vector.

mod barrier;
mod basis;
mod breakpoints;
mod dual;
mod primal;
mod ratio;
mod solve;
#[cfg(test)]
mod tests;

use crate::engine::{PRIMAL_TOLERANCE, Status, Until};
use crate::lists::Growing;
use crate::lu::{Lu, refill};
use crate::vector::Vector;

/// How far an unbounded program's point goes along a ray.
const FAR: f64 = 1e6;
const DUAL_TOLERANCE: f64 = 1e-10;
/// A solve asks whether to stop after this much work, about 0.1 ms.
const WORK_BETWEEN_QUESTIONS: u64 = 200_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Side {
    Basic,
    Lower,
    Upper,
    Fixed,
    /// Nonbasic with no bound.
    Free,
    /// Nonbasic, and far out along a ray until the next solve.
    Parked,
}

#[derive(Clone, Copy, Debug)]
struct Variable {
    lower: f64,
    upper: f64,
    tolerance: f64,
    value: f64,
}

impl Variable {
    const UNUSED: Self = Self { lower: f64::NEG_INFINITY, upper: f64::INFINITY, tolerance: 0.0, value: 0.0 };
}

#[derive(Clone, Debug, Default)]
pub struct Simplex {
    n: usize,
    rows: Growing<(u32, f64)>,
    columns: Growing<(u32, f64)>,
    /// The numbers of removed rows, which are empty and basic until they are used again.
    spare_rows: Vec<u32>,
    pub cost: Vec<f64>,
    /// For each variable.
    variables: Vec<Variable>,
    sides: Vec<Side>,
    reduced: Vec<f64>,
    /// What the dual method has added to the costs, to start or to get out of a stall.
    shifts: Vec<f64>,
    is_shifted: bool,
    /// The variables whose bounds or tolerance are eased for now, as they were.
    eased: Vec<(u32, Variable)>,
    /// The dual steepest-edge weight that each had when it was last basic.
    saved_weights: Vec<f64>,
    /// For each position of the basis: its variable, its steepest-edge weight, and how far it is past a bound.
    basic: Vec<u32>,
    weights: Vec<f64>,
    excess: Vec<f64>,
    /// A bit for each position, or in the primal method for each variable, that may be worth a pivot.
    candidates: Vec<u64>,
    /// The word of `candidates` where the next choice starts.
    cursor: usize,
    devex: Vec<f64>,
    lu: Lu,
    is_factored: bool,
    is_delicate: bool,
    /// It has a basis from a solve or from the caller.
    is_warm: bool,
    /// The point and the multipliers are the barrier method's, and not the basis's.
    is_interior: bool,
    /// What the barrier method cost when it last ran.
    barrier_work: u64,
    /// The last solve with many new rows was the barrier method's, and the rows that are new since the last solve.
    needed_barrier: bool,
    new_rows: usize,
    /// The work of the last fresh start, the factors' size then, and the work that their growth has cost since.
    refresh_work: u64,
    fresh_entries: usize,
    drag: u64,
    /// Pivots since the values were computed afresh.
    drift: usize,
    /// The rows' multipliers, or after an end with no point a ray of them.
    multipliers: Vec<f64>,
    /// A direction of the columns in which the last solve found no end.
    pub ray: Vec<(u32, f64)>,
    /// The leaving row of the inverse, the entering column, and scratch.
    rho: Vector,
    column: Vector,
    scratch: Vector,
    by_column: Vector,
    /// The leaving row of the tableau, for the variables that can move.
    pivot_row: Vec<(u32, f64)>,
    breakpoints: breakpoints::Breakpoints,
    next_question: u64,
    pub pivots: u64,
    work: u64,
}

impl Simplex {
    /// Starts a program with no rows.
    pub fn reset(&mut self, bounds: impl Iterator<Item = (f64, f64)>) {
        self.variables.clear();
        self.variables.extend(bounds.map(|(lower, upper)| Variable {
            lower,
            upper,
            tolerance: PRIMAL_TOLERANCE,
            value: 0.0,
        }));
        let n = self.variables.len();
        self.n = n;
        self.rows.reset(0);
        self.columns.reset(n);
        self.sides.clear();
        let nearer = |each: &Variable| if -each.lower <= each.upper { Side::Lower } else { Side::Upper };
        self.sides.extend(self.variables.iter().map(nearer));
        for vector in [&mut self.cost, &mut self.reduced, &mut self.shifts] {
            refill(vector, n, 0.0);
        }
        refill(&mut self.saved_weights, n, 1.0);
        self.by_column.reset(n);
        self.spare_rows.clear();
        self.basic.clear();
        self.multipliers.clear();
        self.ray.clear();
        (self.is_factored, self.is_warm, self.is_interior) = (false, false, false);
        self.work += 20 * n as u64;
    }

    pub fn work(&self) -> u64 {
        self.work + self.lu.work()
    }

    /// Adds a basic row and gives its number, unless it is an inequality that the columns' bounds imply.
    pub fn add_row(
        &mut self,
        entries: &[(u32, f64)],
        lower: f64,
        upper: f64,
        tolerance: f64,
    ) -> Option<usize> {
        let (mut least, mut most) = (0.0, 0.0);
        for &(column, weight) in entries {
            let Variable { lower, upper, .. } = self.variables[column as usize];
            least += weight * if weight > 0.0 { lower } else { upper };
            most += weight * if weight > 0.0 { upper } else { lower };
        }
        self.work += 60 + 40 * entries.len() as u64;
        if upper - lower > tolerance && least >= lower - tolerance && most <= upper + tolerance {
            return None;
        }
        self.forget_factors();
        let row = self.spare_rows.pop().unwrap_or_else(|| {
            self.rows.add_list();
            self.variables.push(Variable::UNUSED);
            self.sides.push(Side::Basic);
            [&mut self.reduced, &mut self.shifts, &mut self.multipliers]
                .into_iter()
                .for_each(|vector| vector.push(0.0));
            self.saved_weights.push(1.0);
            self.rows.count() as u32 - 1
        });
        let index = row as usize;
        self.new_rows += 1;
        self.variables[self.n + index] = Variable { lower, upper, tolerance, value: 0.0 };
        (self.sides[self.n + index], self.saved_weights[self.n + index]) = (Side::Basic, 1.0);
        self.rows.reserve(index, entries.len());
        for &(column, weight) in entries {
            match self.columns.list_mut(column as usize).last_mut() {
                Some(last) if last.0 == row => last.1 += weight,
                _ => {
                    self.columns.push(column as usize, (row, weight));
                    self.rows.push(index, (column, weight));
                }
            }
        }
        if self.rows.length(index) < entries.len() {
            for (column, weight) in self.rows.list_mut(index) {
                *weight = self.columns.list(*column as usize).last().map_or(*weight, |last| last.1);
            }
        }
        Some(index)
    }

    /// Each must be in use. Their numbers go to later rows, from the first on.
    pub fn remove_rows(&mut self, rows: &[u32]) {
        if rows.is_empty() {
            return;
        }
        self.forget_factors();
        for &row in rows.iter().rev() {
            let index = row as usize;
            self.rows.list(index).iter().for_each(|entry| self.by_column.add(entry.0 as usize, 1.0));
            self.rows.empty(index);
            (self.variables[self.n + index], self.sides[self.n + index]) = (Variable::UNUSED, Side::Basic);
            self.multipliers[index] = 0.0;
            self.spare_rows.push(row);
        }
        self.by_column.drain(|column, _| {
            self.work += 20 + 6 * self.columns.length(column) as u64;
            self.columns.retain(column, |entry| self.rows.length(entry.0 as usize) > 0);
        });
    }

    pub fn set_bounds(&mut self, column: usize, lower: f64, upper: f64) {
        (self.variables[column].lower, self.variables[column].upper) = (lower, upper);
    }

    fn status(&self, k: usize) -> Status {
        match self.sides[k] {
            Side::Basic => Status::Basic,
            Side::Upper => Status::Upper,
            _ => Status::Lower,
        }
    }

    pub fn column_status(&self, column: usize) -> Status {
        self.status(column)
    }

    pub fn row_status(&self, row: usize) -> Status {
        self.status(self.n + row)
    }

    fn set_status(&mut self, k: usize, status: Status) {
        if (self.sides[k] == Side::Basic) != (status == Status::Basic) {
            self.forget_factors();
        }
        self.sides[k] = match status {
            Status::Basic => Side::Basic,
            Status::Lower => Side::Lower,
            Status::Upper => Side::Upper,
        };
    }

    /// Takes up the statuses. The next solve mends them if they are no basis.
    pub fn restore(&mut self, columns: impl Iterator<Item = Status>, row: impl Fn(usize) -> Status) {
        columns.enumerate().for_each(|(column, status)| self.set_status(column, status));
        for index in 0..self.rows.count() {
            let status = if self.rows.length(index) == 0 { Status::Basic } else { row(index) };
            self.set_status(self.n + index, status);
        }
        self.is_warm = true;
        self.work += 10 * self.sides.len() as u64;
    }

    #[inline]
    pub fn value(&self, column: usize) -> f64 {
        self.variables[column].value
    }

    pub fn objective(&self) -> f64 {
        self.cost.iter().zip(&self.variables).map(|(cost, variable)| cost * variable.value).sum()
    }

    pub fn row_multipliers(&self) -> impl Iterator<Item = (usize, f64)> + '_ {
        self.multipliers.iter().copied().enumerate().filter(|entry| entry.1 != 0.0)
    }

    /// The rows' multipliers for a cost of one on this basic column alone.
    pub fn tableau_row(&mut self, column: usize) -> Vec<(usize, f64)> {
        let mut multipliers = Vec::new();
        if let Some(position) =
            self.basic.iter().position(|&k| k as usize == column).filter(|_| self.is_factored)
        {
            self.compute_rho(position);
            self.rho.for_each(|row, value| multipliers.push((row, value)));
        }
        multipliers
    }

    /// Goes back from the ray to the multipliers.
    pub fn forget_ray(&mut self) {
        self.is_interior = false;
        self.price();
    }

    /// Whether the point meets every constraint, but for rounding.
    pub fn is_nearly_feasible(&self) -> bool {
        let size = self.variables[..self.n].iter().fold(1.0, |size, each| each.value.abs().max(size));
        let excess = |each: &Variable| (each.lower - each.value).max(each.value - each.upper);
        self.variables.iter().all(|each| excess(each) <= 100.0 * size * each.tolerance)
    }

    fn is_over(&mut self, until: &Until) -> bool {
        let work = self.work();
        let is_due = work >= self.next_question;
        if is_due {
            self.next_question = work + WORK_BETWEEN_QUESTIONS;
        }
        work > until.work_limit || is_due && (until.stop)()
    }

    /// More than any solve needs that does not cycle.
    fn pivot_limit(&self) -> u64 {
        self.pivots + 1000 + 10 * self.rows.count() as u64 + 2 * self.n as u64
    }

    /// A number from 1 to 2 that depends on nothing but the variable and the count of pivots.
    fn scatter(&self, k: usize) -> f64 {
        let mixed = (k as u64 ^ self.pivots << 32).wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        1.0 + ((mixed ^ mixed >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9) >> 40) as f64 / f64::from(1 << 24)
    }

    fn ease(&mut self, k: usize) -> &mut Variable {
        self.eased.push((k as u32, self.variables[k]));
        &mut self.variables[k]
    }

    fn end_easing(&mut self) {
        for (k, old) in self.eased.drain(..).rev() {
            let variable = &mut self.variables[k as usize];
            *variable = Variable { value: variable.value, ..old };
        }
    }
}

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
    /// The numbers of removed rows, which are empty and have no limits until they are used again.
    spare_rows: Vec<u32>,
    /// The columns' bounds at the start, which hold all later ones.
    frame: Vec<(f64, f64)>,
    /// For each constraint.
    lower: Vec<f64>,
    upper: Vec<f64>,
    tolerances: Vec<f64>,
    pub cost: Vec<f64>,
    /// The value of every constraint; the first `n` are the point.
    values: Vec<f64>,
    is_active: Vec<bool>,
    /// The side of a row whose other limit only stands in for a missing one, and else 0.
    only_sides: Vec<f64>,
    /// Of an active constraint, when the last solve ended.
    is_upper: Vec<bool>,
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
    /// About the squared length of each constraint in terms of the active ones.
    row_weights: Vec<f64>,
    statuses: Vec<Status>,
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
        self.frame.clear();
        self.frame.extend(self.lower.iter().copied().zip(self.upper.iter().copied()));
        self.rows.clear();
        self.spare_rows.clear();
        self.forget_ray();
        refill(&mut self.tolerances, self.n, PRIMAL_TOLERANCE);
        refill(&mut self.cost, self.n, 0.0);
        refill(&mut self.values, self.n, 0.0);
        refill(&mut self.is_active, self.n, true);
        refill(&mut self.is_upper, self.n, false);
        refill(&mut self.only_sides, self.n, 0.0);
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
        for column in 0..n {
            self.can_move[column] = f64::from(self.lower[column] < self.upper[column]);
            self.sides[column] = self.side(column, -self.lower[column] > self.upper[column]);
        }
        self.is_active.iter_mut().enumerate().for_each(|(k, active)| *active = k < n);
        self.since_rebuild = 0;
        self.work += (n * n / 4) as u64;
    }

    /// The side for a constraint to be active on: the one that is wanted, if it has both.
    #[inline(always)]
    fn side(&self, constraint: usize, wants_upper: bool) -> f64 {
        match (self.lower[constraint] > -FAR, self.upper[constraint] < FAR) {
            _ if self.only_sides[constraint] != 0.0 => self.only_sides[constraint],
            (false, false) => f64::from(constraint >= self.n),
            (has_lower, true) if wants_upper || !has_lower => -1.0,
            _ => 1.0,
        }
    }

    fn note_sides(&mut self) {
        self.active.iter().zip(&self.sides).for_each(|(&active, &side)| self.is_upper[active] = side < 0.0);
    }

    pub fn work(&self) -> u64 {
        self.work
    }

    #[inline]
    pub fn value(&self, column: usize) -> f64 {
        self.values[column]
    }

    /// Adds a row and gives its number, unless the columns' first bounds imply it.
    pub fn add_row(
        &mut self,
        entries: &[(u32, f64)],
        lower: f64,
        upper: f64,
        tolerance: f64,
    ) -> Option<usize> {
        let (mut least, mut most, mut value) = (0.0, 0.0, 0.0);
        for &(column, weight) in entries {
            let (a, b) = (weight * self.frame[column as usize].0, weight * self.frame[column as usize].1);
            least += if a < b { a } else { b };
            most += if a < b { b } else { a };
            value += weight * self.values[column as usize];
        }
        self.work += 20 * entries.len() as u64;
        if least >= lower - tolerance && most <= upper + tolerance {
            return None;
        }
        let only_side = f64::from(upper >= most) - f64::from(lower <= least);
        // With both limits finite, a multiplier of either sign is feasible at one of them.
        let (lower, upper) = (lower.max(least.min(upper) - 1.0), upper.min(most.max(lower) + 1.0));
        let row = self.spare_rows.pop().map_or(self.values.len() - self.n, |row| row as usize);
        self.rows.write(row, entries);
        let k = self.n + row;
        if k == self.values.len() {
            self.lower.push(lower);
            self.upper.push(upper);
            self.tolerances.push(tolerance);
            self.values.push(value);
            self.is_active.push(false);
            self.is_upper.push(false);
            self.only_sides.push(only_side);
        } else {
            (self.lower[k], self.upper[k], self.tolerances[k], self.values[k]) =
                (lower, upper, tolerance, value);
            self.only_sides[k] = only_side;
        }
        Some(row)
    }

    /// Each must be in use. An active one gives its position to the column that moves most with it.
    pub fn remove_rows(&mut self, rows: &[u32]) {
        for k in rows.iter().map(|&row| self.n + row as usize).collect::<Vec<_>>() {
            if let Some(position) = self.position_of(k) {
                let rate = |column: usize| self.inverse.row(column)[position].abs();
                match choice::highest(
                    self.n,
                    |column| if self.is_active[column] { 0.0 } else { rate(column) },
                ) {
                    Some(column) => on_widest_registers(
                        #[inline(always)]
                        || {
                            self.express(column);
                            self.hold(position, column);
                        },
                    ),
                    None => self.start_from_bounds(),
                }
            }
            (self.lower[k], self.upper[k], self.values[k]) = (-FAR, FAR, 0.0);
        }
        self.rows.empty(rows);
        self.spare_rows.extend(rows.iter().rev());
        self.forget_ray();
    }

    fn position_of(&self, constraint: usize) -> Option<usize> {
        self.is_active[constraint].then(|| self.active.iter().position(|&active| active == constraint))?
    }

    /// Makes the constraint that `alpha` expresses active, and leaves the point where it is.
    #[inline(always)]
    fn hold(&mut self, position: usize, constraint: usize) {
        self.exchange(position, Active { constraint, side: self.side(constraint, false) }, 0.0);
    }

    /// Moves a column's bounds. The next dual solve takes the point along.
    pub fn set_bounds(&mut self, column: usize, lower: f64, upper: f64) {
        if (self.lower[column], self.upper[column]) == (lower.max(-FAR), upper.min(FAR)) {
            return;
        }
        let was_open = self.lower[column] <= -FAR || self.upper[column] >= FAR;
        (self.lower[column], self.upper[column]) = (lower.max(-FAR), upper.min(FAR));
        if let Some(position) = self.position_of(column) {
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

    #[inline]
    pub fn column_status(&self, column: usize) -> Status {
        match (self.is_active[column], self.is_upper[column]) {
            (false, _) => Status::Basic,
            (true, false) => Status::Lower,
            (true, true) => Status::Upper,
        }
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

    /// Moves towards the vertex at which each constraint has this `status`.
    pub fn start_from(&mut self, status: impl Fn(usize) -> Status, stop: &dyn Fn() -> bool) {
        let mut statuses = std::mem::take(&mut self.statuses);
        statuses.clear();
        statuses.extend((0..self.values.len()).map(status));
        self.activate(&statuses, stop);
        for (position, &active) in self.active.iter().enumerate() {
            if statuses[active] != Status::Basic {
                self.sides[position] = self.side(active, statuses[active] == Status::Upper);
            }
        }
        self.statuses = statuses;
    }

    fn activate(&mut self, statuses: &[Status], stop: &dyn Fn() -> bool) {
        let is_wanted = |constraint: usize| statuses[constraint] != Status::Basic;
        // For each position: 1 while its constraint is to be given up.
        refill(&mut self.weights, self.alpha.len(), 0.0);
        for (weight, &active) in self.weights.iter_mut().zip(&self.active) {
            *weight = f64::from(!is_wanted(active));
        }
        if self.weights.iter().all(|&is_spare| is_spare == 0.0) {
            return;
        }
        on_widest_registers(
            #[inline(always)]
            || {
                for constraint in 0..self.values.len() {
                    if self.is_active[constraint] || !is_wanted(constraint) {
                        continue;
                    }
                    if self.is_stopped(stop) {
                        break;
                    }
                    self.express(constraint);
                    let (alpha, is_spare) = (&self.alpha[..], &self.weights[..self.alpha.len()]);
                    let best = choice::highest(
                        alpha.len(),
                        #[inline(always)]
                        |k| alpha[k].abs() * is_spare[k] - 1e-5,
                    );
                    if let Some(position) = best {
                        self.hold(position, constraint);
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
        self.note_sides();
        let statuses = Vec::from_iter((0..self.values.len()).map(|k| self.column_status(k)));
        self.start_from_bounds();
        self.start_from(|constraint| statuses[constraint], stop);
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

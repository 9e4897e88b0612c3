//! One program kept through many changes of its columns' ranges, in floating point alone. Nothing here is a proof.

use super::{End, Entry, FIXED, Lp, WORK_PER_SOLVE, simplex::FAR};
use crate::arith::Interval;

impl Lp {
    /// Moves a column's range, and keeps the vertex. A row is stored for the ranges of the time when it is
    /// added, so `range` must lie within each of those.
    pub fn set_range(&mut self, column: usize, range: Interval) {
        let column = &mut self.columns[column];
        if column.place != FIXED && column.range != range {
            column.range = range;
            let scaled = |end: f64| (end - column.shift) / column.scale;
            self.simplex.set_bounds(column.place as usize, scaled(range.lo), scaled(range.hi));
            self.at_feasible_vertex = false;
        }
    }

    /// Runs the dual method, which may stop once past `enough`, and gives the objective where it ended.
    pub fn minimize_roughly(&mut self, objective: &[Entry], enough: f64) -> (End, f64) {
        let (scale, constant, _) = self.scale(objective);
        self.simplex.cost.fill(0.0);
        self.scaled.iter().for_each(|&(place, weight)| self.simplex.cost[place as usize] += weight);
        let end = self.simplex.solve_dual((enough - constant) * scale, self.simplex.work + WORK_PER_SOLVE);
        (end, constant + self.simplex.objective() / scale)
    }

    /// The rows that the last answer rests on.
    pub fn rows_in_use(&self) -> impl Iterator<Item = usize> + '_ {
        self.simplex.row_multipliers().filter(|entry| entry.1.abs() > 1e-12).map(|entry| entry.0)
    }

    /// How far the column has gone towards the number that stands in for a missing bound, from 0 to 1.
    pub fn farness(&self, column: usize) -> f64 {
        match self.columns[column].place {
            FIXED => 0.0,
            place => self.simplex.values[place as usize].abs() / FAR,
        }
    }
}

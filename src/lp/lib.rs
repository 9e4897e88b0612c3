//! Linear programs whose bounds are proofs.
//!
//! The simplex method runs in floating point on a scaled copy. Its multipliers are then applied to the
//! rows as stated, in intervals, which gives a true bound whatever they are (Neumaier and Shcherbina,
//! "Safe bounds in linear and mixed-integer linear programming").

pub mod exact;
pub mod ldl;
mod lists;
pub mod lu;
mod open;
mod revise;
mod simplex;
#[cfg(test)]
mod tests;
pub mod vector;

use arith::{Interval, Number};
pub use revise::Rough;
use simplex::{End, PRIMAL_TOLERANCE, Simplex};

/// A column and its weight. A row must hold, at each point of interest, for some weight in each interval.
pub type Entry = (u32, Interval);

const FIXED: u32 = u32::MAX;
/// The most work in one solve, so that limits and commands are looked at often: about 50 ms.
const WORK_PER_SOLVE: u64 = 100_000_000;

/// Column `j` is `shift + scale * z` for the simplex method's column `z` at `place`.
#[derive(Clone, Copy, Debug)]
struct Column {
    range: Interval,
    place: u32,
    shift: f64,
    scale: f64,
}

#[derive(Clone, Copy, Debug)]
struct Row {
    start: usize,
    end: usize,
    limits: Interval,
    scale: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Outcome {
    /// No point of the program is below this. It is infinite if there is proved to be no point.
    pub bound: f64,
    /// Whether [`Lp::value`] gives a solution, to a tolerance.
    pub solved: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Lp {
    columns: Vec<Column>,
    entries: Vec<Entry>,
    rows: Vec<Row>,
    simplex: Simplex,
    scaled: Vec<(u32, f64)>,
    /// The multipliers behind the last bound, by row, and what they leave of each column's cost.
    duals: Vec<(usize, f64)>,
    reduced: Vec<Interval>,
    is_primal_feasible: bool,
    work_limit: u64,
}

impl Lp {
    /// Starts a program with these columns, none empty, and no rows.
    pub fn reset(&mut self, ranges: impl IntoIterator<Item = Interval>) {
        self.columns.clear();
        let mut places = 0;
        self.columns.extend(ranges.into_iter().map(|range| {
            let shift = range.clamp(0.0);
            let fixed = range.width() <= 1e-13 * shift.abs() || range.width() < 1e-100;
            places += u32::from(!fixed);
            let scale = range.width().min(100.0 * shift.abs().max(1.0));
            Column { range, place: if fixed { FIXED } else { places - 1 }, shift, scale }
        }));
        let moving = self.columns.iter().filter(|column| column.place != FIXED);
        self.simplex.reset(moving.map(|Column { range, shift, scale, .. }| {
            ((range.lo - shift) / scale, (range.hi - shift) / scale)
        }));
        self.entries.clear();
        self.rows.clear();
        self.duals.clear();
        self.is_primal_feasible = false;
    }

    /// Scales `entries` into `self.scaled`, and gives the factor, the constant taken out and its size.
    fn scale(&mut self, entries: &[Entry]) -> (f64, f64, f64) {
        self.scaled.clear();
        let (mut largest, mut constant, mut size) = (1e-200f64, 0.0, 0.0);
        for &(column, weight) in entries {
            let (column, weight) = (&self.columns[column as usize], f64::constant(weight));
            constant += weight * column.shift;
            size += (weight * column.shift).abs();
            if column.place != FIXED && weight != 0.0 {
                largest = largest.max((weight * column.scale).abs());
                self.scaled.push((column.place, weight * column.scale));
            }
        }
        let factor = 1.0 / if self.scaled.is_empty() { size.max(1.0) } else { largest };
        self.scaled.iter_mut().for_each(|entry| entry.1 *= factor);
        (factor, constant, size)
    }

    /// Adds a row and gives its number, unless it is useless. A column may appear in it more than once.
    pub fn add_row(&mut self, entries: &[Entry], limits: Interval) -> Option<usize> {
        let (scale, constant, size) = self.scale(entries);
        let tolerance = PRIMAL_TOLERANCE + 2e-15 * size * scale;
        let (lower, upper) = ((limits.lo - constant) * scale, (limits.hi - constant) * scale);
        let sane = scale > 0.0 && tolerance < 1.0 && lower <= upper && lower < 1e30 && upper > -1e30;
        if !sane || !self.simplex.add_row(&self.scaled, lower, upper, tolerance) {
            return None;
        }
        let start = self.entries.len();
        self.entries.extend_from_slice(entries);
        self.rows.push(Row { start, end: self.entries.len(), limits, scale });
        self.is_primal_feasible = false;
        Some(self.rows.len() - 1)
    }

    /// Lets later bounds rely on a narrower range. The simplex method keeps the wider one.
    pub fn narrow(&mut self, column: usize, range: Interval) {
        self.columns[column].range = range;
    }

    /// Starts near an earlier solution, at which `rows` were active and the `basic` columns off their bounds.
    pub fn start_from(
        &mut self,
        rows: impl Iterator<Item = usize>,
        basic: impl Fn(usize) -> bool,
        stop: &dyn Fn() -> bool,
    ) {
        self.scaled.clear();
        let moving = self.columns.iter().enumerate().filter(|(_, column)| column.place != FIXED);
        self.scaled.extend(moving.map(|(index, _)| (index as u32, 0.0)));
        self.simplex.start_from(rows, |place| basic(self.scaled[place].0 as usize), stop);
    }

    pub fn is_row_active(&self, row: usize) -> bool {
        self.simplex.is_row_active(row)
    }

    pub fn is_basic(&self, column: usize) -> bool {
        let place = self.columns[column].place;
        place != FIXED && !self.simplex.is_nonbasic(place as usize)
    }

    /// A column's value at the last solution.
    pub fn value(&self, column: usize) -> f64 {
        let Column { range, place, shift, scale } = self.columns[column];
        if place == FIXED { shift } else { range.clamp(shift + scale * self.simplex.values[place as usize]) }
    }

    /// The rows behind the last bound, each with its multiplier.
    pub fn duals(&self) -> &[(usize, f64)] {
        &self.duals
    }

    /// What those multipliers leave of a column's cost.
    pub fn reduced_cost(&self, column: usize) -> Interval {
        self.reduced[column]
    }

    /// A row as it was given.
    pub fn row(&self, row: usize) -> (&[Entry], Interval) {
        let Row { start, end, limits, .. } = self.rows[row];
        (&self.entries[start..end], limits)
    }

    /// Whether some column has a clear gain from going on for ever, and not just one of rounding.
    pub fn seems_unbounded(&self, objective: &[Entry]) -> bool {
        let scaled = |column: usize, cost: Interval| cost.mid() * self.columns[column].scale;
        let size = objective.iter().map(|entry| scaled(entry.0 as usize, entry.1).abs()).fold(0.0, f64::max);
        self.columns.iter().zip(&self.reduced).enumerate().any(|(index, (column, &cost))| {
            let end = if cost.mid() > 0.0 { column.range.lo } else { column.range.hi };
            end.is_infinite() && scaled(index, cost).abs() > 1e-7 * size
        })
    }

    /// About the weight of a column in a row.
    pub fn weight(&self, row: usize, column: u32) -> f64 {
        let Row { start, end, .. } = self.rows[row];
        self.entries[start..end].iter().find(|entry| entry.0 == column).map_or(0.0, |entry| entry.1.lo)
    }

    /// Work so far, in about half nanoseconds: a clock that repeats exactly.
    pub fn work(&self) -> u64 {
        self.simplex.work
    }

    /// Whether the last solve stopped at its limit of work, so that another would go on from there.
    pub fn ran_out_of_work(&self) -> bool {
        self.simplex.work > self.work_limit
    }

    /// A column's range among the points whose objective is at most `room` above the last bound.
    pub fn range_within(&self, column: usize, room: f64) -> Interval {
        let (range, cost) = (self.columns[column].range, self.reduced[column]);
        let reach = |rate: f64| Interval::new(0.0, room) / Interval::point(rate);
        if cost.lo > 0.0 && cost.lo * range.width() > room && range.lo.is_finite() {
            range.intersect(Interval::point(range.lo) + reach(cost.lo))
        } else if cost.hi < 0.0 && -cost.hi * range.width() > room && range.hi.is_finite() {
            range.intersect(Interval::point(range.hi) + reach(cost.hi))
        } else {
            range
        }
    }

    /// The bound that the simplex method's multipliers, times `factor`, prove on `objective`.
    fn certify(&mut self, objective: &[Entry], factor: f64) -> f64 {
        self.reduced.clear();
        self.reduced.resize(self.columns.len(), Interval::ZERO);
        objective.iter().for_each(|&(column, weight)| self.reduced[column as usize] += weight);
        self.duals.clear();
        let mut total = Interval::ZERO;
        for (index, multiplier) in self.simplex.row_multipliers() {
            let row = self.rows[index];
            let dual = multiplier * row.scale * factor;
            let limit = if dual > 0.0 { row.limits.lo } else { row.limits.hi };
            if multiplier.abs() > 1e-14 && dual.is_finite() && limit.is_finite() {
                total += Interval::point(limit) * dual;
                for &(column, weight) in &self.entries[row.start..row.end] {
                    self.reduced[column as usize] -= weight * dual;
                }
                self.duals.push((index, dual));
            }
        }
        for (cost, column) in self.reduced.iter().zip(&self.columns) {
            if !cost.is_zero() {
                total += *cost * column.range;
            }
        }
        self.simplex.work += 20 * (self.columns.len() + 4 * self.duals.len()) as u64;
        if total.lo.is_finite() {
            total.lo
        } else {
            self.certify_with_open_columns(objective).unwrap_or(f64::NEG_INFINITY)
        }
    }

    /// Bounds `objective` from below. The work may end once the bound is past `enough`, or `stop` says so.
    pub fn minimize(&mut self, objective: &[Entry], enough: f64, stop: &dyn Fn() -> bool) -> Outcome {
        let outcome = self.attempt(objective, enough, 0.0, stop);
        let half_bounded = |column: &Column| column.range.lo.is_finite() != column.range.hi.is_finite();
        if outcome.bound == f64::NEG_INFINITY && outcome.solved && self.columns.iter().any(half_bounded) {
            return self.attempt(objective, enough, 1e-9, stop);
        }
        outcome
    }

    /// A rounding error in the reduced cost of an unbounded column ruins the bound. Solving with costs that
    /// `lean` towards each open end leaves reduced costs that lean away from it.
    fn attempt(&mut self, objective: &[Entry], enough: f64, lean: f64, stop: &dyn Fn() -> bool) -> Outcome {
        let (scale, constant, _) = self.scale(objective);
        if !(scale > 0.0 && constant.is_finite()) {
            return Outcome { bound: self.certify(objective, 0.0), solved: false };
        }
        self.simplex.cost.fill(0.0);
        self.scaled.iter().for_each(|&(place, weight)| self.simplex.cost[place as usize] += weight);
        for column in self.columns.iter().filter(|column| lean > 0.0 && column.place != FIXED) {
            let open_end =
                f64::from(column.range.hi.is_infinite()) - f64::from(column.range.lo.is_infinite());
            self.simplex.cost[column.place as usize] -= lean * open_end;
        }
        let work_limit = self.simplex.work + WORK_PER_SOLVE;
        self.work_limit = work_limit;
        let target = (enough - constant) * scale + 1e-7;
        let mut end = if self.is_primal_feasible {
            self.simplex.solve_primal(work_limit, stop)
        } else {
            self.simplex.solve_dual(target, work_limit, stop)
        };
        if end == End::Unfinished && self.simplex.objective() > target {
            let bound = self.certify(objective, 1.0 / scale);
            if bound >= enough {
                return Outcome { bound, solved: false };
            }
            end = self.simplex.solve_dual(f64::INFINITY, work_limit, stop);
        }
        self.is_primal_feasible = end == End::Optimal;
        if end == End::Infeasible {
            if self.certify(&[], 1.0) > 0.0 {
                return Outcome { bound: f64::INFINITY, solved: false };
            }
            self.simplex.forget_ray();
        }
        let mut bound = self.certify(objective, 1.0 / scale);
        if end == End::Optimal && (bound - constant) * scale < self.simplex.objective() - 1e-9 {
            self.simplex.refine();
            bound = self.certify(objective, 1.0 / scale);
        }
        Outcome { bound, solved: end == End::Optimal }
    }
}

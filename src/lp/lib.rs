//! Linear programs whose bounds are proofs.
//!
//! The simplex method runs in floating point on a scaled copy. Its multipliers are then applied to the
//! rows as stated, in intervals, which gives a true bound whatever they are (Neumaier and Shcherbina,
//! "Safe bounds in linear and mixed-integer linear programming").

/// Runs the same code on whichever simplex method the program has.
macro_rules! with {
    ($engine:expr, $simplex:ident => $body:expr) => {
        match $engine {
            Engine::Dense($simplex) => $body,
            Engine::Sparse($simplex) => $body,
        }
    };
}

mod certify;
mod dense;
mod engine;
pub mod exact;
pub mod ldl;
mod lists;
pub mod lu;
mod open;
mod revise;
mod sparse;
#[cfg(test)]
mod tests;
pub mod vector;

use arith::{Interval, Number};
use engine::PRIMAL_TOLERANCE;
pub use engine::Status;
pub use revise::Rough;

/// A column and its weight. A row must hold, at each point of interest, for some weight in each interval.
pub type Entry = (u32, Interval);

const FIXED: u32 = u32::MAX;
/// The dense method is the faster up to about this many columns.
pub const MAX_DENSE_COLUMNS: usize = 500;
/// The most work in one solve, unless the caller sets another: about 50 ms.
const WORK_PER_SOLVE: u64 = 100_000_000;

/// Column `j` is `shift + scale * z` for the simplex method's column `z` at `place`.
#[derive(Clone, Copy, Debug)]
struct Column {
    range: Interval,
    place: u32,
    shift: f64,
    scale: f64,
}

impl Column {
    fn bounds(&self) -> (f64, f64) {
        ((self.range.lo - self.shift) / self.scale, (self.range.hi - self.shift) / self.scale)
    }
}

/// The greatest that is not above `size`. Scaling by it rounds nothing.
fn power_of_two(size: f64) -> f64 {
    f64::from_bits(size.to_bits() & f64::INFINITY.to_bits())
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

#[derive(Clone, Debug)]
enum Engine {
    Dense(Box<dense::Simplex>),
    Sparse(Box<sparse::Simplex>),
}

impl Default for Engine {
    fn default() -> Self {
        Self::Dense(Box::default())
    }
}

#[derive(Clone, Debug, Default)]
pub struct Lp {
    columns: Vec<Column>,
    /// The column at each of the simplex method's places.
    moving: Vec<u32>,
    entries: Vec<Entry>,
    /// How many of the entries are of removed rows.
    waste: usize,
    rows: Vec<Row>,
    engine: Engine,
    scaled: Vec<(u32, f64)>,
    /// The simplex method's own, by row.
    multipliers: Vec<(usize, f64)>,
    /// The multipliers behind the last bound, by row, and what they leave of each column's cost.
    duals: Vec<(usize, f64)>,
    reduced: Vec<Interval>,
    ray: Vec<(u32, f64)>,
    is_primal_feasible: bool,
    /// Beside the simplex method's.
    work: u64,
    /// The most work in one solve.
    pub budget: Option<u64>,
    ran_out_of_work: bool,
}

impl Lp {
    /// For programs of about this many columns.
    pub fn for_columns(count: usize) -> Self {
        if count > MAX_DENSE_COLUMNS { Self::sparse() } else { Self::default() }
    }

    pub fn sparse() -> Self {
        Self { engine: Engine::Sparse(Box::default()), ..Self::default() }
    }

    /// Takes up the other simplex method if it must, for the next [`Self::reset`].
    pub fn choose_method(&mut self, is_sparse: bool) {
        if is_sparse != self.is_sparse() {
            *self = Self { work: self.work(), ..if is_sparse { Self::sparse() } else { Self::default() } };
        }
    }

    pub fn is_sparse(&self) -> bool {
        matches!(self.engine, Engine::Sparse(_))
    }

    /// Starts a program with these columns, none empty, and no rows.
    pub fn reset(&mut self, ranges: impl IntoIterator<Item = Interval>) {
        let is_sparse = self.is_sparse();
        self.columns.clear();
        self.moving.clear();
        self.columns.extend(ranges.into_iter().zip(0..).map(|(range, index)| {
            let shift = range.clamp(0.0);
            if range.width() <= 1e-13 * shift.abs() || range.width() < 1e-100 {
                return Column { range, place: FIXED, shift, scale: range.width() };
            }
            self.moving.push(index);
            let scale = range.width().min(100.0 * shift.abs().max(1.0));
            let scale = if is_sparse { power_of_two(scale) } else { scale };
            Column { range, place: self.moving.len() as u32 - 1, shift, scale }
        }));
        let bounds = self.moving.iter().map(|&index| self.columns[index as usize].bounds());
        with!(&mut self.engine, simplex => simplex.reset(bounds));
        self.entries.clear();
        self.rows.clear();
        self.duals.clear();
        self.multipliers.clear();
        (self.waste, self.is_primal_feasible) = (0, false);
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
        let unit = if self.scaled.is_empty() { size.max(1.0) } else { largest };
        let factor = 1.0 / if self.is_sparse() { power_of_two(unit) } else { unit };
        self.scaled.iter_mut().for_each(|entry| entry.1 *= factor);
        (factor, constant, size)
    }

    /// Adds a row and gives its number, unless it is useless. A column may appear in it more than once.
    pub fn add_row(&mut self, entries: &[Entry], limits: Interval) -> Option<usize> {
        let (scale, constant, size) = self.scale(entries);
        let tolerance = PRIMAL_TOLERANCE + 2e-15 * size * scale;
        let (lower, upper) = ((limits.lo - constant) * scale, (limits.hi - constant) * scale);
        let sane = scale > 0.0 && tolerance < 1.0 && lower <= upper && lower < 1e30 && upper > -1e30;
        sane.then_some(())?;
        let index =
            with!(&mut self.engine, simplex => simplex.add_row(&self.scaled, lower, upper, tolerance))?;
        let start = self.entries.len();
        self.entries.extend_from_slice(entries);
        let row = Row { start, end: self.entries.len(), limits, scale };
        match self.rows.get_mut(index) {
            Some(spare) => *spare = row,
            None => self.rows.push(row),
        }
        self.is_primal_feasible = false;
        Some(index)
    }

    /// Removes these rows. Each must be in use. Later rows may get their numbers.
    pub fn remove_rows(&mut self, rows: &[u32]) {
        with!(&mut self.engine, simplex => simplex.remove_rows(rows));
        for &index in rows {
            let row = &mut self.rows[index as usize];
            self.waste += row.end - row.start;
            *row = Row { start: 0, end: 0, limits: Interval::ENTIRE, scale: 0.0 };
            self.is_primal_feasible = false;
        }
        if 2 * self.waste > self.entries.len() {
            let old = std::mem::take(&mut self.entries);
            for row in &mut self.rows {
                let start = self.entries.len();
                self.entries.extend_from_slice(&old[row.start..row.end]);
                (row.start, row.end) = (start, self.entries.len());
            }
            self.waste = 0;
        }
    }

    /// Moves a column's range, and keeps the basis. A row is stored for the ranges of the time when it is added, so
    /// the solution may break it unless `range` lies within those. Bounds are true in any case.
    pub fn set_range(&mut self, column: usize, range: Interval) {
        let column = &mut self.columns[column];
        column.range = range;
        if column.place != FIXED {
            let (lower, upper) = column.bounds();
            with!(&mut self.engine, simplex => simplex.set_bounds(column.place as usize, lower, upper));
            self.is_primal_feasible = false;
        }
    }

    /// Lets later bounds rely on a narrower range. The simplex method keeps the wider one.
    pub fn narrow(&mut self, column: usize, range: Interval) {
        self.columns[column].range = range;
    }

    /// Starts from an earlier basis, or as near to it as the rows now allow.
    pub fn restore(
        &mut self,
        column: impl Fn(usize) -> Status,
        row: impl Fn(usize) -> Status,
        stop: &dyn Fn() -> bool,
    ) {
        let at = |place: usize| column(self.moving[place] as usize);
        match &mut self.engine {
            Engine::Dense(simplex) => {
                let status = |k: usize| k.checked_sub(self.moving.len()).map_or_else(|| at(k), &row);
                simplex.start_from(status, stop);
            }
            Engine::Sparse(simplex) => simplex.restore((0..self.moving.len()).map(at), row),
        }
        self.is_primal_feasible = false;
    }

    #[inline]
    pub fn row_status(&self, row: usize) -> Status {
        with!(&self.engine, simplex => simplex.row_status(row))
    }

    #[inline]
    pub fn column_status(&self, column: usize) -> Status {
        match self.columns[column].place {
            FIXED => Status::Lower,
            place => with!(&self.engine, simplex => simplex.column_status(place as usize)),
        }
    }

    /// A column's value at the last solution.
    #[inline]
    pub fn value(&self, column: usize) -> f64 {
        let Column { range, place, shift, scale } = self.columns[column];
        if place == FIXED {
            return shift;
        }
        range.clamp(shift + scale * with!(&self.engine, simplex => simplex.value(place as usize)))
    }

    /// The multipliers of the rows whose sum has this column, with a weight of about 1, and no other basic one.
    /// There are none if it is not basic.
    pub fn tableau_row(&mut self, column: usize) -> Vec<(usize, f64)> {
        let Column { place, scale, .. } = self.columns[column];
        if self.column_status(column) != Status::Basic {
            return Vec::new();
        }
        let mut multipliers = with!(&mut self.engine, simplex => simplex.tableau_row(place as usize));
        multipliers.retain(|entry| entry.1.abs() > 1e-11);
        multipliers.iter_mut().for_each(|(row, multiplier)| *multiplier *= self.rows[*row].scale * scale);
        multipliers
    }

    /// A direction of the columns in which the last objective seemed to fall for ever. Only a sparse program tells.
    pub fn ray(&self) -> &[(u32, f64)] {
        &self.ray
    }

    /// The pivots of a sparse program so far.
    pub fn pivots(&self) -> u64 {
        if let Engine::Sparse(simplex) = &self.engine { simplex.pivots } else { 0 }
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
        self.work + with!(&self.engine, simplex => simplex.work())
    }

    /// Goes back to an earlier copy of itself, but for the clock.
    pub fn go_back(&mut self, earlier: &Self) {
        *self = Self {
            work: earlier.work + self.work() - earlier.work() + earlier.copy_work(),
            ..earlier.clone()
        };
    }

    fn copy_work(&self) -> u64 {
        let inverse = if self.is_sparse() { 0 } else { self.moving.len().pow(2) / 2 };
        (2000 + 20 * (self.columns.len() + self.rows.len()) + 8 * self.entries.len() + inverse) as u64
    }

    /// Whether the last solve stopped at its limit of work, so that another would go on from there.
    pub fn ran_out_of_work(&self) -> bool {
        self.ran_out_of_work
    }
}

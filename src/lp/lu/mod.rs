//! Sparse LU factors of the largest well-pivoted square part of a matrix, and solves with them.
//!
//! The factors are numbered by step. A solve visits only the steps that its right side reaches (Hall and McKinnon,
//! "Hyper-sparsity in the revised simplex method and how to exploit it"). A replaced column becomes a new last step
//! (Forrest and Tomlin, "Updated triangular factors of the basis to maintain sparsity in the product form simplex
//! method").

mod eliminate;
mod enclose;
#[cfg(test)]
mod tests;

use crate::lists::Packed;
use crate::vector::Vector;
pub use eliminate::Pivoting;
pub(crate) use eliminate::refill;
use eliminate::{Eliminator, NONE, Steps};
use std::ops::Range;

/// The most columns that may be replaced between two factorizations.
pub(crate) const MAX_UPDATES: usize = 512;
/// Past this share of nonzeros, a solve does not track them.
const DENSE: f64 = 0.08;
/// If the entries grow more than this, as they can along a chain, only the largest of a column may be its pivot.
const MAX_GROWTH: f64 = 1e5;

#[derive(Clone, Debug, Default)]
pub struct Lu {
    matrix: Packed,
    eliminator: Eliminator,
    /// Its `lower` has the columns of L and its `upper` the rows of U, by step. The step of a replaced column keeps
    /// its entries, and what a solve leaves there is dropped.
    steps: Steps,
    lower_rows: Packed,
    upper_columns: Packed,
    /// One over each pivot, or zero for the step of a replaced column.
    inverses: Vec<f64>,
    /// For each step, a chain of the entries that updates have added to its row of U: the step, the value, the next.
    chains: Vec<u32>,
    links: Vec<(u32, f64, u32)>,
    /// For each update, the sum of rows that makes its new row. The first is the row that it replaces.
    row_sums: Packed,
    /// So many of the first steps have columns that are empty but for the pivot, in L and in U. It fills whole words.
    units: usize,
    /// The share of nonzeros in recent solutions, of those that are not kept and of those that are.
    densities: [f64; 2],
    scratch: Vector,
    /// The halves of the last solves that an update needs.
    spike: Vec<(u32, f64)>,
    row_sum: Vec<(u32, f64)>,
    /// A solve takes a value below this for zero.
    pub negligible: f64,
    work: u64,
}

/// A triangular solve in place, by columns, on the whole words that hold `steps`.
/// `divide` gives a step's final value, and `rest` passes it on.
#[inline(always)]
fn sweep<const FORWARD: bool>(
    vector: &mut Vector,
    steps: Range<usize>,
    negligible: f64,
    divide: impl Fn(usize, f64) -> f64,
    mut rest: impl FnMut(usize, f64, &mut Vector),
) {
    let words = steps.start / 64..steps.end.div_ceil(64);
    for count in 0..words.len() {
        let word = if FORWARD { words.start + count } else { words.end - 1 - count };
        let mut bits = vector.pattern[word];
        while bits != 0 {
            let bit = if FORWARD { bits.trailing_zeros() } else { bits.ilog2() };
            let step = word * 64 + bit as usize;
            let value = divide(step, vector.values[step]);
            if value.abs() <= negligible {
                vector.values[step] = 0.0;
                vector.pattern[word] ^= 1 << bit;
            } else {
                vector.values[step] = value;
                rest(step, value, vector);
            }
            bits = vector.pattern[word] & if FORWARD { !1 << bit } else { (1 << bit) - 1 };
        }
    }
}

#[inline(always)]
fn subtract(vector: &mut Vector, entries: &[(u32, f64)], factor: f64) -> u64 {
    entries.iter().for_each(|&(index, value)| vector.add(index as usize, -factor * value));
    10 + 3 * entries.len() as u64
}

impl Lu {
    /// Factors the matrix with these columns, each a list of rows below `height` and values, with no row twice.
    /// Says whether that was within the rule's limit of work; if not, the factors are of the pivots so far.
    pub fn factor<C: IntoIterator<Item = (u32, f64)>>(
        &mut self,
        height: usize,
        columns: impl IntoIterator<Item = C>,
        rule: Pivoting,
    ) -> bool {
        self.matrix.clear();
        for column in columns {
            self.matrix.entries.extend(column);
            self.matrix.close();
        }
        let mut is_done = self.eliminator.run(&self.matrix, height, rule, &mut self.steps);
        let size = self.matrix.entries.iter().fold(0.0, |most, entry| entry.1.abs().max(most));
        let upper = self.steps.upper.entries.iter().map(|entry| &entry.1);
        if !upper.chain(&self.steps.pivots).all(|value| value.abs() <= MAX_GROWTH * size) {
            let partial = Pivoting { threshold: 1.0, ..rule };
            is_done = self.eliminator.run(&self.matrix, height, partial, &mut self.steps);
        }
        let (rank, steps) = (self.steps.rows.len(), &mut self.steps);
        steps.lower.renumber(&steps.of_row);
        steps.upper.renumber(&steps.of_column);
        self.lower_rows.transpose(&steps.lower, rank);
        self.upper_columns.transpose(&steps.upper, rank);
        self.inverses.clear();
        self.inverses.extend(steps.pivots.iter().map(|pivot| pivot.recip()));
        refill(&mut self.chains, rank, NONE);
        let is_unit =
            |&step: &usize| self.upper_columns.list(step).is_empty() && steps.lower.list(step).is_empty();
        self.units = (0..rank).take_while(is_unit).count() / 64 * 64;
        self.links.clear();
        self.row_sums.clear();
        self.scratch.reset(rank + MAX_UPDATES);
        self.work += 20 * (self.entries() + rank) as u64;
        is_done
    }

    pub fn rank(&self) -> usize {
        self.steps.rows.len()
    }

    /// The row and the column of each pivot, in order. The solves are with the square matrix that these make.
    pub fn pivots(&self) -> impl Iterator<Item = (usize, usize)> + '_ {
        self.steps.rows.iter().zip(&self.steps.columns).map(|(&row, &column)| (row as usize, column as usize))
    }

    pub fn has_row(&self, row: usize) -> bool {
        self.steps.of_row[row] != NONE
    }

    pub fn has_column(&self, column: usize) -> bool {
        self.steps.of_column[column] != NONE
    }

    /// The entries of the factors, beside the pivots.
    pub fn entries(&self) -> usize {
        self.steps.lower.entries.len() + self.upper_columns.entries.len() + self.row_sums.entries.len()
    }

    pub(crate) fn updates(&self) -> usize {
        self.row_sums.count()
    }

    /// In the units of [`crate::Lp::work`].
    pub fn work(&self) -> u64 {
        self.work + self.eliminator.work
    }

    /// Takes a right side by row, and leaves the solution by column. `vector` must be long enough for both.
    pub fn solve(&mut self, vector: &mut Vector) {
        self.solve_keeping(vector, false);
    }

    /// Takes a right side by column, and leaves the solution by row.
    pub fn solve_transposed(&mut self, vector: &mut Vector) {
        self.solve_transposed_keeping(vector, false);
    }

    /// With `keep`, the right side is the column that the next update brings in.
    pub(crate) fn solve_keeping(&mut self, vector: &mut Vector, keep: bool) {
        let (rank, steps, scratch) = (self.rank(), &self.steps, &mut self.scratch);
        let mut work = scratch.pattern.len() as u64 * 6 + 2 * self.row_sums.entries.len() as u64;
        vector.drain(|row, value| {
            if steps.of_row[row] != NONE {
                scratch.add(steps.of_row[row] as usize, value);
            }
        });
        sweep::<true>(
            scratch,
            self.units..rank,
            self.negligible,
            |_, value| value,
            |step, value, vector| work += subtract(vector, steps.lower.list(step), value),
        );
        for update in 0..self.row_sums.count() {
            let rows = self.row_sums.list(update);
            let sum: f64 = rows.iter().map(|&(step, weight)| weight * scratch.values[step as usize]).sum();
            scratch.values[rows[0].0 as usize] = 0.0;
            if sum.abs() > self.negligible {
                scratch.add(rank + update, sum);
            }
        }
        if keep {
            self.spike.clear();
            scratch.for_each(|step, value| self.spike.extend((value != 0.0).then_some((step as u32, value))));
        }
        self.work += work;
        let mut density = self.densities[usize::from(keep)];
        if density > DENSE {
            self.solve_upper_densely(vector);
        } else {
            self.solve_upper(vector);
        }
        density += 0.3 * (vector.count() as f64 / rank.max(1) as f64 - density);
        self.densities[usize::from(keep)] = density;
    }

    fn solve_upper(&mut self, solution: &mut Vector) {
        let mut work = 0;
        sweep::<false>(
            &mut self.scratch,
            self.units..self.inverses.len(),
            self.negligible,
            |step, value| value * self.inverses[step],
            |step, value, vector| work += subtract(vector, self.upper_columns.list(step), value),
        );
        self.scratch.drain(|step, value| {
            let value = if step < self.units { value * self.inverses[step] } else { value };
            if value.abs() > self.negligible || value.is_nan() {
                solution.add(self.steps.columns[step] as usize, value);
            }
            work += 10;
        });
        self.work += work;
    }

    /// Visits every step, which is cheaper than tracking the nonzeros when there are many.
    fn solve_upper_densely(&mut self, solution: &mut Vector) {
        let (values, mut work) = (&mut self.scratch.values[..], 4 * self.inverses.len() as u64);
        for step in (self.units..self.inverses.len()).rev() {
            let value = std::mem::take(&mut values[step]) * self.inverses[step];
            if value.abs() > self.negligible || value.is_nan() {
                solution.values[self.steps.columns[step] as usize] = value;
                let entries = self.upper_columns.list(step);
                entries.iter().for_each(|&(index, entry)| values[index as usize] -= value * entry);
                work += 12 + 2 * entries.len() as u64;
            }
        }
        for ((value, inverse), &column) in
            values[..self.units].iter_mut().zip(&self.inverses).zip(&self.steps.columns)
        {
            let value = std::mem::take(value) * inverse;
            // A replaced column's first step adds nothing to what its last has written.
            solution.values[column as usize] += if value.abs() <= self.negligible { 0.0 } else { value };
        }
        self.scratch.pattern.fill(0);
        solution.find_pattern();
        self.work += work;
    }

    /// With `keep`, the right side is the unit vector of the column that the next update replaces.
    pub(crate) fn solve_transposed_keeping(&mut self, vector: &mut Vector, keep: bool) {
        let (rank, steps, scratch) = (self.rank(), &self.steps, &mut self.scratch);
        let mut work = scratch.pattern.len() as u64 * 6 + 4 * self.row_sums.count() as u64;
        vector.drain(|column, value| {
            if steps.of_column[column] != NONE {
                scratch.add(steps.of_column[column] as usize, value);
            }
        });
        sweep::<true>(
            scratch,
            0..self.inverses.len(),
            self.negligible,
            |step, value| value * self.inverses[step],
            |step, value, vector| {
                work += subtract(vector, steps.upper.list(step), value);
                let mut link = self.chains[step];
                while let Some(&(target, weight, next)) = self.links.get(link as usize) {
                    vector.add(target as usize, -value * weight);
                    (link, work) = (next, work + 6);
                }
            },
        );
        if keep {
            self.row_sum.clear();
            scratch.for_each(|step, value| self.row_sum.push((step as u32, value)));
        }
        for update in (0..self.row_sums.count()).rev() {
            let value = std::mem::take(&mut scratch.values[rank + update]);
            if value.abs() > self.negligible {
                work += subtract(scratch, self.row_sums.list(update), -value);
            }
        }
        sweep::<false>(
            scratch,
            self.units..rank,
            self.negligible,
            |_, value| value,
            |step, value, vector| work += 10 + subtract(vector, self.lower_rows.list(step), value),
        );
        scratch.drain(|step, value| vector.add(steps.rows[step] as usize, value));
        self.work += work;
    }

    /// Replaces `column` by the one whose solution has `ratio` there. Says whether that kept the factors accurate;
    /// if not, they must be computed afresh.
    pub(crate) fn update(&mut self, column: usize, ratio: f64) -> bool {
        let (old, new) = (self.steps.of_column[column], self.inverses.len() as u32);
        if self.updates() >= MAX_UPDATES || self.row_sum.first().is_none_or(|first| first.0 != old) {
            return false;
        }
        let old_pivot = self.inverses[old as usize].recip();
        self.row_sums.entries.extend(self.row_sum.iter().map(|&(step, value)| (step, value * old_pivot)));
        self.row_sums.close();
        for &(step, value) in self.spike.iter().filter(|entry| entry.0 != old) {
            self.upper_columns.entries.push((step, value));
            let next = std::mem::replace(&mut self.chains[step as usize], self.links.len() as u32);
            self.links.push((new, value, next));
        }
        self.upper_columns.close();
        self.steps.lower.close();
        self.steps.upper.close();
        self.lower_rows.close();
        self.chains.push(NONE);
        self.inverses[old as usize] = 0.0;
        self.inverses.push((old_pivot * ratio).recip());
        self.steps.of_column[column] = new;
        self.steps.columns.push(column as u32);
        self.work += 10 * (self.spike.len() + self.row_sum.len()) as u64;
        true
    }
}

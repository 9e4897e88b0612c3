//! A proved bound on the solution of a sparse linear system, from factors that are only approximate.
//!
//! The inverse of a triangular matrix is at most that of its comparison matrix in size, so `T`, two solves with the
//! factors' sizes, is at least `|(LU)^-1|`. Write `A = LU + E`. If `T (|b| + |E| v) < v` for a positive `v`, then
//! `T |E|` is a contraction, so `A` is regular, and `x = (LU)^-1 (b - E x)` gives `|x| <= v` (Neumaier, "Interval
//! methods for systems of equations", section 3.7; Rump, "Verification methods", section 10.9). The bound is tight
//! for M-matrices, and may be exponentially loose for others.

use super::{Lu, NONE};
use arith::Interval;

/// `v` is this many times its lower estimate.
const INFLATION: f64 = 2.0;

impl Lu {
    /// Rounds upward. Both sides are by step.
    fn solve_with_sizes(&mut self, sizes: &mut [f64]) {
        let gather = |entries: &[(u32, f64)], sizes: &[f64], step: usize| {
            let part = |&(other, value): &(u32, f64)| Interval::point(value.abs()) * sizes[other as usize];
            entries.iter().map(part).fold(Interval::point(sizes[step]), |sum, part| sum + part)
        };
        let upper_end = |size: Interval| if size.is_bounded() { size.hi } else { f64::MAX };
        for step in 0..sizes.len() {
            sizes[step] = upper_end(gather(self.lower_rows.list(step), sizes, step));
        }
        for step in (0..sizes.len()).rev() {
            let pivot = Interval::point(self.steps.pivots[step].abs());
            sizes[step] = upper_end(gather(self.steps.upper.list(step), sizes, step) / pivot);
        }
        self.work += 20 * (self.entries() + sizes.len()) as u64;
    }

    /// `|A - LU| v`, rounded upward and by step.
    fn error_times<C: IntoIterator<Item = (u32, Interval)>>(
        &mut self,
        column: impl Fn(usize) -> C,
        v: &[f64],
    ) -> Vec<Interval> {
        let (mut total, mut error) = (vec![Interval::ZERO; v.len()], vec![Interval::ZERO; v.len()]);
        let mut touched = Vec::new();
        for (step, &size) in v.iter().enumerate() {
            let mut add = |at: u32, value: Interval| {
                touched.push(at as usize);
                error[at as usize] += value;
            };
            for (row, value) in column(self.steps.columns[step] as usize) {
                if self.steps.of_row[row as usize] != NONE {
                    add(self.steps.of_row[row as usize], value);
                }
            }
            let diagonal = [(step as u32, self.steps.pivots[step])];
            for &(inner, upper) in self.upper_columns.list(step).iter().chain(&diagonal) {
                add(inner, Interval::point(-upper));
                for &(at, lower) in self.steps.lower.list(inner as usize) {
                    add(at, Interval::point(-upper) * lower);
                }
            }
            self.work += 30 * touched.len() as u64;
            for at in touched.drain(..) {
                total[at] += std::mem::replace(&mut error[at], Interval::ZERO).abs() * size;
            }
        }
        total
    }

    /// Proves that each matrix in the intervals is regular on the pivots' rows and columns, and bounds the size of its
    /// solution, by column, for each right side whose size by row is within `sizes`. `column` gives a column's
    /// entries, which need only be near those that were factored. No column may have been replaced.
    pub fn bound_solution<C: IntoIterator<Item = (u32, Interval)>>(
        &mut self,
        column: impl Fn(usize) -> C,
        sizes: &[f64],
    ) -> Option<Vec<f64>> {
        let right: Vec<f64> = self.steps.rows.iter().map(|&row| sizes[row as usize].abs()).collect();
        let factors = self.steps.lower.entries.iter().chain(&self.steps.upper.entries).map(|entry| &entry.1);
        let is_finite = factors.chain(&self.steps.pivots).chain(&right).all(|value| value.is_finite());
        (is_finite && self.updates() == 0).then_some(())?;
        // Each part of `v` must outweigh the rounding errors that reach it from the larger ones.
        let floor = 1e-5 * right.iter().fold(1e-200, |most, size| size.max(most));
        let mut v: Vec<f64> = right.iter().map(|size| INFLATION * size + floor).collect();
        self.solve_with_sizes(&mut v);
        let errors = self.error_times(column, &v);
        errors.iter().all(|error| error.is_bounded()).then_some(())?;
        let mut image: Vec<f64> =
            errors.iter().zip(&right).map(|(&error, &size)| (error + Interval::point(size)).hi).collect();
        self.solve_with_sizes(&mut image);
        image.iter().zip(&v).all(|(&image, &v)| image < v && v < f64::MAX).then_some(())?;
        let mut bounds = vec![0.0; self.steps.of_column.len()];
        self.steps.columns.iter().zip(image).for_each(|(&column, size)| bounds[column as usize] = size);
        Some(bounds)
    }
}

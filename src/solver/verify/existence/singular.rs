//! A proved lower bound on the least singular value of a sparse matrix, from the inertia of an approximate
//! factorization (Rump, "Verified error bounds for sparse systems").
//!
//! Let `A` have `m` rows and at least as many columns, and let `K = [a I, A; A', b I]`. Suppose that `L D L'` is
//! within `e` of `K` in the spectral norm, and that `D` has `m` negative eigenvalues. `L` is unit triangular, so the
//! product has as many (Sylvester), and so has `K - e I`, which lies below it. If `b > e`, they all belong to the
//! Schur complement `(a - e) I - A A' / (b - e)`, whose order is `m`. So each singular value of `A` has a square
//! above `(a - e) (b - e)`. Both `e` and the count are worked out here in intervals, so the factors need no trust.

use super::matrix::{Matrix, at_most};
use arith::Interval;
use lp::ldl::Ldl;

const PIVOT_THRESHOLD: f64 = 0.01;
const POWER_STEPS: usize = 6;
/// The shares of the estimate that are tried as the bound.
const SHARES: [f64; 2] = [0.6, 0.1];
/// With `b = 1` the square of the bound must outweigh the rounding errors, so it is not tried below this.
const LEAST_WHEN_SQUARED: f64 = 1e-7;
/// The most work in one factorization or its check, about five seconds.
const MAX_WORK: u64 = 10_000_000_000;
const PRODUCT_WORK: u64 = 10;

struct Augmented<'a> {
    matrix: &'a Matrix,
    ldl: Ldl,
    /// The diagonal, and then the entries of the matrix.
    entries: Vec<(u32, u32)>,
    values: Vec<f64>,
    stop: &'a dyn Fn() -> bool,
    work: u64,
}

impl Augmented<'_> {
    fn order(&self) -> usize {
        self.matrix.height() + self.matrix.width
    }

    /// Gives the number of negative pivots, in floating point.
    fn factor(&mut self, a: f64, b: f64) -> Option<usize> {
        let (height, order) = (self.matrix.height(), self.order());
        self.values[..height].fill(a);
        self.values[height..order].fill(b);
        Some(self.ldl.factor(&self.values, PIVOT_THRESHOLD, self.stop).ok()?.negative)
    }

    /// By inverse iteration: with `a = 0`, the inverse's first block is that of `-A A'` if `b = 1`, and its norm is
    /// that of the inverse of `A` if `b = 0`.
    fn estimate(&mut self, is_squared: bool) -> Option<f64> {
        self.factor(0.0, f64::from(is_squared))?;
        let (rng, mut growth) = (&mut fastrand::Rng::with_seed(1), 1.0);
        let mut vector = Vec::from_iter((0..self.order()).map(|_| rng.f64() - 0.3));
        let used = if is_squared { self.matrix.height() } else { self.order() };
        for _ in 0..POWER_STEPS {
            vector[used..].fill(0.0);
            vector.iter_mut().for_each(|x| *x /= growth);
            self.ldl.solve(&mut vector);
            growth = arith::dot(&vector[..used], &vector[..used]).sqrt();
        }
        Some(if is_squared { growth.sqrt().recip() } else { growth.recip() })
            .filter(|value| value.is_finite())
    }

    /// How many eigenvalues of `D` are proved negative, and a bound on the norm of `K - L D L'`.
    fn check(&mut self) -> Option<(usize, f64)> {
        let (order, pivots) = (self.order(), Vec::from_iter(self.ldl.columns()));
        let products: u64 = pivots.iter().map(|pivot| (pivot.rows.len() as u64 + 2).pow(2)).sum();
        (pivots.len() == order && PRODUCT_WORK * products <= MAX_WORK).then_some(())?;
        self.work += PRODUCT_WORK * products + 200 * order as u64;
        let (mut columns, mut is_done) = (Matrix::default(), vec![false; order]);
        columns.reset(order);
        for pivot in &pivots {
            let is_new = !std::mem::replace(&mut is_done[pivot.index], true);
            (is_new && pivot.rows.iter().all(|&row| !is_done[row as usize])).then_some(())?;
            let below = pivot.rows.iter().zip(pivot.values).filter(|entry| *entry.1 != 0.0);
            let below = below.map(|(&row, &value)| (row, Interval::point(value)));
            columns.push_row(below.chain([(pivot.index as u32, Interval::ONE)]));
        }
        // The other step of each block of order two, with the entry that joins them.
        let (mut partners, mut negative, mut step) = (vec![None; order], 0, 0);
        while let Some(pivot) = pivots.get(step) {
            match pivots.get(step + 1).filter(|_| pivot.coupling != 0.0) {
                Some(next) => {
                    let determinant = Interval::point(pivot.diagonal) * next.diagonal
                        - Interval::point(pivot.coupling).sqr();
                    negative += usize::from(determinant.hi < 0.0)
                        + 2 * usize::from(determinant.lo > 0.0 && pivot.diagonal < 0.0);
                    partners[step] = Some((step + 1, pivot.coupling));
                    partners[step + 1] = Some((step, pivot.coupling));
                    step += 2;
                }
                None => (negative, step) = (negative + usize::from(pivot.diagonal < 0.0), step + 1),
            }
        }
        let (rows, transposed, height) =
            (columns.transposed(), self.matrix.transposed(), self.matrix.height());
        let (mut error, mut touched) = (vec![Interval::ZERO; order], Vec::new());
        let (mut largest_sum, mut squares) = (0.0, Interval::ZERO);
        for index in 0..order {
            (index % 256 > 0 || !(self.stop)()).then_some(())?;
            let mut add = |entries: &[(u32, Interval)], shift: usize, factor: Interval| {
                for &(at, entry) in entries {
                    let total = &mut error[at as usize + shift];
                    touched.extend(total.is_zero().then_some(at as usize + shift));
                    *total += entry * factor;
                }
            };
            add(&[(0, Interval::point(self.values[index]))], index, -Interval::ONE);
            match index.checked_sub(height) {
                None => add(self.matrix.row(index), height, -Interval::ONE),
                Some(column) => add(transposed.row(column), 0, -Interval::ONE),
            }
            for &(step, entry) in rows.row(index) {
                let own = (step as usize, pivots[step as usize].diagonal);
                for (step, pivot) in [own].into_iter().chain(partners[step as usize]) {
                    add(columns.row(step), 0, entry * pivot);
                }
            }
            let mut sum = Interval::ZERO;
            for size in touched.drain(..).map(|at| std::mem::take(&mut error[at]).abs()) {
                (sum, squares) = (sum + size, squares + size.sqr());
            }
            largest_sum = at_most(sum).max(largest_sum);
        }
        // The error is symmetric, so both bound its spectral norm.
        Some((negative, at_most(squares.sqrt()).min(largest_sum)))
    }

    fn bound(&mut self, is_squared: bool) -> Option<f64> {
        let estimate =
            self.estimate(is_squared).filter(|&value| !is_squared || value > LEAST_WHEN_SQUARED)?;
        let height = self.matrix.height();
        let mut tries = SHARES.iter().map(|share| share * estimate);
        let (a, b) = tries.find_map(|bound| {
            let (a, b) = if is_squared { (bound * bound, 1.0) } else { (bound, bound) };
            (self.factor(a, b)? == height).then_some((a, b))
        })?;
        let (negative, error) = self.check()?;
        (negative >= height && error < a.min(b)).then_some(())?;
        let less_error = |x: f64| Interval::point(x) - Interval::point(error);
        Some((less_error(a) * less_error(b)).sqrt().lo).filter(|&bound| bound > 0.0)
    }
}

/// A positive number below each singular value of `matrix`, whose entries must be doubles of ordinary size.
pub fn least_singular_value(matrix: &Matrix, stop: &dyn Fn() -> bool, work: &mut u64) -> Option<f64> {
    let (height, order) = (matrix.height() as u32, matrix.height() + matrix.width);
    let mut entries = Vec::from_iter((0..order as u32).map(|index| (index, index)));
    for (row, index) in matrix.rows().zip(0..) {
        entries.extend(row.iter().map(|entry| (index, height + entry.0)));
    }
    let mut values = vec![0.0; order];
    values.extend(matrix.entries().iter().map(|entry| entry.1.lo));
    let mut system = Augmented { matrix, ldl: Ldl::default(), entries, values, stop, work: 0 };
    let is_ready =
        system.ldl.analyse(order, &system.entries, stop).is_ok() && system.ldl.forecast() <= MAX_WORK;
    // With `a = b` it reaches twice as many digits. But no pivot is then large, so spare columns would fill it in.
    let is_square = matrix.height() == matrix.width;
    let bound = is_ready.then(|| system.bound(true).or_else(|| is_square.then(|| system.bound(false))?));
    *work += system.work + system.ldl.work();
    bound?
}

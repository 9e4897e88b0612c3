//! What one block of equations can be off by, after preconditioning.
//!
//! The equations are `f + J d`, where `|f| <= sizes`, `|d| <= radii`, and `J` lies in an interval matrix. Each method
//! stands for a matrix `R` with which `R (f + J d) = d + rest`, and bounds `|rest| <= |R| sizes + |R J - I| radii`.

use super::matrix::{Matrix, at_most};
use super::singular::least_singular_value;
use arith::Interval;
use lp::lu::{Lu, Pivoting};
use lp::vector::Vector;
use nalgebra::DMatrix;

/// Up to this order a dense inverse is the fastest.
pub const MAX_DENSE: usize = 24;
const PIVOTING: Pivoting = Pivoting { threshold: 0.1, smallest: 1e-15, work_limit: 4_000_000_000 };
/// No dearer method is tried once the rests are this small, or within this factor of a solution's size.
const SMALL_REST: f64 = 1e-11;
const TIGHT_ENOUGH: f64 = 1e3;
/// The most work in one pass over the rows of the inverse: to tighten a bound, and if there is no usable one.
const INVERSE_WORK: [u64; 2] = [100_000_000, 10_000_000_000];
const USABLE_REST: f64 = 1e-8;

#[derive(Clone, Copy, Debug)]
pub enum Method {
    /// `R` is the inverse of the middle matrix, and the sizes of its factors bound it. That is tight if they have the
    /// signs of diffusion, and exponentially loose along a rotation.
    Factors,
    /// `R` is the pseudoinverse of the middle matrix, whose singular values are above this.
    Norm(f64),
    /// `R` is an approximate inverse, made a row at a time. It is tight, and its time is quadratic.
    Rows,
}

/// The rests, given each row of `R` in turn.
fn rests_by_rows(
    (jacobian, sizes, radii): (&Matrix, &[f64], &[f64]),
    inverse_row: &mut dyn FnMut(usize, &mut [f64]) -> bool,
) -> Option<Vec<f64>> {
    let (order, has_radii) = (sizes.len(), radii.iter().any(|&radius| radius > 0.0));
    let (mut weights, mut product) = (vec![0.0; order], vec![Interval::ZERO; order]);
    let rest = |index: usize| {
        (inverse_row(index, &mut weights) && weights.iter().all(|weight| weight.is_finite())).then_some(())?;
        let mut rest = Interval::ZERO;
        product[index] = -Interval::ONE;
        for (row, &weight) in weights.iter().enumerate().filter(|entry| *entry.1 != 0.0) {
            rest += Interval::point(sizes[row]) * weight.abs();
            for &(column, entry) in if has_radii { jacobian.row(row) } else { &[] } {
                product[column as usize] += entry * weight;
            }
        }
        product
            .iter_mut()
            .zip(radii)
            .for_each(|(entry, &radius)| rest += std::mem::take(entry).abs() * radius);
        Some(at_most(rest))
    };
    (0..order).map(rest).collect()
}

pub fn dense_rests(jacobian: &Matrix, sizes: &[f64], radii: &[f64], work: &mut u64) -> Option<Vec<f64>> {
    let mut middle = DMatrix::zeros(sizes.len(), sizes.len());
    for (index, row) in jacobian.rows().enumerate() {
        row.iter().for_each(|&(column, entry)| middle[(index, column as usize)] = entry.mid());
    }
    *work += 500 + (sizes.len() * (2 * middle.len() + 10 * jacobian.entries().len())) as u64;
    let inverse = middle.try_inverse()?;
    rests_by_rows((jacobian, sizes, radii), &mut |index, weights| {
        weights.iter_mut().zip(inverse.row(index).iter()).for_each(|(weight, entry)| *weight = *entry);
        true
    })
}

/// A large block, with what its passes share.
#[derive(Clone, Debug)]
pub struct Sparse {
    middle: Matrix,
    columns: Matrix,
    lu: Lu,
    pub method: Method,
}

fn largest(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |most, value| value.max(most))
}

impl Sparse {
    /// Chooses the cheapest method whose rests are small, and gives those for radii of zero.
    pub fn new(
        jacobian: &Matrix,
        sizes: &[f64],
        stop: &dyn Fn() -> bool,
        work: &mut u64,
    ) -> Option<(Self, Vec<f64>)> {
        (!stop()).then_some(())?;
        let (middle, order, radii) = (jacobian.middle(), sizes.len(), vec![0.0; jacobian.width]);
        let mut block =
            Self { columns: middle.transposed(), middle, lu: Lu::default(), method: Method::Factors };
        let columns = (0..order).map(|at| block.columns.row(at).iter().map(|&(row, entry)| (row, entry.lo)));
        let has_factors =
            order == jacobian.width && block.lu.factor(order, columns, PIVOTING) && block.lu.rank() == order;
        let mut enough = SMALL_REST;
        if has_factors {
            let mut solution = Vector::default();
            solution.reset(order);
            sizes.iter().enumerate().for_each(|(row, &size)| solution.add(row, size));
            block.lu.solve(&mut solution);
            solution.for_each(|_, value| enough = enough.max(TIGHT_ENOUGH * value.abs()));
        }
        *work += block.lu.work();
        let inverse_work =
            order as u64 * (8 * block.lu.entries() + 12 * jacobian.entries().len() + 60 * order) as u64;
        let mut best: Option<(Method, Vec<f64>)> = None;
        for attempt in 0..3 {
            let reached = best.as_ref().map_or(f64::INFINITY, |best| largest(&best.1));
            let method = match attempt {
                _ if reached <= enough || stop() => break,
                0 => has_factors.then_some(Method::Factors),
                1 => least_singular_value(&block.middle, stop, work).map(Method::Norm),
                _ => (has_factors && inverse_work <= INVERSE_WORK[usize::from(reached > USABLE_REST)])
                    .then_some(Method::Rows),
            };
            let Some(method) = method else { continue };
            block.method = method;
            let rests = block.rests(jacobian, sizes, &radii, stop, work);
            best = rests.filter(|rests| largest(rests) < reached).map(|rests| (method, rests)).or(best);
        }
        best.map(|(method, rests)| (Self { method, ..block }, rests))
    }

    /// `jacobian` must have the pattern that it had at first.
    pub fn rests(
        &mut self,
        jacobian: &Matrix,
        sizes: &[f64],
        radii: &[f64],
        stop: &dyn Fn() -> bool,
        work: &mut u64,
    ) -> Option<Vec<f64>> {
        (!stop()).then_some(())?;
        // If `R` inverts the middle matrix `A`, the rest is `R (f + (J - A) d)`.
        let right_side = || {
            let size = |row: usize| {
                let pairs = jacobian.row(row).iter().zip(self.middle.row(row));
                let parts = pairs.map(|(j, a)| (j.1 - a.1).abs() * radii[j.0 as usize]);
                at_most(parts.fold(Interval::point(sizes[row]), |sum, part| sum + part))
            };
            let sizes = Vec::from_iter((0..sizes.len()).map(size));
            sizes.iter().all(|size| size.is_finite()).then_some(sizes)
        };
        let (before, entries) = (self.lu.work(), jacobian.entries().len() as u64);
        *work += 30 * entries;
        let rests = match self.method {
            Method::Factors => {
                self.lu.bound_solution(|column| self.columns.row(column).iter().copied(), &right_side()?)
            }
            Method::Norm(least) => {
                // Scaled, so that no square underflows.
                let sizes = right_side()?;
                let unit = Interval::point(largest(&sizes).max(1e-200));
                let squares =
                    sizes.iter().fold(Interval::ZERO, |sum, &x| sum + (Interval::point(x) / unit).sqr());
                Some(vec![at_most(squares.sqrt() * unit / Interval::point(least)); radii.len()])
            }
            Method::Rows => {
                let mut vector = Vector::default();
                vector.reset(sizes.len());
                rests_by_rows((jacobian, sizes, radii), &mut |index, weights| {
                    vector.add(index, 1.0);
                    self.lu.solve_transposed(&mut vector);
                    weights.fill(0.0);
                    vector.drain(|row, weight| weights[row] = weight);
                    *work += 10 * entries + 30 * weights.len() as u64;
                    index % 16 < 15 || !stop()
                })
            }
        };
        *work += self.lu.work() - before;
        rests
    }
}

//! A row times the distance of a factor from one end of its range, written with the products that the problem has
//! (Sherali and Adams, "A hierarchy of relaxations"; Bestuzheva, Gleixner and Achterberg, "Efficient separation of RLT
//! cuts for implicit and explicit bilinear terms"). A product that it lacks is replaced by one of McCormick's planes,
//! or by a tighter one if the term is a binary that narrows the factor. Each node makes the cuts again from its own ranges.

mod pairs;

use super::accumulator::Accumulator;
use crate::presolve::Formulation;
use crate::relax::{Cuts, Recipe, Separator};
use crate::search::Entry;
use arith::Interval;
use model::Sort;
use pairs::{Pair, Product, row_of};
use std::sync::Arc;

pub const ENTRY: Entry = Entry::separator("rlt", "cuts from a row times a factor of its terms", detect);

/// A cut must pass the solution by this share of what its largest term can vary by.
const LEAST_VIOLATION: f64 = 0.02;
/// At the root and below it.
const MOST_PER_ROUND: [usize; 2] = [200, 10];
/// Below the root, after this many rounds in a row with no cut, it looks only in one round of so many.
const PATIENCE: u32 = 16;

#[derive(Clone)]
struct Rlt {
    pairs: Arc<[Pair]>,
    sum: Accumulator,
    failures: u32,
    work: u64,
}

fn detect(form: &Formulation, root: &[Interval]) -> Option<Box<dyn Separator>> {
    let pairs = Some(pairs::find(form, root)).filter(|pairs| !pairs.is_empty())?.into();
    Some(Box::new(Rlt { pairs, sum: Accumulator::default(), failures: 0, work: 0 }))
}

/// For the upper or the lower end of a range: the sign that makes it a lower one, and where it then is.
fn end(range: Interval, is_upper: bool) -> (f64, f64) {
    if is_upper { (-1.0, -range.hi) } else { (1.0, range.lo) }
}

/// A factor's distance from an end of its `range`.
#[derive(Clone, Copy)]
struct Distance {
    range: Interval,
    sign: f64,
    limit: f64,
}

impl Distance {
    fn new(range: Interval, is_upper: bool) -> Option<Self> {
        let (sign, limit) = end(range, is_upper);
        (limit.is_finite() && range.width() > 0.0).then_some(Self { range, sign, limit })
    }

    /// Its values where the factor is also in `part`, or all of them if it cannot be.
    fn within(self, part: Interval) -> Interval {
        let both = Some(self.range.intersect(part)).filter(|both| !both.is_empty());
        both.unwrap_or(self.range) * self.sign - Interval::point(self.limit)
    }

    /// One of two planes above `weight * x * distance`, for `x` in `span`: the weights of `x` and of the distance, and
    /// a constant.
    fn plane(
        self,
        weight: Interval,
        span: Interval,
        product: Product,
        second: bool,
    ) -> Option<[Interval; 3]> {
        let finite = |x: f64| x.is_finite().then(|| Interval::point(x));
        Some(match (product, second) {
            // `a x d` is 0 where `x` is 0, and `a d` where it is 1. It is also `a d - a (1 - x) d`.
            (Product::Switched([_, on]), false) => {
                [finite((weight * self.within(on)).hi)?, Interval::ZERO, Interval::ZERO]
            }
            (Product::Switched([off, _]), true) => {
                let most = finite((-weight * self.within(off)).hi)?;
                [-most, weight, most]
            }
            // `a x d` is at most `max(a x) d`, and at most `min(a x) d + (a x - min(a x)) max(d)`.
            (_, false) => [Interval::ZERO, finite((weight * span).hi)?, Interval::ZERO],
            (_, true) => {
                let (low, width) = (finite((weight * span).lo)?, finite(self.within(self.range).hi)?);
                [weight * width, low, -low * width]
            }
        })
    }
}

impl Rlt {
    /// The cuts of a pair that the solution breaks, each with its relative violation.
    fn find(&mut self, cuts: &Cuts, values: &[f64], index: u32, found: &mut Vec<(f64, Recipe)>) {
        let Pair { row, factor, ref products } = self.pairs[index as usize];
        let ((terms, limits), ranges) = (row_of(cuts.form, row), &cuts.domain.ranges);
        let (y, range) = (values[factor as usize], ranges[factor as usize]);
        self.work += 10;
        // At an end of the factor's range, McCormick's planes are exact.
        if (y - range.lo).min(range.hi - y) <= 1e-6 * range.width().min(1.0) {
            return;
        }
        let (mut activity, mut error, mut scale) = (0.0, 0.0, 0.0f64);
        for (&(weight, term), &product) in terms.iter().zip(products) {
            let x = values[term as usize];
            activity += weight.lo * x;
            if let Product::Slot(product) = product {
                error += weight.lo * (values[product as usize] - x * y);
            }
            scale = scale.max(weight.lo.abs() * ranges[term as usize].width().min(1e2 * (1.0 + x.abs())));
        }
        self.work += 20 + 8 * terms.len() as u64;
        scale *= range.width().min(1e2 * (1.0 + y.abs()));
        let tolerance = (LEAST_VIOLATION * scale).max(1e-9);
        let is_switched = products.iter().any(|product| matches!(product, Product::Switched(_)));
        for (above, is_upper) in [(false, false), (false, true), (true, false), (true, true)] {
            let ((sign, least), Some(distance)) = (end(limits, above), Distance::new(range, is_upper)) else {
                continue;
            };
            if !least.is_finite() {
                continue;
            }
            let (d, mut bits) = (distance.sign * y - distance.limit, u64::from(is_upper));
            let mut value = (sign * activity - least) * d + sign * distance.sign * error;
            let estimated = terms.iter().zip(products).filter(|each| !matches!(each.1, Product::Slot(_)));
            for ((&(weight, term), &product), bit) in estimated.zip(1..) {
                // McCormick's planes only lose.
                if value >= -tolerance && !is_switched {
                    break;
                }
                let (weight, x) = (weight * sign, values[term as usize]);
                let [first, second] = [false, true].map(|second| {
                    let plane = distance.plane(weight, ranges[term as usize], product, second);
                    plane.map_or(f64::INFINITY, |[a, b, c]| a.lo * x + b.lo * d + c.lo)
                });
                bits |= u64::from(second < first) << bit;
                value += first.min(second) - weight.lo * x * d;
                self.work += 60;
            }
            if value < -tolerance {
                found.push((-value / scale, Recipe { index, above, at: bits as f64 }));
            }
        }
    }

    /// With the row as `sum of a x >= least`, and the distance `d`: the sum of `a x d` is at least `least d`.
    fn cut(&mut self, cuts: &mut Cuts, recipe: Recipe) -> Option<()> {
        let Pair { row, factor, ref products } = *self.pairs.get(recipe.index as usize)?;
        let ((terms, limits), ranges) = (row_of(cuts.form, row), &cuts.domain.ranges);
        let ((sign, least), mut bits) = (end(limits, recipe.above), recipe.at as u64);
        let distance = Distance::new(ranges[factor as usize], bits & 1 == 1).filter(|_| least.is_finite())?;
        let (mut rate, mut constant) = (Interval::point(-least), Interval::ZERO);
        self.sum.clear(ranges.len());
        self.work += 100 + 60 * terms.len() as u64;
        for (&(weight, term), &product) in terms.iter().zip(products) {
            let weight = weight * sign;
            if let Product::Slot(product) = product {
                self.sum.add(&[(product, weight * distance.sign), (term, -weight * distance.limit)], 1.0);
            } else {
                bits >>= 1;
                let [a, b, c] = distance.plane(weight, ranges[term as usize], product, bits & 1 == 1)?;
                self.sum.add(&[(term, a)], 1.0);
                (rate, constant) = (rate + b, constant + c);
            }
        }
        self.sum.add(&[(factor, rate)], distance.sign);
        let (terms, least) = (Vec::from_iter(self.sum.terms()), (rate * distance.limit - constant).lo);
        (least.is_finite() && cuts.add(factor, recipe, &terms, least)).then_some(())
    }
}

impl Separator for Rlt {
    fn restore(&mut self, cuts: &mut Cuts, recipe: Recipe) {
        self.cut(cuts, recipe);
    }

    fn separate(&mut self, cuts: &mut Cuts, values: &[f64]) -> bool {
        let mut found = Vec::new();
        if cuts.is_root() || self.failures < PATIENCE || self.failures.is_multiple_of(PATIENCE) {
            (0..self.pairs.len() as u32).for_each(|index| self.find(cuts, values, index, &mut found));
        }
        self.failures = if found.is_empty() { self.failures.wrapping_add(1) } else { 0 };
        found.order_by(|a, b| b.0.total_cmp(&a.0));
        found.truncate(MOST_PER_ROUND[usize::from(!cuts.is_root())]);
        found.into_iter().filter_map(|(_, recipe)| self.cut(cuts, recipe)).count() > 0
    }

    /// Its products answer for their own errors.
    fn error(&mut self, _: &Formulation, _: Recipe, _: &[f64]) -> Option<f64> {
        Some(0.0)
    }

    fn work(&self) -> u64 {
        self.work
    }
}

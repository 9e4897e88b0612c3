//! A row times the distance of a factor from one end of its range, written with the products that the problem has
//! (Sherali and Adams, "A hierarchy of relaxations"; Bestuzheva, Gleixner and Achterberg, "Efficient separation of RLT
//! cuts for implicit and explicit bilinear terms"). A product that it lacks is replaced by one of McCormick's planes.
//! Each node makes the cuts again from its own ranges.

use super::accumulator::Accumulator;
use crate::presolve::Formulation;
use crate::relax::{Cuts, Recipe, Separator};
use crate::search::Entry;
use arith::{Binary, Interval, Unary};
use model::{Slot, Sort, Step};
use std::collections::BTreeMap;
use std::sync::Arc;

pub const ENTRY: Entry = Entry::separator("rlt", "cuts from a row times a factor of its terms", detect);

/// A recipe has a bit for the plane of each missing product, and one for the end of the factor's range.
const MAX_MISSING: usize = 40;
/// With fewer products, a cut says little more than McCormick's.
const LEAST_PRESENT: usize = 2;
/// The most terms in all pairs of a row and a factor, and the most products to look at for them.
const MAX_TERMS: usize = 500_000;
/// A cut must pass the solution by this share of what its largest term can vary by.
const LEAST_VIOLATION: f64 = 0.02;
/// At the root and below it.
const MOST_PER_ROUND: [usize; 2] = [200, 20];

struct Pair {
    row: usize,
    factor: Slot,
    /// For each term of the row, the slot of its product with the factor.
    products: Vec<Option<Slot>>,
}

#[derive(Clone)]
struct Rlt {
    pairs: Arc<[Pair]>,
    sum: Accumulator,
    work: u64,
}

/// A row's weighted terms, and their limits.
fn row_of<'a>(form: &'a Formulation, row: usize) -> (&'a [(Interval, Slot)], Interval) {
    let (tape, row) = (&form.bounding.tape, &form.bounding.rows[row]);
    match tape.steps()[row.slot as usize] {
        Step::Sum(constant, terms) => (tape.terms(terms), row.outer - constant),
        _ => (&[], row.outer),
    }
}

fn detect(form: &Formulation, root: &[Interval]) -> Option<Box<dyn Separator>> {
    let mut partners = vec![Vec::new(); root.len()];
    for (&step, product) in form.bounding.tape.steps().iter().zip(0..) {
        match step {
            _ if !form.shape.total[product as usize] => {}
            Step::Binary(Binary::Mul, a, b) => {
                partners[a as usize].push((b, product));
                partners[b as usize].push((a, product));
            }
            Step::Unary(Unary::PowInt(2), a) => partners[a as usize].push((a, product)),
            _ => {}
        }
    }
    let is_binary = |slot: Slot| {
        form.shape.is_integer[slot as usize] && root[slot as usize].is_within(Interval::new(0.0, 1.0))
    };
    let (mut pairs, mut size) = (Vec::new(), 0);
    for row in (0..form.bounding.rows.len()).filter(|&row| form.bounding.rows[row].statement.is_stated) {
        let terms = row_of(form, row).0;
        if size > MAX_TERMS || terms.iter().any(|term| term.0.contains(0.0)) {
            continue;
        }
        let mut by_factor: BTreeMap<Slot, Vec<(usize, Slot)>> = BTreeMap::new();
        for (place, term) in terms.iter().enumerate() {
            for &(factor, product) in &partners[term.1 as usize] {
                by_factor.entry(factor).or_default().push((place, product));
            }
        }
        for (factor, present) in by_factor {
            size += present.len();
            if present.len() >= LEAST_PRESENT
                && terms.len() <= present.len() + MAX_MISSING
                && size <= MAX_TERMS
            {
                // A binary is its own square.
                let own = |term: &(Interval, Slot)| (term.1 == factor && is_binary(factor)).then_some(factor);
                let mut products = Vec::from_iter(terms.iter().map(own));
                present.iter().for_each(|&(place, product)| _ = products[place].get_or_insert(product));
                size += terms.len() - present.len();
                pairs.push(Pair { row, factor, products });
            }
        }
    }
    (!pairs.is_empty())
        .then(|| Box::new(Rlt { pairs: pairs.into(), sum: Accumulator::default(), work: 0 }) as _)
}

/// The sign of the row's terms and the limit that they then reach, on the side that is `above` them or not.
fn side(limits: Interval, above: bool) -> (f64, f64) {
    if above { (-1.0, -limits.hi) } else { (1.0, limits.lo) }
}

/// The same for a factor, whose upper end is chosen by the lowest bit.
fn end(range: Interval, bits: u64) -> (f64, f64) {
    side(range, bits & 1 == 1)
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
        for (&(weight, term), product) in terms.iter().zip(products) {
            let x = values[term as usize];
            activity += weight.lo * x;
            error += product.map_or(0.0, |product| weight.lo * (values[product as usize] - x * y));
            scale = scale.max(weight.lo.abs() * ranges[term as usize].width().min(1e2 * (1.0 + x.abs())));
        }
        self.work += 20 + 8 * terms.len() as u64;
        scale *= range.width().min(1e2 * (1.0 + y.abs()));
        let tolerance = (LEAST_VIOLATION * scale).max(1e-9);
        for (above, mut bits) in [(false, 0), (false, 1), (true, 0), (true, 1)] {
            let ((sign, least), (turn, limit)) = (side(limits, above), end(range, bits));
            let distance = turn * y - limit;
            let mut value = (sign * activity - least) * distance + sign * turn * error;
            let missing = terms.iter().zip(products).filter(|each| each.1.is_none());
            for ((&(weight, term), _), bit) in missing.zip(1..) {
                if value >= -tolerance {
                    break;
                }
                let (weight, x, span) = (sign * weight.lo, values[term as usize], ranges[term as usize]);
                let ends = [weight * (span.lo - x), weight * (span.hi - x)];
                let losses =
                    [ends[0].max(ends[1]) * distance, -ends[0].min(ends[1]) * (range.width() - distance)];
                bits |= u64::from(losses[1] < losses[0]) << bit;
                value += losses[0].min(losses[1]);
                self.work += 12;
            }
            if value < -tolerance {
                found.push((-value / scale, Recipe { index, above, at: bits as f64 }));
            }
        }
    }

    /// With the row as `sum of a x >= least`, and the distance `d` between 0 and `width`: the sum of `a x d` is at
    /// least `least d`. Each `a x d` is at most `max(a x) d`, and at most `min(a x) d + (a x - min(a x)) width`.
    fn cut(&mut self, cuts: &mut Cuts, recipe: Recipe) -> Option<()> {
        let Pair { row, factor, ref products } = *self.pairs.get(recipe.index as usize)?;
        let ((terms, limits), ranges, mut bits) =
            (row_of(cuts.form, row), &cuts.domain.ranges, recipe.at as u64);
        let range = Some(ranges[factor as usize]).filter(|range| range.width() > 0.0)?;
        let ((sign, least), (turn, limit)) = (side(limits, recipe.above), end(range, bits));
        let finite = |x: f64| x.is_finite().then(|| Interval::point(x));
        let (mut rate, limit, mut constant) = (-finite(least)?, finite(limit)?, Interval::ZERO);
        self.sum.clear(ranges.len());
        self.work += 100 + 60 * terms.len() as u64;
        for (&(weight, term), product) in terms.iter().zip(products) {
            let weight = weight * sign;
            if let Some(product) = *product {
                self.sum.add(&[(product, weight * turn), (term, -weight * limit)], 1.0);
                continue;
            }
            bits >>= 1;
            let span = weight * ranges[term as usize];
            if bits & 1 == 0 {
                rate += finite(span.hi)?;
            } else {
                let (low, width) = (finite(span.lo)?, finite((finite(range.hi)? - finite(range.lo)?).hi)?);
                self.sum.add(&[(term, weight * width)], 1.0);
                (rate, constant) = (rate + low, constant - low * width);
            }
        }
        self.sum.add(&[(factor, rate)], turn);
        let least = (rate * limit - constant).lo;
        let terms = Vec::from_iter(self.sum.terms());
        (least.is_finite() && cuts.add(factor, recipe, &terms, least)).then_some(())
    }
}

impl Separator for Rlt {
    fn restore(&mut self, cuts: &mut Cuts, recipe: Recipe) {
        self.cut(cuts, recipe);
    }

    fn separate(&mut self, cuts: &mut Cuts, values: &[f64]) -> bool {
        let mut found = Vec::new();
        let most = MOST_PER_ROUND[usize::from(!cuts.is_root())];
        (0..self.pairs.len() as u32).for_each(|index| self.find(cuts, values, index, &mut found));
        found.order_by(|a, b| b.0.total_cmp(&a.0));
        found.into_iter().take(most).filter_map(|(_, recipe)| self.cut(cuts, recipe)).count() > 0
    }

    /// Its products answer for their own errors.
    fn error(&mut self, _: &Formulation, _: Recipe, _: &[f64]) -> Option<f64> {
        Some(0.0)
    }

    fn work(&self) -> u64 {
        self.work
    }
}

//! Mixed-integer rounding of a sum of rows (Nemhauser and Wolsey, "A recursive procedure to generate all cuts for 0-1
//! mixed integer programs"), with every step rounded the safe way (Cook, Dash, Fukasawa and Goycoolea, "Numerically
//! safe Gomory mixed-integer cuts").
//!
//! Each column and each row's value is written as its distance `z >= 0` from one of its limits, so that the sum says
//! `sum of a z <= b`. Lowering an `a` or raising `b` keeps that true. With `f` the fraction of `b`, it implies the
//! same with `floor(b)`, with `floor(a) + max(0, frac(a) - f) / (1 - f)` for a whole `z`, and with
//! `min(0, a) / (1 - f)` for any other.

use super::accumulator::Accumulator;
use super::pool::Cut;
use crate::relax::Cuts;
use arith::Interval;
use model::Slot;

/// A right side whose fraction is outside these gives a weak or an ill-conditioned cut.
const FRACTIONS: (f64, f64) = (0.01, 0.99);
const LARGEST_SIDE: f64 = 1e9;
/// The most divisors to try, each the weight of a whole distance that is not zero.
const MAX_DIVISORS: usize = 6;
/// A term that can move the cut by under this share of its largest weight is replaced by its bound.
const NEGLIGIBLE: f64 = 1e-6;
const LEAST_EFFICACY: f64 = 1e-5;

#[derive(Clone, Copy, Debug)]
enum Origin {
    Column(Slot),
    Row(usize),
}

/// `sign * (origin - limit)`, which is never negative.
#[derive(Clone, Copy, Debug)]
struct Distance {
    origin: Origin,
    sign: f64,
    limit: f64,
    is_integer: bool,
    weight: f64,
    value: f64,
}

/// What a round of cuts knows of a row of the program.
#[derive(Clone, Copy, Debug)]
pub struct Activity {
    pub value: f64,
    /// Its value is whole at every feasible point.
    pub is_integer: bool,
}

#[derive(Clone, Default)]
pub struct Rounding {
    pub activities: Vec<Activity>,
    /// The rows so far, each with its multiplier, and their sum.
    pub rows: Vec<(usize, f64)>,
    pub sum: Accumulator,
    distances: Vec<Distance>,
    cut: Accumulator,
    pub work: u64,
}

/// The rounded weight of a distance whose own is `weight`.
fn rounded(weight: f64, is_integer: bool, fraction: f64) -> f64 {
    let whole = if is_integer { weight.floor() } else { 0.0 };
    whole + if is_integer { (weight - whole - fraction).max(0.0) } else { weight.min(0.0) } / (1.0 - fraction)
}

/// The same, rounded down.
fn safely_rounded(weight: f64, is_integer: bool, fraction: Interval) -> f64 {
    let (weight, whole) =
        (Interval::point(weight), Interval::point(if is_integer { weight.floor() } else { 0.0 }));
    let rest =
        if is_integer { (weight - whole - fraction).max(Interval::ZERO) } else { weight.min(Interval::ZERO) };
    (whole + rest / (Interval::ONE - fraction)).lo
}

impl Rounding {
    /// Takes up the program's rows, at the solution with these slot `values`.
    pub fn survey(&mut self, cuts: &Cuts, values: &[f64]) {
        self.activities.clear();
        for row in 0..cuts.row_count() {
            let entries = cuts.row(row).0;
            let is_whole = |&(slot, weight): &(Slot, Interval)| {
                cuts.form.shape.is_integer[slot as usize] && weight.is_point() && weight.lo.fract() == 0.0
            };
            let value = entries.iter().map(|&(slot, weight)| weight.lo * values[slot as usize]).sum();
            self.activities.push(Activity { value, is_integer: entries.iter().all(is_whole) });
            self.work += 20 + 6 * entries.len() as u64;
        }
    }

    pub fn clear(&mut self, cuts: &Cuts) {
        self.rows.clear();
        self.sum.clear(cuts.domain.ranges.len());
    }

    /// A row may be added only once.
    pub fn add_row(&mut self, cuts: &Cuts, row: usize, multiplier: f64) {
        self.rows.push((row, multiplier));
        self.sum.add(cuts.row(row).0, multiplier);
        self.work += 20 + 15 * cuts.row(row).0.len() as u64;
    }

    /// Writes `sum - rows' values = 0` over distances, and gives the right side.
    fn measure_distances(&mut self, cuts: &Cuts, values: &[f64]) -> Option<f64> {
        let columns = self.sum.terms().map(|(slot, weight)| {
            let at = slot as usize;
            (Origin::Column(slot), weight, cuts.domain.ranges[at], values[at], cuts.form.shape.is_integer[at])
        });
        let rows = self.rows.iter().map(|&(row, multiplier)| {
            let Activity { value, is_integer } = self.activities[row];
            (Origin::Row(row), Interval::point(-multiplier), cuts.row(row).1, value, is_integer)
        });
        let mut side = Interval::ZERO;
        self.distances.clear();
        for (origin, weight, range, value, is_integer) in columns.chain(rows) {
            let range = if is_integer { range.integers() } else { range };
            let is_upper = range.hi - value < value - range.lo;
            let (sign, limit) = if is_upper { (-1.0, range.hi) } else { (1.0, range.lo) };
            if (weight * range).width() <= 1e-10 || weight.is_zero() {
                side -= weight * range;
            } else if limit.is_finite() && weight.is_bounded() {
                side -= weight * limit;
                let value = (sign * (value - limit)).max(0.0);
                self.distances.push(Distance {
                    origin,
                    sign,
                    limit,
                    is_integer,
                    weight: (weight * sign).lo,
                    value,
                });
            } else {
                return None;
            }
        }
        self.work += 40 * (self.sum.len() + self.rows.len()) as u64;
        Some(side.hi).filter(|side| side.is_finite())
    }

    /// How far the cut with this divisor would pass the solution, in the space of the distances.
    fn efficacy(&self, side: f64, divisor: f64) -> f64 {
        let (whole, fraction) = ((side / divisor).floor(), side / divisor - (side / divisor).floor());
        if !(FRACTIONS.0..=FRACTIONS.1).contains(&fraction) || whole.abs() > LARGEST_SIDE {
            return 0.0;
        }
        let (mut excess, mut squares) = (-whole, 1e-12);
        for each in &self.distances {
            let weight = rounded(each.weight / divisor, each.is_integer, fraction);
            (excess, squares) = (excess + weight * each.value, squares + weight * weight);
        }
        excess / squares.sqrt()
    }

    /// The best of the divisors that Marchand and Wolsey try.
    fn best_divisor(&mut self, side: f64) -> Option<f64> {
        let mut divisors: Vec<f64> = Vec::new();
        for each in self.distances.iter().filter(|each| each.is_integer && each.value > 1e-6) {
            let is_new = divisors.iter().all(|known| (known - each.weight.abs()).abs() > 1e-6 * known);
            divisors.extend(
                (is_new && each.weight.abs() > 1e-9 && divisors.len() < MAX_DIVISORS)
                    .then_some(each.weight.abs()),
            );
        }
        self.work += 12 * (self.distances.len() * (divisors.len() + 1)) as u64;
        let best = |divisors: &[f64]| {
            let rated = divisors.iter().map(|&divisor| (self.efficacy(side, divisor), divisor));
            rated.max_by(|a, b| a.0.total_cmp(&b.0)).filter(|best| best.0 > LEAST_EFFICACY).map(|best| best.1)
        };
        let first = best(&divisors)?;
        best(&[first / 8.0, first / 4.0, first / 2.0, first])
    }

    /// Rounds the sum, if that cuts the solution off with at most `most_terms`.
    pub fn round(&mut self, cuts: &Cuts, values: &[f64], most_terms: usize) -> Option<Cut> {
        let side = self.measure_distances(cuts, values)?;
        let divisor = Interval::point(self.best_divisor(side)?);
        let side = (Interval::point(side) / divisor).hi;
        let fraction = Interval::point(side) - Interval::point(side.floor());
        (fraction.hi < 1.0).then_some(())?;
        // The cut is negated, so that its terms add up to at least something.
        let mut least = Interval::point(-side.floor());
        self.cut.clear(cuts.domain.ranges.len());
        for each in &self.distances {
            let weight =
                safely_rounded((Interval::point(each.weight) / divisor).lo, each.is_integer, fraction);
            if weight != 0.0 {
                weight.is_finite().then_some(())?;
                least -= Interval::point(each.limit) * (weight * each.sign);
                match each.origin {
                    Origin::Column(slot) => self.cut.add(&[(slot, Interval::ONE)], -weight * each.sign),
                    Origin::Row(row) => self.cut.add(cuts.row(row).0, -weight * each.sign),
                }
            }
        }
        let reach = |&(slot, weight): &(Slot, Interval)| {
            weight.magnitude() * cuts.domain.ranges[slot as usize].width()
        };
        let largest =
            self.cut.terms().fold(0.0, |most, term| reach(&term).min(1e3 * term.1.magnitude()).max(most));
        let mut terms = Vec::new();
        for term in self.cut.terms().filter(|term| !term.1.is_zero()) {
            match reach(&term) <= NEGLIGIBLE * largest {
                true => least -= term.1 * cuts.domain.ranges[term.0 as usize],
                false => terms.push(term),
            }
        }
        self.work += 100 * (self.distances.len() + self.cut.len()) as u64;
        (least.lo.is_finite() && terms.len() <= most_terms).then_some(Cut { terms, least: least.lo })
    }
}

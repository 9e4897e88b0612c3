//! Where to split a box. Fractional choices go first, by pseudocost (Achterberg, Koch and Martin, "Branching
//! rules revisited"), and then whatever is most to blame for the gap, weighed by what its splits have gained (Belotti
//! and others, "Branching and bounds tightening techniques for non-convex MINLP").

use super::credit::Credit;
use super::pseudocosts::{Pseudocosts, Trust};
use crate::domain::Domain;
use crate::presolve::Formulation;
use crate::relax::Relaxation;
use arith::Interval;
use model::event::SplitRule;
use model::{Slot, Step};
use serde::{Deserialize, Serialize};

/// A range that starts beyond this and has no end is not searched.
const FAR: f64 = 1e30;
const FRACTIONAL: f64 = 1e-6;
/// A spatial split is a candidate with at least this share of the best score.
const LEAST_SCORE: f64 = 0.01;
const FRACTIONAL_TRUST: Trust = Trust { samples: 1.0, floor: 1e-3 };
const SPATIAL_TRUST: Trust = Trust { samples: 2.0, floor: 0.3 };

/// Why a box can be neither discarded nor split.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Obstacle {
    /// This variable's range starts beyond any reasonable value.
    Far(usize),
    /// The box is at the limit of precision, with this slot's range the least certain.
    Tiny(usize),
    /// The box's optimum is known exactly, and lies between two doubles that are more than the gap apart.
    Unprintable,
}

/// The lower child has `slot <= below`, and the upper one `slot >= above`.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Split {
    pub slot: Slot,
    pub below: f64,
    pub above: f64,
    pub rule: SplitRule,
    /// The child to search first is the upper one.
    pub upper_first: bool,
    /// What each child's gain is expected to be in proportion to.
    pub(super) units: [f32; 2],
}

/// Rounded down, since past 2^53 the next whole number may not be a double.
fn start_of_upper(below: f64, is_integer: bool) -> f64 {
    (Interval::point(below) + Interval::point(f64::from(is_integer))).lo
}

impl Split {
    /// At the middle of a bounded range.
    pub fn bisecting(slot: usize, range: Interval, is_integer: bool) -> Self {
        let below = if is_integer { range.mid().floor().min(range.hi - 1.0) } else { range.mid() };
        let above = start_of_upper(below, is_integer);
        Self {
            slot: slot as Slot,
            below,
            above,
            rule: SplitRule::Widest,
            upper_first: false,
            units: [1.0; 2],
        }
    }

    /// At `point`, or for a whole-valued slot just after it. The relaxation's value is `hint`.
    fn at(
        form: &Formulation,
        domain: &Domain,
        slot: usize,
        point: f64,
        hint: Option<f64>,
        rule: SplitRule,
    ) -> Self {
        let (range, is_integer) = (domain.ranges[slot], form.shape.is_integer[slot]);
        let below = if is_integer { point.floor().min(range.hi - 1.0).max(range.lo) } else { point };
        let upper_first = hint.unwrap_or(0.0) > below;
        Self {
            slot: slot as Slot,
            below,
            above: start_of_upper(below, is_integer),
            rule,
            upper_first,
            units: [1.0; 2],
        }
    }

    /// Which pseudocosts learn from it.
    pub(super) fn kind(self) -> Option<usize> {
        match self.rule {
            SplitRule::Fractional => Some(0),
            SplitRule::Violation if self.units[0].is_normal() => Some(1),
            _ => None,
        }
    }

    pub fn side(self, is_upper: bool) -> Interval {
        if is_upper { Interval::at_least(self.above) } else { Interval::at_most(self.below) }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Brancher {
    pub credit: Credit,
    /// Of fractional splits, for each unit moved, and of spatial ones, for each unit of blame.
    pseudocosts: [Pseudocosts; 2],
    /// The splits that the last choice considered, best first, each with its score.
    pub candidates: Vec<(f64, Split)>,
}

/// Whether both halves of `range` would be smaller, and worth a look.
fn can_split(range: Interval, is_integer: bool) -> bool {
    let nearest = range.clamp(0.0).abs();
    match range.width() {
        width if is_integer => width >= 1.0 && nearest < 1e15,
        f64::INFINITY => nearest < FAR,
        width => width > 1e-14 * nearest && width > 1e-100,
    }
}

/// A point inside `range`, drawn towards `hint`. A vast range is cut by orders of magnitude.
fn split_point(range: Interval, hint: Option<f64>) -> f64 {
    let scale = range.clamp(0.0).abs().max(1.0);
    let (far_below, far_above) = (range.lo < -1e4 * scale, range.hi > 1e4 * scale);
    if far_below && far_above {
        return 0.0;
    }
    if far_below || far_above {
        let farthest = (scale * scale).max(1e3 * scale).min(scale.sqrt() * range.magnitude().sqrt());
        let size =
            hint.map_or(0.0, |hint| 2.0 * hint.abs()).max(8.0 * scale).max(scale.powf(1.3)).min(farthest);
        return if far_above { size } else { -size };
    }
    let middle = range.mid();
    hint.map_or(middle, |hint| middle + 0.5 * (range.clamp(hint) - middle))
}

impl Brancher {
    pub fn new(root: &[Interval]) -> Self {
        let mut brancher = Self {
            pseudocosts: [FRACTIONAL_TRUST, SPATIAL_TRUST].map(|trust| Pseudocosts::new(root.len(), trust)),
            ..Self::default()
        };
        brancher.credit.set_root(root);
        brancher
    }

    /// Notes that a child's bound rose by `gain`, which is the whole gap if it `is_discarded`.
    pub fn learn(&mut self, split: Split, is_upper: bool, gain: f64, is_discarded: bool) {
        if let Some(kind) = split.kind() {
            let unit = f64::from(split.units[usize::from(is_upper)]);
            let gain =
                if is_discarded { self.pseudocosts[kind].gain_of_discarding(unit, gain) } else { gain };
            // A gain far beyond the blame is luck, and would draw every later split.
            let gain = if split.rule == SplitRule::Violation { gain.min(unit) } else { gain };
            self.pseudocosts[kind].learn(split.slot as usize, is_upper, unit, gain);
        }
    }

    /// What a split is expected to gain on each side, once it has been tried often enough.
    pub fn reliable_gains(&self, split: Split) -> Option<[f64; 2]> {
        let kind = split.kind()?;
        let [down, up] = [false, true].map(|side| self.pseudocosts[kind].reliable(split.slot as usize, side));
        Some([down? * f64::from(split.units[0]), up? * f64::from(split.units[1])])
    }

    fn list_fractional(&mut self, form: &Formulation, domain: &Domain, values: &[f64]) {
        for &slot in form.shape.choices.iter().filter(|&&slot| domain.live[slot]) {
            let value = domain.ranges[slot].clamp(values[slot]);
            let units = [value - value.floor(), value.ceil() - value];
            if units[0].min(units[1]) > FRACTIONAL {
                let score = self.pseudocosts[0].score(slot, units);
                let split = Split::at(form, domain, slot, value, None, SplitRule::Fractional);
                let (upper_first, units) = (units[0] > 0.3, units.map(|unit| unit as f32));
                self.candidates.push((score, Split { upper_first, units, ..split }));
            }
        }
    }

    /// Lists the slots that share the blame and can be split. Sums count only with a relaxation's `values`.
    fn list_blamed(&mut self, form: &Formulation, domain: &Domain, values: Option<&[f64]>) {
        let tape = &form.bounding.tape;
        for (slot, &share) in self.credit.shares.iter().enumerate().filter(|(_, share)| **share > 0.0) {
            let preference = match tape.steps()[slot] {
                Step::Var => 1.0,
                Step::Unary(op, _) if op.jumps() => 2.0,
                Step::Sum(_, terms)
                    if values.is_some() && form.shape.nonlinear[slot] && tape.terms(terms).len() > 1 =>
                {
                    0.99
                }
                _ => continue,
            };
            let (range, hint) = (domain.ranges[slot], values.map(|values| values[slot]));
            let rule = match hint {
                Some(_) => SplitRule::Violation,
                None if range.is_bounded() => SplitRule::Widest,
                None => SplitRule::Unbounded,
            };
            if domain.live[slot] && can_split(range, form.shape.is_integer[slot]) {
                let blame = share * preference * self.credit.remaining(domain, slot).sqrt().sqrt();
                let stake = if values.is_some() { self.credit.stake } else { 0.0 };
                let units = [blame * stake; 2];
                let score = if stake > 0.0 { self.pseudocosts[1].score(slot, units) } else { blame };
                let split = Split::at(form, domain, slot, split_point(range, hint), hint, rule);
                self.candidates.push((score, Split { units: units.map(|unit| unit as f32), ..split }));
            }
        }
    }

    /// The user, or an exact solution, may have asked for a `forced` split.
    pub fn choose(
        &mut self,
        form: &Formulation,
        domain: &Domain,
        relaxation: Option<&Relaxation>,
        (bound, cutoff): (f64, f64),
        forced: Option<(usize, f64, SplitRule)>,
    ) -> Result<Split, Obstacle> {
        let ranges = &domain.ranges;
        let hint = |slot: usize| relaxation.map(|relaxation| relaxation.values[slot]);
        let is_splittable = |slot: usize| can_split(ranges[slot], form.shape.is_integer[slot]);
        self.candidates.clear();
        if let Some(relaxation) = relaxation {
            let gap = if cutoff.is_finite() { cutoff - bound } else { 0.1 * bound.abs() };
            self.credit.blame_errors(form, domain, relaxation, if gap.is_finite() { gap } else { 0.0 });
        }
        if let Some((slot, point, rule)) =
            forced.filter(|&(slot, point, _)| is_splittable(slot) && ranges[slot].contains(point))
        {
            return Ok(Split::at(form, domain, slot, point, hint(slot), rule));
        }
        // With no bound at all, open ranges go first: nonlinear ones, and among those the least explored.
        let endless =
            || form.used_variables().filter(|&slot| bound == f64::NEG_INFINITY && !ranges[slot].is_bounded());
        if let Some(slot) = endless().find(|&slot| !is_splittable(slot)) {
            return Err(Obstacle::Far(slot));
        }
        let explored = |slot: usize| {
            if ranges[slot] == Interval::ENTIRE {
                0
            } else {
                ranges[slot].clamp(0.0).abs().max(1.0).to_bits()
            }
        };
        if let Some(slot) = endless().min_by_key(|&slot| (!form.shape.nonlinear[slot], explored(slot))) {
            let point = split_point(ranges[slot], hint(slot));
            return Ok(Split::at(form, domain, slot, point, hint(slot), SplitRule::Unbounded));
        }

        if let Some(relaxation) = relaxation {
            self.list_fractional(form, domain, &relaxation.values);
            if self.candidates.is_empty() {
                self.list_blamed(form, domain, Some(&relaxation.values));
            }
        }
        if self.candidates.is_empty() {
            self.credit.blame_variation(form, domain);
            self.list_blamed(form, domain, None);
        }
        self.candidates.sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then(a.1.slot.cmp(&b.1.slot)));
        let least = self.candidates.first().map_or(0.0, |best| LEAST_SCORE * best.0);
        self.candidates
            .retain(|each| each.1.rule == SplitRule::Fractional || each.0 >= least || least.is_nan());
        self.candidates.first().map(|best| best.1).ok_or_else(|| {
            let far = form.used_variables().find(|&slot| ranges[slot].width() > 1e15);
            far.map_or_else(|| Obstacle::Tiny(vaguest(domain)), Obstacle::Far)
        })
    }
}

/// The first slot whose range is about as uncertain as any.
fn vaguest(domain: &Domain) -> usize {
    let doubt = |range: &Interval| (range.width() / range.clamp(0.0).abs().max(1.0)).min(1.0);
    let most = domain.ranges.iter().map(doubt).fold(0.0, f64::max);
    domain.ranges.iter().position(|range| doubt(range) >= 0.5 * most).unwrap_or(0)
}

//! Where to split a box. Fractional choices go first, by pseudocost (Achterberg, Koch and Martin, "Branching
//! rules revisited"). Otherwise each term's error in the relaxation is passed down to what it depends on
//! (Tawarmalani and Sahinidis, "Global optimization of mixed-integer nonlinear programs").

use super::relax::Relaxation;
use super::{Formulation, Obstacle, Region};
use crate::arith::{Binary, Interval};
use crate::event::SplitRule;
use crate::model::{Slot, Step};

/// A range that starts beyond this and has no end is not searched.
const FAR: f64 = 1e30;
const FRACTIONAL: f64 = 1e-6;

/// The lower child has `slot <= below`, and the upper one `slot >= above`.
#[derive(Clone, Copy, Debug)]
pub struct Split {
    pub slot: Slot,
    pub below: f64,
    pub above: f64,
    pub rule: SplitRule,
    /// The child to search first is the upper one.
    pub upper_first: bool,
    /// What each child's gain is expected to be in proportion to.
    units: [f32; 2],
}

impl Split {
    /// At the middle of a bounded range.
    pub fn bisecting(slot: usize, range: Interval, is_whole: bool) -> Self {
        let below = if is_whole { range.mid().floor().min(range.hi - 1.0) } else { range.mid() };
        let above = below + f64::from(is_whole);
        Self {
            slot: slot as Slot,
            below,
            above,
            rule: SplitRule::Widest,
            upper_first: false,
            units: [1.0; 2],
        }
    }

    pub fn side(self, is_upper: bool) -> Interval {
        if is_upper { Interval::at_least(self.above) } else { Interval::at_most(self.below) }
    }
}

/// A running mean that forgets slowly.
#[derive(Clone, Copy, Debug, Default)]
struct Mean {
    value: f64,
    count: f64,
}

impl Mean {
    fn add(&mut self, sample: f64) {
        self.count = (self.count + 1.0).min(30.0);
        self.value += (sample - self.value) / self.count;
    }

    fn or(self, default: f64) -> f64 {
        if self.count > 0.0 { self.value } else { default }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Splitter {
    root_widths: Vec<f64>,
    /// The bound's gain for each unit of fractionality removed, downwards and upwards.
    pseudocosts: Vec<[Mean; 2]>,
    typical_cost: Mean,
    /// The share of the gap that a split of the slot closes, against the share that was expected.
    yields: Vec<Mean>,
    typical_yield: Mean,
    /// Each term's weighted error at the last choice.
    pub errors: Vec<f64>,
    credits: Vec<f64>,
    adjoints: Vec<f64>,
}

/// Whether both halves of `range` would be smaller, and worth a look.
fn can_split(range: Interval, is_whole: bool) -> bool {
    let nearest = range.clamp(0.0).abs();
    match range.width() {
        width if is_whole => width >= 1.0 && nearest < 1e15,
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
    hint.map_or(middle, |hint| middle + super::knob(10, 0.5) * (range.clamp(hint) - middle))
}

impl Splitter {
    pub fn new(form: &Formulation, root: &[Interval]) -> Self {
        let slots = form.bounding.tape.len();
        let mut splitter = Self {
            pseudocosts: vec![Default::default(); slots],
            yields: vec![Mean::default(); slots],
            ..Self::default()
        };
        splitter.set_root(root);
        splitter
    }

    pub fn set_root(&mut self, root: &[Interval]) {
        self.root_widths.clear();
        self.root_widths.extend(root.iter().map(|range| range.width()));
    }

    /// Notes that a child's bound rose by `gain`, where `gap` would have closed it.
    pub fn learn(&mut self, split: Split, is_upper: bool, gain: f64, gap: f64) {
        let (slot, unit) = (split.slot as usize, f64::from(split.units[usize::from(is_upper)]));
        match split.rule {
            SplitRule::Fractional => {
                let cost =
                    if gain.is_finite() { gain.max(0.0) / unit } else { 2.0 * self.typical_cost.or(0.0) };
                self.pseudocosts[slot][usize::from(is_upper)].add(cost);
                self.typical_cost.add(cost);
            }
            SplitRule::Violation if gap.is_finite() && gap > 0.0 => {
                self.yields[slot].add((gain / gap).clamp(0.0, 1.0));
                self.typical_yield.add((gain / gap).clamp(0.0, 1.0))
            }
            _ => {}
        }
    }

    /// The share of its range at the root that a slot has left.
    fn remaining(&self, region: &Region, slot: usize) -> f64 {
        let (range, root) = (region.ranges[slot], self.root_widths[slot]);
        let share = range.width() / root.min(1e2 * range.magnitude().max(1.0));
        if share.is_nan() { f64::from(range.width() > 0.0) } else { share.min(1.0) }
    }

    fn fractional(&self, form: &Formulation, region: &Region, values: &[f64]) -> Option<Split> {
        let typical = self.typical_cost.or(1.0).max(1e-30);
        let mut best = (0.0, None);
        for &slot in form.shape.choices.iter().filter(|&&slot| region.live[slot]) {
            let value = region.ranges[slot].clamp(values[slot]);
            let units = [value - value.floor(), value.ceil() - value];
            if units[0].min(units[1]) > FRACTIONAL {
                let gain =
                    |side: usize| (self.pseudocosts[slot][side].or(typical) / typical + 1e-3) * units[side];
                if gain(0) * gain(1) > best.0 {
                    let split = Split {
                        slot: slot as Slot,
                        below: value.floor(),
                        above: value.ceil(),
                        rule: SplitRule::Fractional,
                        upper_first: units[0] > 0.3,
                        units: units.map(|unit| unit as f32),
                    };
                    best = (gain(0) * gain(1), Some(split));
                }
            }
        }
        best.1
    }

    /// Each term's error in the relaxation, times what removing it would be worth.
    fn weigh_errors(&mut self, form: &Formulation, region: &Region, relaxation: &Relaxation, gap: f64) {
        let slots = region.ranges.len();
        self.errors.extend((0..slots).map(|slot| relaxation.error(form, region, slot)));
        let pulled: f64 = self.errors.iter().zip(&relaxation.pulls).map(|(error, pull)| error * pull).sum();
        let pulled = pulled + relaxation.curve_losses.iter().map(|loss| loss.1).sum::<f64>();
        // Errors that explain little of the gap must not draw all the splits.
        let pulled = pulled.max(super::knob(23, 0.3) * gap);
        // An error that costs nothing now still has to go before the point is feasible.
        let relative = |slot: usize, error: f64| {
            (error / self.root_widths[slot].min(1.0 + relaxation.values[slot].abs())).min(1.0)
        };
        let unpulled: f64 = self
            .errors
            .iter()
            .enumerate()
            .filter(|term| *term.1 > 0.0)
            .map(|(slot, &error)| relative(slot, error))
            .sum();
        for slot in (0..slots).filter(|_| unpulled > 0.0) {
            let error = self.errors[slot];
            if error > 0.0 {
                let by_pull = if pulled > 0.0 && pulled.is_finite() {
                    error * relaxation.pulls[slot] / pulled
                } else {
                    0.0
                };
                self.errors[slot] = by_pull + super::knob(11, 0.1) * relative(slot, error) / unpulled;
            }
        }
        for &(slot, loss) in relaxation.curve_losses.iter().filter(|_| pulled > 0.0 && pulled.is_finite()) {
            self.errors[slot as usize] += loss / pulled;
        }
    }

    /// Shares each slot's credit among its operands. Sums keep theirs too, since they can be split.
    fn pass_down(&mut self, form: &Formulation, region: &Region, by_slopes: bool) {
        let tape = &form.bounding.tape;
        let range = |slot: Slot| region.ranges[slot as usize];
        let tame = |size: f64| if size.is_nan() { 0.0 } else { size.min(1e100) };
        for slot in (form.variables()..tape.len()).rev() {
            let credit = self.credits[slot];
            if credit == 0.0 {
                continue;
            }
            self.adjoints.clear();
            match tape.steps()[slot] {
                Step::Var => {}
                Step::Sum(_, terms) => {
                    let parts = tape
                        .terms(terms)
                        .iter()
                        .map(|&(weight, term)| weight.magnitude() * range(term).width());
                    self.adjoints.extend(parts.map(tame));
                }
                Step::Unary(op, _) if op.jumps() && range(slot as Slot).is_point() => self.adjoints.push(0.0),
                Step::Unary(..) => self.adjoints.push(1.0),
                Step::Binary(op, a, b) if by_slopes || !matches!(op, Binary::Mul | Binary::Div) => {
                    let (left, right) = op.slopes(range(a), range(b), range(slot as Slot));
                    let part =
                        |slope: Interval, of: Slot| tame(slope.magnitude().min(1e100) * range(of).width());
                    self.adjoints.extend([part(left, a), part(right, b)]);
                }
                Step::Binary(_, a, b) => {
                    let parts = [a, b].map(|operand| self.remaining(region, operand as usize));
                    self.adjoints.extend(parts.map(|part| part.powf(super::knob(16, 1.0))));
                }
                Step::If { flag, on, off } => self.adjoints.extend(match region.taken(flag, on, off) {
                    Some(branch) => [0.0, f64::from(branch == on), f64::from(branch == off)],
                    None => [1.0, 0.0, 0.0],
                }),
            }
            let total: f64 = self.adjoints.iter().sum();
            for (operand, part) in tape.operands(slot).zip(&self.adjoints).filter(|_| total > 0.0) {
                self.credits[operand] += credit * part
                    / if super::knob(17, 0.0) > 0.0 && !by_slopes {
                        self.adjoints.iter().copied().fold(0.0, f64::max)
                    } else {
                        total
                    };
            }
        }
    }

    /// The slot with the most credit that can be split. Terms count only if `with_sums`.
    fn most_credited(&self, form: &Formulation, region: &Region, with_sums: bool) -> Option<usize> {
        let tape = &form.bounding.tape;
        let is_subject = |slot: usize| match tape.steps()[slot] {
            Step::Var => true,
            Step::Unary(op, _) => op.jumps(),
            Step::Sum(_, terms) => with_sums && form.shape.nonlinear[slot] && tape.terms(terms).len() > 1,
            _ => false,
        };
        let typical = self.typical_yield.or(0.1);
        let score = |slot: usize| {
            let preference = match tape.steps()[slot] {
                Step::Unary(..) => 2.0,
                Step::Sum(..) => super::knob(12, 0.99),
                _ => 1.0,
            };
            self.credits[slot]
                * preference
                * self.remaining(region, slot).powf(super::knob(13, 0.25))
                * (self.yields[slot].or(typical) + super::knob(15, 0.2) * typical + 1e-9)
                    .powf(super::knob(14, 0.0))
        };
        let open =
            (0..tape.len()).filter(|&slot| self.credits[slot] > 0.0 && region.live[slot] && is_subject(slot));
        let open = open.filter(|&slot| can_split(region.ranges[slot], form.shape.whole[slot]));
        open.map(|slot| (slot, score(slot))).max_by(|a, b| a.1.total_cmp(&b.1)).map(|best| best.0)
    }

    /// Without a hint from a relaxation: what the objective and the open constraints vary most with.
    fn most_influential(&mut self, form: &Formulation, region: &Region) -> Option<usize> {
        let system = &form.bounding;
        self.credits.clear();
        self.credits.resize(system.tape.len(), 0.0);
        self.credits[system.objective as usize] = 1.0;
        for row in &system.rows {
            let range = region.ranges[row.slot as usize];
            if range.lo <= row.outer.lo && range.lo.is_finite()
                || range.hi >= row.outer.hi && range.hi.is_finite()
            {
                self.credits[row.slot as usize] += 1.0 / (system.rows.len() as f64).sqrt();
            }
        }
        self.pass_down(form, region, true);
        // No variable is passed over for ever.
        for variable in (0..form.variables()).filter(|&variable| system.tape.origins[variable].is_some()) {
            self.credits[variable] += 1e-3;
        }
        self.most_credited(form, region, false)
    }

    pub fn choose(
        &mut self,
        form: &Formulation,
        region: &Region,
        relaxation: Option<&Relaxation>,
        (bound, cutoff): (f64, f64),
        forced: Option<(usize, f64)>,
    ) -> Result<Split, Obstacle> {
        let ranges = &region.ranges;
        let hint = |slot: usize| relaxation.map(|relaxation| relaxation.values[slot]);
        let at = |slot: usize, point: f64, rule: SplitRule| {
            let below = if form.shape.whole[slot] {
                point.floor().clamp(ranges[slot].lo, ranges[slot].hi - 1.0)
            } else {
                point
            };
            let above = if form.shape.whole[slot] { below + 1.0 } else { below };
            let upper_first = hint(slot).unwrap_or(0.0) > below;
            Split { slot: slot as Slot, below, above, rule, upper_first, units: [1.0; 2] }
        };
        let inside = |slot: usize, rule: SplitRule| at(slot, split_point(ranges[slot], hint(slot)), rule);
        let splittable = |&slot: &usize| can_split(ranges[slot], form.shape.whole[slot]);
        self.errors.clear();
        if let Some(relaxation) = relaxation {
            let gap = if cutoff.is_finite() { cutoff - bound } else { 0.1 * bound.abs() };
            self.weigh_errors(form, region, relaxation, if gap.is_finite() { gap } else { 0.0 });
        }
        if let Some((slot, point)) =
            forced.filter(|(slot, point)| splittable(slot) && ranges[*slot].contains(*point))
        {
            return Ok(at(slot, point, SplitRule::User));
        }

        let used = || (0..form.variables()).filter(|&slot| form.bounding.tape.origins[slot].is_some());
        let endless = || used().filter(|&slot| !ranges[slot].is_bounded());
        if let Some(slot) = endless().find(|slot| !splittable(slot) && bound == f64::NEG_INFINITY) {
            return Err(Obstacle::Far(slot));
        }
        if bound == f64::NEG_INFINITY {
            let order = |&slot: &usize| {
                (
                    ranges[slot].clamp(0.0).abs().max(1.0)
                        * if ranges[slot] == Interval::ENTIRE { 0.5 } else { 1.0 },
                    !form.shape.nonlinear[slot],
                )
            };
            let nearest =
                endless().min_by(|a, b| order(a).1.cmp(&order(b).1).then(order(a).0.total_cmp(&order(b).0)));
            if let Some(slot) = nearest {
                return Ok(inside(slot, SplitRule::Unbounded));
            }
        }
        if let Some(relaxation) = relaxation {
            if let Some(split) = self.fractional(form, region, &relaxation.values) {
                return Ok(split);
            }
            self.credits.clone_from(&self.errors);
            self.pass_down(form, region, false);
            if let Some(slot) = self.most_credited(form, region, true) {
                return Ok(inside(slot, SplitRule::Violation));
            }
        }
        match self.most_influential(form, region) {
            Some(slot) if ranges[slot].is_bounded() => Ok(inside(slot, SplitRule::Widest)),
            Some(slot) => Ok(inside(slot, SplitRule::Unbounded)),
            None => Err(used()
                .find(|&slot| ranges[slot].width() > 1e15)
                .map_or_else(|| Obstacle::Tiny(vaguest(region)), Obstacle::Far)),
        }
    }
}

/// The first slot whose range is about as uncertain as any.
fn vaguest(region: &Region) -> usize {
    let doubt = |range: &Interval| (range.width() / range.clamp(0.0).abs().max(1.0)).min(1.0);
    let most = region.ranges.iter().map(doubt).fold(0.0, f64::max);
    region.ranges.iter().position(|range| doubt(range) >= 0.5 * most).unwrap_or(0)
}

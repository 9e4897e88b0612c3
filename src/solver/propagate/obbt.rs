//! OBBT: minimizes and maximizes slots over the relaxation, skipping the ends that a solution has reached already
//! (Gleixner, Berthold, Müller and Weltge, "Three enhancements for optimization-based bound tightening").

use crate::domain::{Domain, Reason};
use crate::presolve::Formulation;
use crate::relax::{Curve, Relaxation, Role};
use crate::search::{Context, Entry, Kind, Propagator, Ration, Stage};
use arith::Curvature;
use model::Step;
use model::event::Technique;

pub const ENTRY: Entry = Entry {
    name: "tighten",
    summary: "OBBT: minimizing and maximizing each variable over the LP",
    bounds: true,
    stage: Stage::Tighten,
    ration: Ration {
        least: 0.05,
        most: 0.9,
        per_gain: 1.0,
        memory: 0.1,
        is_free_at_root: true,
        ..Ration::NONE
    },
    kind: Kind::Propagator(Technique::Optimization, |_| Some(Box::new(Obbt::default()))),
};

/// The most work in one turn, about 20 ms.
const TURN_WORK: u64 = 40_000_000;
/// A turn ends after this many tries in a row that remove less than this share of a range.
const MOST_MISSES: u32 = 10;
const LEAST_SHRINKAGE: f64 = 0.05;
/// An end is reached by a solution within this share of the range from it.
const REACHED: f64 = 0.01;
/// An end's record is the share of the range that it has removed lately. It starts here, recovers by this much each
/// turn, follows each try by this much, and must be at least this for another.
const FIRST_RECORD: f64 = 0.2;
const RECOVERY: f64 = 0.002;
const MEMORY: f64 = 0.3;
const LEAST_RECORD: f64 = 0.03;

#[derive(Clone, Default)]
struct Obbt {
    /// For each end of each target of this turn.
    reached: Vec<[bool; 2]>,
    /// For each end of each slot.
    records: Vec<[f64; 2]>,
    /// For each slot: some term's cuts get tighter as its range shrinks.
    matters: Vec<bool>,
}

/// Tangents do not depend on the range, so an argument of convex terms alone gains nothing.
fn matters(form: &Formulation, domain: &Domain, relaxation: &Relaxation) -> Vec<bool> {
    let (roles, sides) = (&relaxation.layout.roles, &relaxation.layout.sides);
    let (tape, mut matters) = (&form.bounding.tape, vec![false; domain.ranges.len()]);
    for slot in (tape.variables()..tape.len()).rev() {
        let is_nonconvex = match tape.steps()[slot] {
            _ if roles[slot] != Role::Nonconvex => false,
            Step::Unary(op, a) => [1.0, -1.0].into_iter().filter(|&sign| sides[slot].has(sign)).any(|sign| {
                op.jumps()
                    || Curve { op, sign, range: domain.ranges[a as usize] }.curvature() != Curvature::Convex
            }),
            _ => true,
        };
        if is_nonconvex || matters[slot] {
            tape.operands(slot).for_each(|operand| matters[operand] = true);
        }
    }
    matters
}

impl Obbt {
    /// Strikes off the ends that the solution with these values has reached, and gives the nearest of the others.
    fn next_end(
        &mut self,
        domain: &Domain,
        targets: &[usize],
        value: impl Fn(usize) -> f64,
    ) -> Option<(usize, usize)> {
        let mut nearest = (f64::INFINITY, None);
        let open = self.reached.iter_mut().zip(targets).enumerate().filter(|each| *each.1.0 != [true; 2]);
        for (index, (reached, &slot)) in open {
            let (range, value) = (domain.ranges[slot], value(slot));
            for (end, room) in [value - range.lo, range.hi - value].into_iter().enumerate() {
                let share = if range.is_bounded() { room / range.width() } else { f64::from(room > 0.0) };
                reached[end] |= share <= REACHED || share.is_nan();
                if !reached[end] && share < nearest.0 {
                    nearest = (share, Some((index, end)));
                }
            }
        }
        nearest.1
    }
}

impl Propagator for Obbt {
    fn is_wanted(&self, cx: &Context, _: &Domain) -> bool {
        cx.relaxation.is_some()
    }

    fn propagate(&mut self, cx: &mut Context, domain: &mut Domain) -> Result<(), Reason> {
        let (form, host, reason) = (cx.form, cx.host, Reason::of(Technique::Optimization));
        let targets = if cx.depth == 0 { &form.shape.arguments } else { form.shape.nonlinear_variables() };
        let (Some(relaxation), stop) = (cx.relaxation.as_deref_mut(), &|| host.is_ending()) else {
            return Ok(());
        };
        if self.matters.is_empty() {
            self.matters = matters(form, domain, relaxation);
        }
        // An integer's range is rounded, which may gain more than its terms do, but a binary's is left to branching.
        let is_wanted = |slot: usize| {
            let (width, is_integer) = (domain.ranges[slot].width(), form.shape.is_integer[slot]);
            width.is_infinite()
                || if is_integer {
                    width > 1.0 || self.matters[slot] && !relaxation.is_sparse()
                } else {
                    self.matters[slot]
                }
        };
        // Unbounded linear variables matter too once they keep the relaxation's bound from being proved.
        let is_open = |&j: &usize| !form.shape.nonlinear[j] && !domain.ranges[j].is_bounded();
        let open = relaxation.lost_its_bound().then(|| form.used_variables().filter(is_open));
        let targets =
            targets.iter().copied().filter(|&slot| is_wanted(slot)).chain(open.into_iter().flatten());
        let targets = &Vec::from_iter(targets);
        if targets.is_empty() {
            return Ok(());
        }
        let work_limit = relaxation.work() + TURN_WORK;
        if !relaxation.cut_off(form, form.round_down(host.cutoff()), stop) {
            return Err(Reason::cutoff(reason.by));
        }
        self.records.resize(domain.ranges.len(), [FIRST_RECORD; 2]);
        self.reached.clear();
        self.reached.extend(targets.iter().map(|&slot| {
            self.records[slot].each_mut().map(|record| {
                *record += RECOVERY;
                !relaxation.covers(slot) || *record < LEAST_RECORD
            })
        }));
        let mut misses = 0;
        while let Some((index, end)) =
            self.next_end(domain, targets, |slot| relaxation.latest_value(form, slot))
            && relaxation.work() <= work_limit
            && misses < MOST_MISSES
            && !stop()
        {
            self.reached[index][end] = true;
            let (slot, before) = (targets[index], domain.ranges[targets[index]]);
            let (range, solved) = relaxation.optimize(form, slot, [1.0, -1.0][end], stop);
            domain.restrict(form, slot, range, reason)?;
            let shrinkage = (1.0 - domain.ranges[slot].width() / before.width()).min(1.0);
            self.records[slot][end] += MEMORY * (shrinkage - self.records[slot][end]);
            misses = if shrinkage < LEAST_SHRINKAGE { misses + 1 } else { 0 };
            relaxation.narrow(slot, domain.ranges[slot]);
            if !solved {
                break;
            }
        }
        Ok(())
    }
}

//! Perspective cuts for a function whose argument a binary can switch off (Frangioni and Gentile, "Perspective cuts
//! for a class of convex 0-1 mixed integer programs"). A line below the function is lifted, where the binary is off,
//! to the one value that the function then has.

use crate::domain::Domain;
use crate::presolve::Formulation;
use crate::relax::{Curve, Cuts, Recipe, Separator, needed_sides};
use crate::search::Entry;
use arith::{Curvature, Interval, Unary};
use model::{Slot, Step};

pub const ENTRY: Entry =
    Entry::separator("on_off", "perspective cuts for terms that a binary switches off", detect);

/// A row with more binaries than this is not searched for switches.
const MOST_BINARIES: usize = 2;

/// Where `binary` is `off`, a slot's value is in `value`.
#[derive(Clone, Copy)]
struct Switch {
    binary: Slot,
    off: f64,
    value: Interval,
}

#[derive(Clone, Copy)]
struct Term {
    slot: Slot,
    op: Unary,
    argument: Slot,
    /// The sign for which the function is convex.
    sign: f64,
    /// Of the argument.
    switch: Switch,
}

#[derive(Clone)]
struct OnOff(Vec<Term>);

/// A row that has no room left at one value of a binary holds each of its other terms at an end of its range.
fn switches(form: &Formulation, root: &[Interval]) -> Vec<Option<Switch>> {
    let (tape, mut found) = (&form.bounding.tape, vec![None; root.len()]);
    let is_binary =
        |slot: Slot| form.shape.is_integer[slot as usize] && root[slot as usize] == Interval::new(0.0, 1.0);
    for row in &form.bounding.rows {
        let Step::Sum(constant, terms) = tape.steps()[row.slot as usize] else { continue };
        let terms = tape.terms(terms);
        let binaries = terms.iter().filter(|term| is_binary(term.1));
        if binaries.clone().nth(MOST_BINARIES).is_some() {
            continue;
        }
        for (&(rate, binary), off) in binaries.flat_map(|term| [(term, 0.0), (term, 1.0)]) {
            let others = || terms.iter().filter(move |term| term.1 != binary);
            let total = others()
                .fold(constant + rate * off, |sum, &(weight, slot)| sum + weight * root[slot as usize]);
            let sign = if total.lo >= row.outer.hi {
                1.0
            } else if total.hi <= row.outer.lo {
                -1.0
            } else {
                continue;
            };
            for &(weight, slot) in others().filter(|term| !term.0.contains(0.0)) {
                let end =
                    if sign * weight.lo > 0.0 { root[slot as usize].lo } else { root[slot as usize].hi };
                if end.is_finite() {
                    found[slot as usize].get_or_insert(Switch { binary, off, value: Interval::point(end) });
                }
            }
        }
    }
    for slot in tape.variables()..tape.len() {
        let Step::Sum(constant, terms) = tape.steps()[slot] else { continue };
        let Some(first) = tape.terms(terms).first().and_then(|term| found[term.1 as usize]) else { continue };
        let value = tape.terms(terms).iter().try_fold(constant, |sum, &(weight, term)| {
            let switch = found[term as usize]
                .filter(|each: &Switch| (each.binary, each.off) == (first.binary, first.off))?;
            Some(sum + weight * switch.value)
        });
        found[slot] = found[slot].or(value.map(|value| Switch { value, ..first }));
    }
    found
}

fn detect(form: &Formulation, root: &[Interval]) -> Option<Box<dyn Separator>> {
    (!form.shape.choices.is_empty()).then_some(())?;
    let (switches, sides) = (switches(form, root), needed_sides(&form.bounding, root));
    let term = |(&step, slot): (&Step, Slot)| {
        let Step::Unary(op, argument) = step else { return None };
        let is_convex =
            |&sign: &f64| Curve { op, sign, range: root[argument as usize] }.curvature() == Curvature::Convex;
        let sign = [1.0, -1.0]
            .into_iter()
            .filter(|&sign| !op.jumps() && sides[slot as usize].has(sign))
            .find(is_convex)?;
        Some(Term { slot, op, argument, sign, switch: switches[argument as usize]? })
    };
    let terms = Vec::from_iter(form.bounding.tape.steps().iter().zip(0..).filter_map(term));
    (!terms.is_empty()).then(|| Box::new(OnOff(terms)) as _)
}

impl OnOff {
    /// Adds the cut from the tangent at `at`, unless the solution with these `values`, if any, meets it.
    fn cut(&self, cuts: &mut Cuts, index: usize, at: f64, values: &[f64]) -> Option<bool> {
        let Term { slot, op, argument, sign, switch: Switch { binary, off, value } } = self.0[index];
        let curve = Curve { op, sign, range: cuts.domain.ranges[argument as usize] };
        let at = curve.range.clamp(at);
        let line = curve
            .tangent(at)
            .filter(|_| !curve.range.is_empty() && curve.curvature() == Curvature::Convex)?;
        // What the function is above the line's slope by, where the binary is off and where it is on.
        let when_off = Some(op.range(value) * sign - line.slope * value).filter(|rest| rest.is_bounded())?.lo;
        let [at_zero, at_one] =
            (if off == 0.0 { [when_off, line.offset] } else { [line.offset, when_off] }).map(Interval::point);
        let terms = [(slot, Interval::point(sign)), (argument, -line.slope), (binary, at_zero - at_one)];
        let activity = || terms.iter().map(|&(slot, weight)| weight.lo * values[slot as usize]).sum::<f64>();
        let is_wanted = values.is_empty() || {
            let error = at_zero.lo - activity();
            error > 1e-7 * (1.0 + values[slot as usize].abs()) && cuts.pays(slot, error)
        };
        Some(
            is_wanted && cuts.add(slot, Recipe { index: index as u32, above: false, at }, &terms, at_zero.lo),
        )
    }
}

impl Separator for OnOff {
    fn prepare(&mut self, _: &Domain, _: bool) -> bool {
        true
    }

    fn restore(&mut self, cuts: &mut Cuts, recipe: Recipe) {
        self.cut(cuts, recipe.index as usize, recipe.at, &[]);
    }

    fn separate(&mut self, cuts: &mut Cuts, values: &[f64]) -> bool {
        let mut is_any = false;
        for (index, &Term { slot, argument, switch, .. }) in self.0.iter().enumerate() {
            let (on, rest) = ((values[switch.binary as usize] - switch.off).abs(), switch.value.lo);
            // Where the binary is on, an ordinary tangent is the same cut.
            if (1e-6..1.0 - 1e-6).contains(&on) {
                let is_cut = self.cut(cuts, index, rest + (values[argument as usize] - rest) / on, values)
                    == Some(true);
                if is_cut {
                    cuts.spare_tangent(slot);
                }
                is_any |= is_cut;
            }
        }
        is_any
    }
}

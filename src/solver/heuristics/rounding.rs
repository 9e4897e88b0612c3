//! Starts for local solves: integer choices fixed with propagation, and ordinary values for the rest.

use crate::domain::{Domain, Reason};
use crate::presolve::Formulation;
use crate::search::Context;
use arith::Interval;
use model::Sort;
use model::event::Technique;
use rustc_hash::FxHasher;
use std::hash::Hasher;

/// After this much work, about 50 ms and some dozen passes, the remaining choices are rounded with no propagation.
const WORK: u64 = 100_000_000;
const WORK_PER_SLOT: u64 = 10_000;
const LEAST_FOR_BATCHES: usize = 200;
const MAX_RESTARTS: usize = 8;
/// A dead end's priority, which outweighs a binary's doubt, and the share of it that is left at the next turn.
const DEAD_END: f64 = 2.0;
const DEAD_END_MEMORY: f64 = 0.5;
pub const PROPAGATED: Reason = Reason::of(Technique::Propagation);

/// A value of ordinary size in `range`, as near to `x` as that allows.
pub fn moderate(range: Interval, x: f64) -> f64 {
    let anchor = range.clamp(0.0);
    if (x - anchor).abs() < 1e6 * anchor.abs().max(1.0) {
        range.clamp(x)
    } else {
        range.clamp(anchor + anchor.abs().max(1.0).copysign(x))
    }
}

/// A little way from `x` into `range`, since a function may be undefined on its edge.
pub fn nudged(range: Interval, x: f64) -> f64 {
    let reach = 0.1 * range.width().min(x.abs().max(1.0));
    if x + reach < range.hi { x + reach } else { range.clamp(x - reach) }
}

/// The user's start for a variable, or else an ordinary value in its `range`.
pub fn start_of(form: &Formulation, variable: usize, range: Interval) -> f64 {
    form.start[variable].unwrap_or_else(|| nudged(range, range.clamp(0.0)))
}

/// A hash of the choices in a domain that has fixed them.
pub fn fingerprint(form: &Formulation, rounded: &Domain) -> u64 {
    let mut hasher = FxHasher::default();
    form.shape.choices.iter().for_each(|&slot| hasher.write_i64(rounded.ranges[slot].lo as i64));
    hasher.finish()
}

/// Fixes a choice at the whole number nearest to `value`, or if propagation refutes that, at the next.
pub fn fix_near(form: &Formulation, domain: &mut Domain, slot: usize, value: f64) -> Result<(), Reason> {
    let range = domain.ranges[slot];
    let first = range.clamp(value.round());
    let second =
        if first == range.hi || (first > value && first > range.lo) { first - 1.0 } else { first + 1.0 };
    let mark = domain.mark(form);
    let fix = |domain: &mut Domain, at: f64| {
        domain.restrict(form, slot, Interval::point(at), PROPAGATED).and_then(|()| domain.propagate(form, 2))
    };
    if fix(domain, first).is_err() {
        domain.undo(&mark);
        fix(domain, second)?;
    }
    Ok(())
}

/// Fixes each integer choice near `hint` in turn, with propagation in between (Berthold, "Primal
/// heuristics for mixed integer programs").
pub fn round(form: &Formulation, domain: &mut Domain, hint: Option<&[f64]>) -> Result<(), usize> {
    round_in_order(form, domain, hint, &[])
}

/// The choices with the highest `priorities`, which are by slot, go first. An error is the one that had no value left.
fn round_in_order(
    form: &Formulation,
    domain: &mut Domain,
    hint: Option<&[f64]>,
    priorities: &[f64],
) -> Result<(), usize> {
    let wanted = |slot: usize, range: Interval| moderate(range, hint.map_or(range.mid(), |hint| hint[slot]));
    let is_open = |domain: &Domain, slot: usize| domain.live[slot] && domain.ranges[slot].width() > 0.0;
    let work_limit = domain.work + WORK + WORK_PER_SLOT * domain.ranges.len() as u64;
    // A choice may wake others, in the branch that it takes.
    while domain.work < work_limit {
        domain.work += 100 * form.shape.choices.len() as u64;
        // Those that are all but on go first: switching one off rarely settles anything.
        let doubt = |&slot: &usize| {
            let (range, value) = (domain.ranges[slot], wanted(slot, domain.ranges[slot]));
            let doubt = (range.lo + 1.0 - value).max((value - value.round()).abs() - 1.0);
            (doubt - priorities.get(slot).unwrap_or(&0.0), slot)
        };
        let mut open =
            Vec::from_iter(form.shape.choices.iter().filter(|&&slot| is_open(domain, slot)).map(doubt));
        if open.is_empty() {
            break;
        }
        open.order_by(|a, b| a.0.total_cmp(&b.0));
        // Each propagation walks along the long rows, so many choices are fixed in batches that grow while they succeed.
        let (mut rest, mut batch) = (&open[..], 1);
        while let Some(&(_, first)) = rest.first().filter(|_| domain.work < work_limit) {
            let (chunk, after) = rest.split_at(batch.min(rest.len()));
            if let [_] = chunk {
                if is_open(domain, first) {
                    fix_near(form, domain, first, wanted(first, domain.ranges[first])).map_err(|_| first)?;
                }
            } else {
                let mark = domain.mark(form);
                let fixed = chunk.iter().try_for_each(|&(_, slot)| {
                    let at = Interval::point(wanted(slot, domain.ranges[slot]).round());
                    if is_open(domain, slot) { domain.restrict(form, slot, at, PROPAGATED) } else { Ok(()) }
                });
                if fixed.and_then(|()| domain.propagate(form, 2)).is_err() {
                    domain.undo(&mark);
                    batch = chunk.len().div_ceil(4);
                    continue;
                }
            }
            (rest, batch) = (after, if open.len() > LEAST_FOR_BATCHES { 2 * chunk.len() } else { 1 });
        }
    }
    Ok(())
}

/// While there is no point, a rounding that fails begins again, with the choices at which it failed first (Joslin and
/// Clements, "Squeaky wheel optimization").
#[derive(Clone, Default)]
pub struct Rounder {
    /// By slot: the priority that a choice has from the roundings that lately ended at it.
    dead_ends: Vec<f64>,
}

impl Rounder {
    pub fn round(&mut self, cx: &Context, domain: &mut Domain, hint: Option<&[f64]>) -> bool {
        if cx.host.to_beat().is_finite() {
            return round(cx.form, domain, hint).is_ok();
        }
        let mark = domain.mark(cx.form);
        self.dead_ends.resize(domain.ranges.len(), 0.0);
        self.dead_ends.iter_mut().for_each(|count| *count *= DEAD_END_MEMORY);
        for _ in 0..MAX_RESTARTS {
            let Err(slot) = round_in_order(cx.form, domain, hint, &self.dead_ends) else { return true };
            domain.undo(&mark);
            self.dead_ends[slot] += DEAD_END;
            if cx.host.is_ending() {
                break;
            }
        }
        false
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rounding_many_integers_does_not_take_quadratic_work() {
        let [small, large] = [5000, 20_000].map(|n| {
            let text = format!(
                "var x{{1..{n}}} binary; maximize f: sum{{i in 1..{n}}} (1 + i mod 7) * x[i];
                c: sum{{i in 1..{n}}} (1 + i mod 5) * x[i] <= {n}; d: sum{{i in 1..{n}}} x[i] >= 10;"
            );
            let model = formats::parse(model::Source::from_text("test.mod", &text)).unwrap().model;
            let (form, mut domain) = (Formulation::new(&model, &Default::default()), Domain::default());
            domain.start(&form, &form.declared).and_then(|()| domain.propagate(&form, 2)).unwrap();
            // Only a third of them can go the way that they lean.
            let hint = vec![0.6; domain.ranges.len()];
            round(&form, &mut domain, Some(&hint)).unwrap();
            assert!(domain.variables(&form).iter().all(|range| range.is_point()));
            domain.work
        });
        assert!(small > 0 && large < 6 * small, "{small} and {large}");
    }
}

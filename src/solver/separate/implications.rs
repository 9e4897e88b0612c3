//! Probes each fractional binary at the root: FBBT with it at 0 and at 1 gives two ranges for a slot, and the slot lies
//! between the lines that join their ends (Savelsbergh, "Preprocessing and probing techniques for mixed integer
//! programming problems"). That tightens big-M rows too, whose bodies are slots.

use super::pool::{Cut, Generator, Pool};
use crate::domain::{Domain, Reason};
use crate::presolve::Formulation;
use crate::relax::{Cuts, Separator};
use crate::search::Entry;
use arith::Interval;
use model::event::Technique;
use model::{Slot, Sort};

pub const ENTRY: Entry =
    Entry::separator("implications", "cuts from the ranges that each value of a binary leaves", detect);

const MOST_ROUNDS: u32 = 10;
/// The most work in a round: this much, and this much more for each slot.
const WORK: (u64, u64) = (1_000_000, 10_000);
const SWEEPS: usize = 2;
/// A cut must pass the solution by this share of the line's rise.
const LEAST_VIOLATION: f64 = 1e-3;
const MOST_PER_BINARY: usize = 8;

#[derive(Clone, Default)]
struct Implications {
    rounds: u32,
    work: u64,
}

fn detect(form: &Formulation, _: &[Interval]) -> Option<Box<dyn Separator>> {
    (!form.shape.choices.is_empty()).then(|| Pool::of(Implications::default()))
}

/// The slots that narrow where the binary has this value, in order and with their ranges. `None` if it cannot have it.
fn probe(
    form: &Formulation,
    domain: &mut Domain,
    binary: usize,
    value: f64,
) -> Option<Vec<(Slot, Interval)>> {
    let mark = domain.mark(form);
    let outcome = domain.restrict(form, binary, Interval::point(value), Reason::of(Technique::Shaving));
    let changes = outcome.and_then(|()| domain.propagate(form, SWEEPS)).ok().map(|()| {
        Vec::from_iter(
            domain.changed_since(&mark).into_iter().map(|slot| (slot, domain.ranges[slot as usize])),
        )
    });
    domain.undo(&mark);
    changes
}

fn cuts_for(cuts: &Cuts, domain: &mut Domain, binary: usize, values: &[f64]) -> Vec<Cut> {
    let ([off, on], binary_slot) =
        ([0.0, 1.0].map(|value| probe(cuts.form, domain, binary, value)), binary as Slot);
    let (Some(off), Some(on)) = (&off, &on) else {
        let (sign, least) = if off.is_none() { (1.0, 1.0) } else { (-1.0, 0.0) };
        return vec![Cut { terms: vec![(binary_slot, Interval::point(sign))], least }];
    };
    let range = |changes: &[(Slot, Interval)], slot: Slot| {
        changes
            .binary_search_by_key(&slot, |change| change.0)
            .map_or(domain.ranges[slot as usize], |at| changes[at].1)
    };
    let is_new = |change: &&(Slot, Interval)| off.binary_search_by_key(&change.0, |change| change.0).is_err();
    let mut found = Vec::new();
    for &(slot, _) in off.iter().chain(on.iter().filter(is_new)) {
        for sign in [1.0, -1.0].into_iter().filter(|_| slot != binary_slot && cuts.is_live(slot)) {
            let [at_zero, at_one] = [off, on].map(|changes| (range(changes, slot) * sign).lo);
            let rise = at_one - at_zero;
            let violation =
                (at_zero + rise * values[binary] - sign * values[slot as usize]) / rise.abs().max(1e-6);
            if rise.is_finite() && violation > LEAST_VIOLATION {
                let fall = Interval::point(at_zero) - Interval::point(at_one);
                found.push((
                    violation,
                    Cut { terms: vec![(slot, Interval::point(sign)), (binary_slot, fall)], least: at_zero },
                ));
            }
        }
    }
    found.order_by(|a, b| b.0.total_cmp(&a.0));
    found.into_iter().take(MOST_PER_BINARY).map(|each| each.1).collect()
}

impl Generator for Implications {
    fn generate(&mut self, cuts: &mut Cuts, values: &[f64]) -> Vec<Cut> {
        if !cuts.is_root() || self.rounds >= MOST_ROUNDS {
            return Vec::new();
        }
        let doubt = |slot: usize| values[slot].min(1.0 - values[slot]);
        let is_open = |&slot: &usize| {
            cuts.is_live(slot as Slot)
                && cuts.domain.ranges[slot] == Interval::new(0.0, 1.0)
                && doubt(slot) > 1e-4
        };
        let mut binaries = Vec::from_iter(cuts.form.shape.choices.iter().copied().filter(is_open));
        if binaries.is_empty() {
            return Vec::new();
        }
        binaries.order_by(|&a, &b| doubt(b).total_cmp(&doubt(a)));
        let (mut domain, mut found) = (cuts.domain.clone(), Vec::new());
        let work_limit = domain.work + WORK.0 + WORK.1 * values.len() as u64;
        for binary in binaries {
            if domain.work < work_limit {
                found.extend(cuts_for(cuts, &mut domain, binary, values));
            }
        }
        // Probes that have found nothing will find little in later rounds.
        self.rounds += if found.is_empty() { MOST_ROUNDS / 2 } else { 1 };
        self.work += domain.work - cuts.domain.work;
        found
    }

    fn work(&self) -> u64 {
        self.work
    }
}

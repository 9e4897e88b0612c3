//! Probes each fractional binary at the root: FBBT with it at 0 and at 1 gives two ranges for a slot, and the slot lies
//! between the lines that join their ends (Savelsbergh, "Preprocessing and probing techniques for mixed integer
//! programming problems"). That tightens big-M rows too, whose bodies are slots.

use super::pool::{Cut, Generator, Pool};
use crate::domain::Domain;
use crate::presolve::Formulation;
use crate::relax::{Cuts, Separator};
use crate::search::Entry;
use arith::Interval;
use model::{Slot, Sort};
use rustc_hash::FxHashMap;

pub const ENTRY: Entry =
    Entry::separator("implications", "cuts from the ranges that each value of a binary leaves", detect);

/// The most work on probes in a round: this much, and this much more for each slot.
const WORK: (u64, u64) = (1_000_000, 10_000);
/// The most rounds with probes. One that finds no cut counts as half of them.
const MOST_ROUNDS: u32 = 10;
const MOST_LINES: usize = 2_000_000;
/// A cut must pass the solution by this share of the line's rise.
const LEAST_VIOLATION: f64 = 1e-3;
const MOST_PER_BINARY: usize = 8;

/// `sign` times the slot is at least `ends[0]` where a binary is 0, and `ends[1]` where it is 1.
#[derive(Clone, Copy)]
struct Line {
    slot: Slot,
    sign: f64,
    ends: [f64; 2],
}

#[derive(Clone, Default)]
struct Implications {
    /// For each binary that has been probed in the root's present domain.
    lines: FxHashMap<usize, Vec<Line>>,
    ranges: Vec<Interval>,
    rounds: u32,
    work: u64,
}

fn detect(form: &Formulation, _: &[Interval]) -> Option<Box<dyn Separator>> {
    (!form.shape.choices.is_empty()).then(|| Pool::of(Implications::default()))
}

fn lines_of(cuts: &Cuts, domain: &mut Domain, binary: usize) -> Vec<Line> {
    let [off, on] = [0.0, 1.0].map(|value| domain.probe(cuts.form, binary, value));
    let (Some(off), Some(on)) = (&off, &on) else {
        let (sign, least) = if off.is_none() { (1.0, 1.0) } else { (-1.0, 0.0) };
        return vec![Line { slot: binary as Slot, sign, ends: [least; 2] }];
    };
    let range = |changes: &[(Slot, Interval)], slot: Slot| {
        changes
            .binary_search_by_key(&slot, |change| change.0)
            .map_or(domain.ranges[slot as usize], |at| changes[at].1)
    };
    let is_new = |change: &&(Slot, Interval)| off.binary_search_by_key(&change.0, |change| change.0).is_err();
    let slots = off.iter().chain(on.iter().filter(is_new)).map(|change| change.0);
    let sides = slots
        .filter(|&slot| slot as usize != binary && cuts.is_live(slot))
        .flat_map(|slot| [(slot, 1.0), (slot, -1.0)]);
    let lines = sides.map(|(slot, sign)| Line {
        slot,
        sign,
        ends: [off, on].map(|changes| (range(changes, slot) * sign).lo),
    });
    let is_of_use = |line: &Line| {
        (line.ends[1] - line.ends[0]).is_finite()
            && line.ends[0].max(line.ends[1]) > (domain.ranges[line.slot as usize] * line.sign).lo
    };
    lines.filter(is_of_use).collect()
}

fn deepest(lines: &[Line], binary: usize, values: &[f64]) -> impl Iterator<Item = Cut> {
    let violation = |&Line { slot, sign, ends: [at_zero, at_one] }: &Line| {
        let rise = at_one - at_zero;
        (at_zero + rise * values[binary] - sign * values[slot as usize]) / rise.abs().max(1e-6)
    };
    let mut found = Vec::from_iter(
        lines.iter().map(|line| (violation(line), *line)).filter(|each| each.0 > LEAST_VIOLATION),
    );
    found.order_by(|a, b| b.0.total_cmp(&a.0));
    found.into_iter().take(MOST_PER_BINARY).map(move |(_, Line { slot, sign, ends: [at_zero, at_one] })| {
        let fall = Interval::point(at_zero) - Interval::point(at_one);
        Cut { terms: vec![(slot, Interval::point(sign)), (binary as Slot, fall)], least: at_zero }
    })
}

impl Implications {
    /// Probes the `binaries` that it has not probed yet, in order, for as long as the work lasts.
    fn probe(&mut self, cuts: &Cuts, binaries: &[usize]) {
        if self.ranges != cuts.domain.ranges {
            self.ranges.clone_from(&cuts.domain.ranges);
            self.lines.clear();
        }
        let (mut domain, mut count) = (cuts.domain.clone(), self.lines.values().map(Vec::len).sum::<usize>());
        let work_limit = domain.work + WORK.0 + WORK.1 * self.ranges.len() as u64;
        for &binary in binaries {
            if domain.work < work_limit && count < MOST_LINES && !self.lines.contains_key(&binary) {
                let lines = lines_of(cuts, &mut domain, binary);
                count += lines.len();
                self.lines.insert(binary, lines);
            }
        }
        self.work += domain.work - cuts.domain.work;
    }
}

impl Generator for Implications {
    fn generate(&mut self, cuts: &mut Cuts, values: &[f64]) -> Vec<Cut> {
        let doubt = |slot: usize| values[slot].min(1.0 - values[slot]);
        let is_open = |&slot: &usize| {
            cuts.is_live(slot as Slot)
                && cuts.domain.ranges[slot] == Interval::new(0.0, 1.0)
                && doubt(slot) > 1e-4
        };
        let mut binaries = Vec::from_iter(cuts.form.shape.choices.iter().copied().filter(is_open));
        let may_probe = cuts.is_root() && self.rounds < MOST_ROUNDS && !binaries.is_empty();
        if may_probe {
            binaries.order_by(|&a, &b| doubt(b).total_cmp(&doubt(a)));
            self.probe(cuts, &binaries);
        }
        // The lines hold within the ranges that they were found in.
        let is_within = |(range, &scope): (&Interval, &Interval)| range.is_empty() || range.is_within(scope);
        if cuts.is_root() && !cuts.domain.ranges.iter().zip(&self.ranges).all(is_within) {
            self.lines.clear();
        }
        let mut found = Vec::new();
        for binary in binaries {
            let lines = self.lines.get(&binary).map_or(&[][..], Vec::as_slice);
            self.work += 20 + 6 * lines.len() as u64;
            found.extend(deepest(lines, binary, values));
        }
        self.rounds += u32::from(may_probe) * if found.is_empty() { MOST_ROUNDS / 2 } else { 1 };
        found
    }

    fn work(&self) -> u64 {
        self.work
    }
}

//! Sums a few rows along a path of continuous variables, puts in variable bounds, and rounds the sum, at the root
//! (Marchand and Wolsey, "Aggregation and mixed integer rounding to solve MIPs"). That finds flow covers and many
//! knapsack covers too.

use super::pool::{Cut, Generator, Pool};
use super::rounding::Rounding;
use crate::presolve::Formulation;
use crate::relax::{Cuts, Separator};
use crate::search::Entry;
use arith::Interval;
use model::Step;

pub const ENTRY: Entry = Entry::separator("mir", "mixed-integer rounding of sums of a few rows", detect);

const MOST_ROWS: usize = 4;
const MOST_TERMS: usize = 500;
const MOST_ROUNDS: u32 = 20;
/// A row starts no more paths after this many rounds in a row in which they gave nothing.
const MOST_FAILURES: u8 = 2;
/// A row may start a path if its slack is at most this share of its largest weight.
const NEARLY_TIGHT: f64 = 0.1;
/// The most work in a round: this much, and as much again for so many rows.
const WORK: (u64, u64) = (4_000_000, 1000);
const TOLERANCE: f64 = 1e-6;

/// A row by which a continuous column can be eliminated, with the column's weight there and the slack in its units.
#[derive(Clone, Copy)]
struct Link {
    row: usize,
    weight: f64,
    slack: f64,
}

#[derive(Clone, Default)]
struct Aggregation {
    rounding: Rounding,
    rounds: u32,
    /// By column: its nearest variable bound, which is a row of it and one integer, and the shortest tight other rows.
    bounds: Vec<Option<Link>>,
    links: Vec<[Option<Link>; 2]>,
    /// By constraint or term.
    failures: Vec<u8>,
}

fn detect(form: &Formulation, _: &[Interval]) -> Option<Box<dyn Separator>> {
    (!form.shape.choices.is_empty()).then(|| Pool::of(Aggregation::default()))
}

impl Aggregation {
    fn slacks(&self, cuts: &Cuts, row: usize) -> [f64; 2] {
        let (limits, value) = (cuts.row(row).1, self.rounding.activities[row].value);
        [limits.hi - value, value - limits.lo]
    }

    /// Fills the tables, and gives the rows that may start a path, each with its sign.
    fn survey(&mut self, cuts: &Cuts, values: &[f64]) -> Vec<(usize, f64)> {
        self.rounding.survey(cuts, values);
        (self.bounds, self.links) = (vec![None; values.len()], vec![[None; 2]; values.len()]);
        self.failures.resize(values.len(), 0);
        // A product of integers is held only by its envelope, so it is eliminated like a continuous column.
        let is_product = |slot: usize| matches!(cuts.form.bounding.tape.steps()[slot], Step::Binary(..));
        let is_integer = |slot: u32| cuts.form.shape.is_integer[slot as usize] && !is_product(slot as usize);
        let mut starts = Vec::new();
        for row in (0..cuts.row_count()).filter(|&row| cuts.standing_slot(row).is_some()) {
            let (entries, slacks) = (cuts.row(row).0, self.slacks(cuts, row));
            let is_bound = matches!(entries, [a, b] if is_integer(a.0) != is_integer(b.0));
            for &(slot, weight) in entries.iter().filter(|entry| !is_integer(entry.0) && entry.1.lo != 0.0) {
                let link = Link { row, weight: weight.lo, slack: slacks[0].min(slacks[1]) / weight.lo.abs() };
                let (bound, [first, second]) =
                    (&mut self.bounds[slot as usize], &mut self.links[slot as usize]);
                let is_shorter = |other: &Option<Link>| {
                    other.is_none_or(|other| entries.len() < cuts.row(other.row).0.len())
                };
                if is_bound && bound.is_none_or(|bound| link.slack < bound.slack) {
                    *bound = Some(link);
                } else if !is_bound && link.slack <= TOLERANCE && is_shorter(first) {
                    *second = first.replace(link);
                } else if !is_bound && link.slack <= TOLERANCE && is_shorter(second) {
                    *second = Some(link);
                }
            }
            let largest = entries.iter().fold(0.0, |most, entry| entry.1.magnitude().max(most));
            for (slack, sign) in slacks.into_iter().zip([1.0, -1.0]) {
                let is_wanted = (2..=MOST_TERMS).contains(&entries.len()) && slack <= NEARLY_TIGHT * largest;
                starts.extend(is_wanted.then_some((row, sign)));
            }
            self.rounding.work += 30 + 20 * entries.len() as u64;
        }
        starts
    }

    /// How far a continuous column is from its nearest simple bound.
    fn room(cuts: &Cuts, values: &[f64], slot: usize) -> f64 {
        (values[slot] - cuts.domain.ranges[slot].lo).min(cuts.domain.ranges[slot].hi - values[slot])
    }

    /// Sums the path's rows, and each variable bound that is as near as its column's simple bounds. Gives the row to
    /// extend the path by, which eliminates the continuous column that is furthest from any bound.
    fn sum_up(&mut self, cuts: &Cuts, values: &[f64], path: &[(usize, f64)]) -> Option<(usize, f64)> {
        self.rounding.clear(cuts);
        path.iter().for_each(|&(row, multiplier)| self.rounding.add_row(cuts, row, multiplier));
        let is_new = |link: &Link| path.iter().all(|step| step.0 != link.row);
        let (mut bounds, mut next, mut furthest) = (Vec::new(), None, TOLERANCE);
        for (slot, weight) in
            self.rounding.sum.terms().filter(|term| !term.1.contains(0.0) && term.1.magnitude() > 1e-9)
        {
            let (slot, mut room) = (slot as usize, Self::room(cuts, values, slot as usize));
            if let Some(bound) = self.bounds[slot].filter(|bound| is_new(bound) && bound.slack <= room + 1e-9)
            {
                bounds.push((bound.row, -weight.lo / bound.weight));
                room = bound.slack;
            }
            if let Some(link) =
                self.links[slot].into_iter().flatten().find(is_new).filter(|_| room > furthest)
            {
                (next, furthest) = (Some((link.row, -weight.lo / link.weight)), room);
            }
        }
        bounds.into_iter().for_each(|(row, multiplier)| self.rounding.add_row(cuts, row, multiplier));
        next
    }

    fn follow(&mut self, cuts: &Cuts, values: &[f64], start: (usize, f64)) -> Option<Cut> {
        let mut path = vec![start];
        loop {
            let next = self.sum_up(cuts, values, &path);
            if let Some(cut) = self.rounding.round(cuts, values, MOST_TERMS) {
                return Some(cut);
            }
            path.push(next.filter(|_| path.len() < MOST_ROWS && self.rounding.sum.len() < MOST_TERMS)?);
        }
    }

    fn find(&mut self, cuts: &Cuts, values: &[f64]) -> Vec<Cut> {
        let work_limit = self.rounding.work + WORK.0 + WORK.0 * cuts.row_count() as u64 / WORK.1;
        let mut found = Vec::new();
        for start in self.survey(cuts, values) {
            let Some(slot) = cuts.standing_slot(start.0) else { continue };
            if self.failures[slot] < 2 * MOST_FAILURES && self.rounding.work < work_limit {
                let cut = self.follow(cuts, values, start);
                self.failures[slot] = if cut.is_some() { 0 } else { self.failures[slot] + 1 };
                found.extend(cut);
            }
        }
        found
    }
}

impl Generator for Aggregation {
    fn generate(&mut self, cuts: &mut Cuts, values: &[f64]) -> Vec<Cut> {
        let is_fractional = |&slot: &usize| (values[slot] - values[slot].round()).abs() > TOLERANCE;
        let is_due =
            cuts.is_root() && self.rounds < MOST_ROUNDS && cuts.form.shape.choices.iter().any(is_fractional);
        self.rounds += u32::from(is_due);
        if is_due { self.find(cuts, values) } else { Vec::new() }
    }

    fn work(&self) -> u64 {
        self.rounding.work
    }
}

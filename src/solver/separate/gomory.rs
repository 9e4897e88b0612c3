//! Rounds the tableau's rows of the fractional integers, at the root (Gomory, "An algorithm for the mixed integer
//! problem"). Any multipliers give a true cut, so their errors do not matter.

use super::pool::{Cut, Generator, Pool};
use super::rounding::Rounding;
use crate::presolve::Formulation;
use crate::relax::{Cuts, Separator};
use crate::search::Entry;
use arith::Interval;
use model::{Slot, Sort, Step};
use std::collections::BTreeMap;

pub const ENTRY: Entry = Entry::separator("gomory", "Gomory's mixed-integer cuts", detect);

const MOST_PER_ROUND: usize = 50;
const MOST_ROUNDS: u32 = 10;
/// Each term of a count may take a row of the tableau.
const MOST_COUNTED: usize = 200;
const LEAST_FRACTION: f64 = 0.02;
/// Dense cuts slow every node, so one may have so many terms, and one more for so many slots.
const TERMS: (usize, usize) = (30, 20);

#[derive(Clone, Default)]
struct Gomory {
    rounding: Rounding,
    rounds: u32,
    count: Vec<(usize, f64)>,
}

/// The part of the objective that counts something, such as the rolls that are cut: its integer terms with the
/// commonest weight or a whole multiple of it, each with that multiple. Rounding their sum raises the bound where
/// rounding any one of them only moves the fraction to another.
fn count_in_objective(form: &Formulation) -> Vec<(usize, f64)> {
    let tape = &form.bounding.tape;
    let Step::Sum(_, terms) = tape.steps()[form.bounding.objective as usize] else { return Vec::new() };
    let terms = tape.terms(terms).iter().map(|&(weight, slot)| (slot as usize, weight.mid()));
    let terms = terms.filter(|&(slot, _)| form.shape.is_integer[slot]);
    let mut weights = Vec::from_iter(terms.clone().map(|term| term.1.abs()));
    weights.order_by(|a, b| b.total_cmp(a));
    let commonest = weights.chunk_by(|a, b| a == b).max_by_key(|run| run.len()).filter(|run| run.len() > 1);
    let Some(&[unit, ..]) = commonest else { return Vec::new() };
    let is_whole = |multiple: f64| {
        (1.0..1e6).contains(&multiple.round().abs()) && (multiple - multiple.round()).abs() < 1e-9
    };
    let count =
        terms.filter(|term| is_whole(term.1 / unit)).map(|(slot, weight)| (slot, (weight / unit).round()));
    Some(Vec::from_iter(count)).filter(|count| count.len() <= MOST_COUNTED).unwrap_or_default()
}

fn detect(form: &Formulation, _: &[Interval]) -> Option<Box<dyn Separator>> {
    (!form.shape.choices.is_empty())
        .then(|| Pool::of(Gomory { count: count_in_objective(form), ..Gomory::default() }))
}

impl Gomory {
    /// Sums the tableau's rows for a sum of columns.
    fn sum_up(&mut self, cuts: &mut Cuts, columns: &[(usize, f64)]) {
        let mut multipliers: BTreeMap<usize, f64> = BTreeMap::new();
        for &(slot, weight) in columns {
            for (row, multiplier) in cuts.tableau_row(slot) {
                *multipliers.entry(row).or_default() += weight * multiplier;
            }
        }
        self.rounding.clear(cuts);
        multipliers.into_iter().for_each(|(row, multiplier)| self.rounding.add_row(cuts, row, multiplier));
    }

    /// The least whole value that the rows' sum leaves the count, if the solution is below it.
    fn round_count(&mut self, cuts: &Cuts, total: f64) -> Option<Cut> {
        let terms =
            Vec::from_iter(self.count.iter().map(|&(slot, weight)| (slot as Slot, Interval::point(weight))));
        let mut rest = self.rounding.sum.clone();
        rest.add(&terms, -1.0);
        let rows = self.rounding.rows.iter().map(|&(row, multiplier)| cuts.row(row).1 * multiplier);
        let columns = rest.terms().map(|(slot, weight)| -weight * cuts.domain.ranges[slot as usize]);
        let least = rows.chain(columns).fold(Interval::ZERO, |sum, part| sum + part).lo.ceil();
        (least.is_finite() && least > total).then_some(Cut { terms, least })
    }
}

impl Generator for Gomory {
    fn generate(&mut self, cuts: &mut Cuts, values: &[f64]) -> Vec<Cut> {
        let mut found = Vec::new();
        if !cuts.is_root() || self.rounds >= MOST_ROUNDS {
            return found;
        }
        let doubt = |x: f64| (x - x.round()).abs();
        let choices = cuts.form.shape.choices.iter().copied();
        let mut fractional = Vec::from_iter(choices.filter(|&slot| doubt(values[slot]) > LEAST_FRACTION));
        fractional.order_by(|&a, &b| doubt(values[b]).total_cmp(&doubt(values[a])));
        self.rounds += u32::from(!fractional.is_empty());
        self.rounding.survey(cuts, values);
        let most_terms = TERMS.0 + values.len() / TERMS.1;
        for &slot in fractional.iter().take(MOST_PER_ROUND) {
            self.sum_up(cuts, &[(slot, 1.0)]);
            found.extend(self.rounding.round(cuts, values, most_terms));
        }
        let total = self.count.iter().map(|&(slot, weight)| weight * values[slot]).sum();
        if doubt(total) > LEAST_FRACTION {
            self.sum_up(cuts, &self.count.clone());
            let cut = self.round_count(cuts, total);
            found.extend(cut.or_else(|| self.rounding.round(cuts, values, usize::MAX)));
        }
        found
    }

    fn work(&self) -> u64 {
        self.rounding.work
    }
}

//! Rounds the tableau's rows of the fractional integers, at the root (Gomory, "An algorithm for the mixed integer
//! problem"). Any multipliers give a true cut, so their errors do not matter.

use super::pool::{Cut, Generator, Pool};
use super::rounding::Rounding;
use crate::presolve::Formulation;
use crate::relax::{Cuts, Separator};
use crate::search::Entry;
use arith::Interval;
use model::Sort;

pub const ENTRY: Entry = Entry::separator("gomory", "Gomory's mixed-integer cuts", detect);

const MOST_PER_ROUND: usize = 50;
const MOST_ROUNDS: u32 = 10;
const LEAST_FRACTION: f64 = 0.02;
/// Dense cuts slow every node, so one may have so many terms, and one more for so many slots.
const TERMS: (usize, usize) = (30, 20);

#[derive(Clone, Default)]
struct Gomory {
    rounding: Rounding,
    rounds: u32,
}

fn detect(form: &Formulation, _: &[Interval]) -> Option<Box<dyn Separator>> {
    (!form.shape.choices.is_empty()).then(|| Pool::of(Gomory::default()))
}

impl Generator for Gomory {
    fn generate(&mut self, cuts: &mut Cuts, values: &[f64]) -> Vec<Cut> {
        let mut found = Vec::new();
        if cuts.is_root() && self.rounds < MOST_ROUNDS {
            let doubt = |slot: usize| (values[slot] - values[slot].round()).abs();
            let mut fractional = Vec::from_iter(
                cuts.form.shape.choices.iter().copied().filter(|&slot| doubt(slot) > LEAST_FRACTION),
            );
            fractional.order_by(|&a, &b| doubt(b).total_cmp(&doubt(a)));
            self.rounds += u32::from(!fractional.is_empty());
            self.rounding.survey(cuts, values);
            for slot in fractional.into_iter().take(MOST_PER_ROUND) {
                self.rounding.clear(cuts);
                cuts.tableau_row(slot)
                    .into_iter()
                    .for_each(|(row, multiplier)| self.rounding.add_row(cuts, row, multiplier));
                found.extend(self.rounding.round(cuts, values, TERMS.0 + values.len() / TERMS.1));
            }
        }
        found
    }

    fn work(&self) -> u64 {
        self.rounding.work
    }
}

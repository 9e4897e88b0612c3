//! Variables that only name a value, as an objective variable does. They follow the others, so the search for
//! points computes them and never rounds them.

use super::system::System;
use crate::model::{Slot, Step};

/// `variable` is a term of an equation's body with this `weight`, and is used nowhere else but in the objective.
#[derive(Clone, Copy, Debug)]
pub struct Definition {
    pub variable: usize,
    body: Slot,
    weight: f64,
    target: f64,
}

impl Definition {
    /// At most one for each equation, among the variables that `is_free` picks.
    pub fn find(system: &System, is_free: impl Fn(usize) -> bool) -> Vec<Self> {
        let tape = &system.tape;
        let mut uses = vec![0u32; tape.len()];
        let steps = (tape.variables()..tape.len()).filter(|&slot| slot != system.objective as usize);
        steps.flat_map(|slot| tape.operands(slot)).for_each(|operand| uses[operand] += 1);
        let is_named = |slot: usize| slot < tape.variables() && uses[slot] == 1 && is_free(slot);
        let equations = system.rows.iter().filter(|row| row.is_equality);
        equations
            .filter_map(|row| {
                let Step::Sum(_, terms) = tape.steps()[row.slot as usize] else { return None };
                let &(weight, term) = tape.terms(terms).iter().find(|term| is_named(term.1 as usize))?;
                Some(Self {
                    variable: term as usize,
                    body: row.slot,
                    weight: weight.mid(),
                    target: row.outer.mid(),
                })
            })
            .collect()
    }

    /// Meets the equation. `values` are the tape's slots at `point`.
    pub fn apply(&self, point: &mut [f64], values: &[f64]) {
        let value = point[self.variable] + (self.target - values[self.body as usize]) / self.weight;
        if value.is_finite() {
            point[self.variable] = value;
        }
    }
}

//! The objective, with each variable that only names a part of it replaced by that part. A filter lets such a variable
//! fall far below what it stands for, and the iterates then wander.

use crate::nlp::patch::{Patch, PatchRow};
use crate::presolve::System;
use arith::{Interval, Number};
use model::{Slot, Step};

/// A variable that is held at zero, and follows from `row = rest + weight * variable = target`.
#[derive(Clone, Copy, Debug)]
struct Name {
    variable: usize,
    row: Slot,
    weight: f64,
    target: f64,
    bounds: Interval,
}

/// A constant plus some slots, each with its weight.
#[derive(Clone, Debug)]
pub struct Objective {
    pub terms: Vec<(Slot, f64)>,
    constant: f64,
    names: Vec<Name>,
}

impl Objective {
    pub fn as_stated(system: &System) -> Self {
        Self { terms: vec![(system.objective, 1.0)], constant: 0.0, names: Vec::new() }
    }

    pub fn none() -> Self {
        Self { terms: Vec::new(), constant: 0.0, names: Vec::new() }
    }

    /// Fixes the variables that it replaces, and leaves their rows with the limits that their bounds imply.
    pub fn substituted(system: &System, patch: &mut Patch, rows: &mut [PatchRow]) -> Self {
        let (tape, goal) = (&system.tape, system.objective as usize);
        let mut objective = Self::as_stated(system);
        let terms = |slot: usize| match tape.steps()[slot] {
            Step::Sum(_, terms) => tape.terms(terms),
            _ => &[],
        };
        let (mut uses, mut costs) = (vec![0u32; tape.len()], vec![0.0; tape.len()]);
        costs[goal] = 1.0;
        terms(goal).iter().for_each(|&(weight, term)| costs[term as usize] += f64::constant(weight));
        let operands = (0..tape.len()).filter(|&slot| slot != goal).flat_map(|slot| tape.operands(slot));
        operands.chain(rows.iter().map(|row| row.slot as usize)).for_each(|slot| uses[slot] += 1);
        if goal >= tape.variables() && (uses[goal] > 0 || terms(goal).is_empty()) {
            return objective;
        }
        for row in
            rows.iter_mut().filter(|row| uses[row.slot as usize] == 1 && costs[row.slot as usize] == 0.0)
        {
            let name = terms(row.slot as usize).iter().find_map(|&(weight, term)| {
                let (variable, weight) = (term as usize, f64::constant(weight));
                let (bounds, rate) = (*patch.bounds.get(variable)?, costs[variable] / weight);
                // The objective presses the row against this limit, unless the variable meets a bound first.
                let target = if rate > 0.0 { row.limits.lo } else { row.limits.hi };
                let is_pressed =
                    bounds == Interval::ENTIRE || (row.limits.is_point() && terms(goal).len() <= 1);
                (uses[variable] == 1
                    && rate.is_normal()
                    && target.is_finite()
                    && is_pressed
                    && !bounds.is_point())
                .then_some(Name { variable, row: row.slot, weight, target, bounds })
            });
            if let Some(name) = name {
                let rate = costs[name.variable] / name.weight;
                objective.terms.push((row.slot, -rate));
                objective.constant += rate * name.target;
                objective.names.push(name);
                patch.bounds[name.variable] = Interval::ZERO;
                row.limits = Interval::point(name.target) - name.bounds * name.weight;
            }
        }
        objective
    }

    pub fn slots(&self) -> impl Iterator<Item = Slot> + '_ {
        self.terms.iter().map(|term| term.0)
    }

    pub fn value(&self, values: &[f64]) -> f64 {
        self.terms.iter().fold(self.constant, |sum, &(slot, weight)| sum + weight * values[slot as usize])
    }

    /// Gives the replaced variables their values, from the tape's `values` without them.
    pub fn complete(&self, point: &mut [f64], values: &[f64]) {
        for Name { variable, row, weight, target, bounds } in &self.names {
            point[*variable] = bounds.clamp((target - values[*row as usize]) / weight);
        }
    }
}

//! What the last solve has left: values, multipliers, and the errors of the terms.

use super::{Key, Kind, Relaxation, Role};
use crate::domain::Domain;
use crate::presolve::Formulation;
use arith::{Interval, Number};
use lp::{Entry, Status};
use model::{Slot, Step};

impl Relaxation {
    /// Of a column or an alias, where the last solve ended.
    pub(super) fn column_value(&self, slot: usize) -> f64 {
        self.layout
            .aliases
            .of(slot)
            .map_or_else(|| self.lp.value(slot), |alias| alias.value(self.lp.value(alias.of as usize)))
    }

    pub(super) fn read_values(&mut self, form: &Formulation, domain: &Domain) {
        self.values.clear();
        for slot in 0..self.layout.roles.len() {
            let value = match self.layout.has_column(slot) {
                true => self.lp.value(slot),
                false if slot < form.variables() => domain.ranges[slot].clamp(self.column_value(slot)),
                false => form.bounding.tape.apply(slot, &self.values),
            };
            self.values.push(value);
        }
        self.layout.free_columns.iter().for_each(|column| column.postsolve(form, &mut self.values));
    }

    /// Whether the program for a narrower `domain` would have the same solution.
    pub fn stands_in(&self, domain: &Domain) -> bool {
        let is_within = |(&value, range): (&f64, &Interval)| {
            (value - range.clamp(value)).abs() <= 1e-7 * (1.0 + value.abs())
        };
        self.layout.nonconvex_terms == 0 && self.values.iter().zip(&domain.ranges).all(is_within)
    }

    /// Whether the program has a least value, of which the multipliers prove nothing.
    pub fn lost_its_bound(&self) -> bool {
        self.bound == f64::NEG_INFINITY && !self.lp.seems_unbounded(&self.objective)
    }

    /// The cuts on nonlinear terms that hold the last solution, over the slots.
    pub fn binding_cuts(&self, form: &Formulation) -> impl Iterator<Item = (&[Entry], Interval)> {
        let is_cut = |key: &Key| match key.kind {
            Kind::Constraint(_) => false,
            Kind::Envelope(_) => !matches!(form.bounding.tape.steps()[key.slot as usize], Step::Sum(..)),
            _ => true,
        };
        let rows = self.rows.iter().enumerate().filter(move |(_, row)| is_cut(&row.key));
        rows.filter(|(row, _)| self.lp.row_status(*row) != Status::Basic).map(|(row, _)| self.lp.row(row))
    }

    #[cfg(test)]
    pub fn separated_rows(&self) -> impl Iterator<Item = (&[Entry], Interval)> {
        let rows = (0..self.rows.len()).filter(|&row| matches!(self.rows[row].key.kind, Kind::Separated(..)));
        rows.map(|row| self.lp.row(row))
    }

    /// The constraint with the largest part in the last proof of infeasibility.
    pub(super) fn most_to_blame(&self, form: &Formulation) -> u32 {
        let row = |&(row, _): &(usize, f64)| match self.rows[row].key {
            Key { kind: Kind::Constraint(index), .. } => (true, index),
            Key { slot, .. } => (false, form.shape.first_row[slot as usize]),
        };
        let largest = self
            .lp
            .duals()
            .iter()
            .max_by(|a, b| row(a).0.cmp(&row(b).0).then(a.1.abs().total_cmp(&b.1.abs())));
        largest.map_or(crate::presolve::NO_ROW, |dual| row(dual).1)
    }

    pub(super) fn read_duals(&mut self, form: &Formulation) {
        self.structure_losses.clear();
        self.costs.clear();
        self.costs.extend((0..self.values.len()).map(|slot| f64::constant(self.lp.reduced_cost(slot))));
        self.pulls.clear();
        self.pulls.extend(self.costs.iter().map(|cost| cost.abs()));
        self.duals.clear();
        self.duals.resize(form.bounding.rows.len(), 0.0);
        for &(row, dual) in self.lp.duals() {
            let error = match self.rows[row].key.kind {
                Kind::Separated(by, recipe) => {
                    self.separators[usize::from(by)].error(form, recipe, &self.values)
                }
                _ => None,
            };
            match (self.rows[row].key, error) {
                (Key { kind: Kind::Constraint(index), .. }, _) => self.duals[index as usize] = dual,
                (Key { slot, .. }, Some(error)) => {
                    self.structure_losses.extend(error.is_finite().then_some((slot, (dual * error).abs())));
                }
                (Key { slot, .. }, None) => {
                    self.pulls[slot as usize] += (dual * self.lp.weight(row, slot)).abs()
                }
            }
        }
        self.basis.start((0..self.values.len()).map(|slot| self.lp.column_status(slot)), self.duals.len());
        for (index, row) in self.rows.iter().enumerate() {
            match self.lp.row_status(index) {
                Status::Basic => {}
                status => self.basis.add_active(row.key, status),
            }
        }
    }

    /// The multiplier of the system's row `index`, whose body is `slot`. It is NaN if presolve has used the row.
    pub fn dual(&self, slot: Slot, index: u32) -> f64 {
        match self.layout.roles[slot as usize] {
            Role::Inlined => self.duals[index as usize],
            Role::Aggregated => f64::NAN,
            _ => self.costs[slot as usize],
        }
    }

    /// A direction of the variables in which the objective seemed to fall for ever, if the program told of one.
    pub fn ray(&self, form: &Formulation) -> Option<Vec<f64>> {
        (!self.lp.ray().is_empty()).then(|| {
            let mut direction = vec![0.0; self.layout.roles.len()];
            self.lp.ray().iter().for_each(|&(slot, rate)| direction[slot as usize] = rate);
            direction.truncate(form.variables());
            direction
        })
    }

    /// By how much a term's value in the solution is off its function, on a side where that matters.
    pub fn error(&self, form: &Formulation, domain: &Domain, slot: usize) -> f64 {
        let tape = &form.bounding.tape;
        if !domain.live[slot]
            || !matches!(self.layout.roles[slot], Role::Convex | Role::Separated | Role::Nonconvex)
        {
            return 0.0;
        }
        let error = tape.apply(slot, &self.values) - self.values[slot];
        match error {
            _ if !error.is_finite() => domain.ranges[slot].width().min(1.0 + self.values[slot].abs()),
            _ if self.layout.sides[slot].has(error) => error.abs(),
            _ => 0.0,
        }
    }
}

//! Presolve of the program: a variable with no cost that can always move so as to meet its rows takes them out. Postsolve
//! moves it (Andersen and Andersen, "Presolving in linear programming"). A row that is left out can only weaken a bound.

use crate::presolve::Formulation;
use arith::Interval;
use model::{Slot, Step};

#[derive(Clone, Debug)]
pub struct FreeColumn {
    variable: usize,
    /// Each row's slot and limits, and the variable's weight there.
    pub rows: Vec<(Slot, Interval, f64)>,
}

/// No two of them share a row, and those that lose a row to an earlier one are to be moved first.
pub fn find(form: &Formulation) -> Vec<FreeColumn> {
    let (system, tape) = (&form.bounding, &form.bounding.tape);
    let mut limits = form.declared.clone();
    limits.resize(tape.len(), Interval::ENTIRE);
    system
        .rows
        .iter()
        .for_each(|row| limits[row.slot as usize] = limits[row.slot as usize].intersect(row.outer));
    let mut is_taken = vec![false; tape.len()];
    let mut free = |variable: usize| {
        let row = |&user: &Slot| {
            let Step::Sum(_, terms) = tape.steps()[user as usize] else { return None };
            // A row that is not defined everywhere limits its other variables, whatever this one does.
            let is_row = user != system.objective
                && form.shape.users(user as usize).is_empty()
                && form.shape.total[user as usize];
            let weight = tape.terms(terms).iter().find(|term| is_row && term.1 as usize == variable)?.0;
            (!weight.contains(0.0)).then(|| (user, limits[user as usize], weight.mid()))
        };
        let users = form.shape.users(variable).iter().filter(|&&user| !is_taken[user as usize]);
        let rows = users.map(row).collect::<Option<Vec<_>>>().filter(|rows| !rows.is_empty())?;
        let is_open = |range: Interval, way: f64| (range * way).hi == f64::INFINITY;
        let can_go =
            |way: f64| is_open(limits[variable], way) && rows.iter().all(|row| is_open(row.1, way * row.2));
        (can_go(1.0) || can_go(-1.0) || rows.len() == 1 && limits[variable] == Interval::ENTIRE)
            .then_some(())?;
        rows.iter().for_each(|row| is_taken[row.0 as usize] = true);
        Some(FreeColumn { variable, rows })
    };
    let is_candidate = |&variable: &usize| {
        !limits[variable].is_bounded() && !form.is_integer(variable) && variable != system.objective as usize
    };
    let mut found = Vec::from_iter((0..form.variables()).filter(is_candidate).filter_map(&mut free));
    found.reverse();
    found
}

impl FreeColumn {
    /// Moves the variable until its rows hold, and gives them their `values`.
    pub fn postsolve(&self, form: &Formulation, values: &mut [f64]) {
        for &(slot, limits, weight) in &self.rows {
            let value = form.bounding.tape.apply(slot as usize, values);
            let step = (limits.clamp(value) - value) / weight;
            values[self.variable] += if step.is_finite() { step } else { 0.0 };
        }
        self.rows
            .iter()
            .for_each(|row| values[row.0 as usize] = form.bounding.tape.apply(row.0 as usize, values));
    }
}

//! What is measured at a point, and not proved: its violation and its multipliers.

use crate::nlp::{Local, MAX_DENSE};
use crate::presolve::{Formulation, System, statements};
use arith::{Interval, Real};
use lp::{Entry, Lp};
use model::{Slot, Step};

/// The most by which `point`, taken as doubles, breaks a constraint or a bound of the model.
pub fn violation_at(form: &Formulation, point: &[f64]) -> f64 {
    let values = form.stated.tape.values(point.iter().copied());
    let rows = form.stated.rows.iter().zip(values).map(|(row, value)| {
        let scale = if row.statement.scale == 0.0 { 1.0 } else { row.statement.scale.abs() };
        (value - row.statement.limits.exact_outer().clamp(value)).abs() / scale
    });
    let bounds = point.iter().zip(&form.bounds).map(|(x, limits)| (x - limits.exact_outer().clamp(*x)).abs());
    rows.chain(bounds).fold(0.0, f64::max)
}

/// The simplex method's multipliers, if the system is linear and `point` is optimal within `bounds`.
fn linear_multipliers(
    system: &System,
    bounds: &[Interval],
    point: &[f64],
    stop: &dyn Fn() -> bool,
) -> Option<Vec<f64>> {
    let tape = &system.tape;
    let line = |slot: Slot| -> Option<(Vec<Entry>, Interval)> {
        match tape.steps()[slot as usize] {
            Step::Var => Some((vec![(slot, Interval::ONE)], Interval::ZERO)),
            Step::Sum(constant, terms) if tape.operands(slot as usize).all(|term| term < point.len()) => {
                Some((tape.terms(terms).iter().map(|&(weight, term)| (term, weight)).collect(), constant))
            }
            _ => None,
        }
    };
    let (objective, mut lp, mut stated) = (line(system.objective)?.0, Lp::sparse(), Vec::new());
    bounds.iter().all(|range| !range.is_empty()).then(|| lp.reset(bounds.iter().copied()))?;
    for (index, row) in system.rows.iter().enumerate() {
        let (entries, constant) = line(row.slot)?;
        stated.extend(lp.add_row(&entries, row.outer - constant).map(|_| index));
    }
    lp.budget = Some(u64::MAX);
    let is_solved = lp.minimize(&objective, f64::INFINITY, stop).solved;
    let value = |at: &dyn Fn(usize) -> f64| {
        objective.iter().map(|&(j, cost)| cost.mid() * at(j as usize)).sum::<f64>()
    };
    let (least, reached) = (value(&|j| lp.value(j)), value(&|j| point[j]));
    (is_solved && reached - least <= 1e-6 * (1.0 + reached.abs())).then(|| {
        let mut multipliers = vec![0.0; system.rows.len()];
        lp.duals().iter().for_each(|&(row, dual)| multipliers[stated[row]] = dual);
        multipliers
    })
}

/// Estimates the multiplier of each row of `system` at `point`.
pub fn multipliers_at(
    form: &Formulation,
    system: &System,
    point: &[f64],
    stop: &dyn Fn() -> bool,
) -> Option<Vec<f64>> {
    let mut local = Local::default();
    let bounds = point.iter().zip(&form.declared).enumerate();
    local.patch.bounds =
        bounds.map(|(j, (&x, &range))| if form.is_integer(j) { Interval::point(x) } else { range }).collect();
    if point.len() > MAX_DENSE
        && let Some(multipliers) = linear_multipliers(system, &local.patch.bounds, point, stop)
    {
        return Some(multipliers);
    }
    local.patch.set(system, point, |_| None);
    local.estimate_multipliers(system, point, stop).then(|| local.multipliers[..system.rows.len()].to_vec())
}

/// Estimates the multiplier of each of the model's constraints at `point`, in the user's sense.
pub fn duals_at(form: &Formulation, point: &[f64], stop: &dyn Fn() -> bool) -> Vec<f64> {
    let system =
        System::new(&form.graph, point.len(), statements(form.model).collect(), form.objective, Real::range);
    let multipliers = multipliers_at(form, &system, point, stop).unwrap_or_default();
    multipliers.iter().map(|multiplier| multiplier * form.sign() + 0.0).collect()
}

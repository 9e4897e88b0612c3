//! What fixed variables leave of a patch. A barrier needs an interior, so linear rows that have become bounds, or that
//! hold only at their variables' bounds, are taken out (Andersen and Andersen, "Presolving in linear programming").

use super::derivatives::{Degree, Derivatives};
use super::objective::Objective;
use crate::nlp::patch::{Patch, PatchRow};
use crate::presolve::System;
use arith::Interval;

/// Fixing variables makes more rows linear, so the rows are differentiated up to this often.
const ROUNDS: usize = 4;
const PASSES: usize = 10;
/// Relative to a row's terms: a miss that rounding explains, and one that shows there to be no point.
const TOUCHING: f64 = 1e-13;
const VIOLATED: f64 = 1e-7;

enum Finding {
    Kept,
    Dropped,
    Infeasible,
}

/// A range that only rounding has kept from being a point has no room for a barrier.
pub fn fixed_if_thin(range: Interval) -> Interval {
    if range.width() < TOUCHING * range.lo.abs().min(range.hi.abs()) {
        Interval::point(range.mid())
    } else {
        range
    }
}

/// Looks at the row `constant + terms`, and moves what it can of it into the `bounds`.
fn examine(limits: Interval, constant: f64, terms: &[(usize, f64)], bounds: &mut [Interval]) -> Finding {
    let (mut fixed, mut size, mut least, mut most) = (constant, constant.abs(), 0.0, 0.0);
    let (mut moving, mut last) = (0, (0, 0.0));
    let ends =
        |range: Interval, weight: f64| if weight > 0.0 { (range.lo, range.hi) } else { (range.hi, range.lo) };
    for &(j, weight) in terms {
        let (low, high) = ends(bounds[j], weight);
        size += (weight * bounds[j].clamp(0.0)).abs();
        if low == high {
            fixed += weight * low;
        } else {
            (least, most, moving, last) =
                (least + weight * low, most + weight * high, moving + 1, (j, weight));
        }
    }
    let (lower, upper) = (limits.lo - fixed, limits.hi - fixed);
    let miss = (least - upper).max(lower - most);
    if miss > VIOLATED * size.max(1.0) || !fixed.is_finite() {
        return Finding::Infeasible;
    }
    if miss >= -TOUCHING * size {
        for &(j, weight) in terms {
            let (low, high) = ends(bounds[j], weight);
            bounds[j] = Interval::point(if least - upper == miss { low } else { high });
        }
    } else if moving == 1 {
        let (j, weight) = last;
        let (low, high) = ends(Interval { lo: lower / weight, hi: upper / weight }, weight);
        let (low, high) = (bounds[j].clamp(low), bounds[j].clamp(high));
        if low == f64::INFINITY || high == f64::NEG_INFINITY {
            return Finding::Infeasible;
        }
        bounds[j] = fixed_if_thin(Interval::new(low, high));
    } else if least < lower || most > upper {
        return Finding::Kept;
    }
    Finding::Dropped
}

/// Narrows the patch's bounds, analyses the `derivatives` for them, and gives the rows that are still needed, with the objective. It gives
/// `None` if the rows cannot hold.
pub fn reduce(
    system: &System,
    patch: &mut Patch,
    derivatives: &mut Derivatives,
) -> Option<(Vec<PatchRow>, Objective)> {
    let (mut rows, mut terms) = (patch.rows.clone(), Vec::new());
    patch.bounds.iter_mut().for_each(|range| *range = fixed_if_thin(*range));
    let objective = Objective::substituted(system, patch, &mut rows);
    rows.retain(|row| row.limits != Interval::ENTIRE);
    for round in 0..ROUNDS {
        patch.list_free();
        // There a linear row's value is its constant, with no cancellation.
        let origin =
            Vec::from_iter(patch.bounds.iter().map(|range| if range.is_point() { range.lo } else { 0.0 }));
        patch.evaluate(system, &origin);
        derivatives.analyse(&system.tape, patch, rows.iter().map(|row| row.slot).chain(objective.slots()));
        if round + 1 == ROUNDS {
            break;
        }
        derivatives.start(&system.tape, &patch.values, &vec![1.0; patch.free.len()]);
        let mut is_feasible = true;
        for _ in 0..PASSES {
            let before = rows.len();
            rows.retain(|row| {
                let (slopes, constant) = (derivatives.of(row.slot), patch.values[row.slot as usize]);
                let is_linked = || slopes.clone().any(|(column, _)| column >= patch.free.len());
                // A row such as `0 * log(x)` is constant, but has no value at the origin.
                if derivatives.degrees[row.slot as usize] == Degree::Curved
                    || is_linked()
                    || !constant.is_finite()
                {
                    return true;
                }
                terms.clear();
                terms.extend(
                    slopes.filter(|slope| slope.1 != 0.0).map(|(place, slope)| (patch.free[place], slope)),
                );
                patch.work += 40 + 30 * terms.len() as u64;
                let finding = examine(row.limits, constant, &terms, &mut patch.bounds);
                is_feasible &= !matches!(finding, Finding::Infeasible);
                matches!(finding, Finding::Kept)
            });
            if !is_feasible {
                return None;
            } else if rows.len() == before {
                break;
            }
        }
        if patch.free.iter().all(|&j| !patch.bounds[j].is_point()) {
            break;
        }
    }
    Some((rows, objective))
}

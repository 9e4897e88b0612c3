//! Linear equalities that follow from the others. An existence proof needs independent equations.

use crate::arith::{Binary, Real};
use crate::model::{ExprId, Graph};
use crate::node::system::Statement;
use std::collections::BTreeMap;

/// The most products in one elimination: exact arithmetic is slow.
const MAX_WORK: usize = 20_000;

/// Each term's weight, with the right-hand side under `None`.
type Equation = BTreeMap<Option<ExprId>, Real>;

/// Removes each equality that is proved to be a linear combination of earlier ones, by exact elimination.
/// Nonlinear terms count as unknowns.
pub fn remove_dependent(graph: &Graph, rows: &mut Vec<Statement>) {
    let mut pivots: Vec<(Option<ExprId>, Equation)> = Vec::new();
    let mut work = 0;
    rows.retain(|row| {
        let sum = graph.as_sum(row.body);
        let Some(value) = row.limits.fixed().filter(|_| work < MAX_WORK) else { return true };
        if sum.terms.iter().any(|(weight, _)| weight.is(0.0)) {
            return true;
        }
        let mut equation: Equation =
            sum.terms.iter().map(|(weight, term)| (Some(*term), weight.clone())).collect();
        equation.insert(None, value - &sum.constant);
        for (term, pivot) in &pivots {
            work += 1;
            let Some(factor) = equation.get(term).and_then(|weight| weight.binary(Binary::Div, &pivot[term]))
            else {
                continue;
            };
            for (term, weight) in pivot {
                let entry = equation.entry(*term).or_insert(Real::ZERO);
                *entry = &*entry - &(&factor * weight);
            }
            work += 4 * pivot.len();
            equation.retain(|_, weight| !weight.is(0.0));
        }
        equation.retain(|_, weight| !weight.is(0.0));
        let is_new = !equation.is_empty();
        if let Some((&term @ Some(_), _)) = equation.last_key_value() {
            pivots.push((term, equation));
        }
        is_new
    });
}

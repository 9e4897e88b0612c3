//! Reformulations, made once before the search.

mod conditions;
mod defined;
mod dependent;
mod logs;
mod monomials;
mod normal;
mod products;
mod quadratic;
mod ranges;

pub use conditions::jump_facts;
pub use defined::substitute_into_objective;
pub use dependent::remove_dependent;
pub use logs::open_logarithms;
pub use normal::{merge, normalize};
pub use ranges::Ranges;

use super::Switches;
use super::system::Statement;
use crate::model::{ExprId, Graph, Limits};

/// Rewrites the rows and the objective for tighter bounds, and adds rows that follow from them. Every feasible
/// point satisfies the new rows, and the new objective is nowhere above the old.
pub fn strengthen(
    graph: &mut Graph,
    ranges: &mut Ranges,
    rows: &mut Vec<Statement>,
    objective: &mut ExprId,
    switches: Switches,
) {
    if switches.squares {
        let mut budget = quadratic::BUDGET;
        *objective = quadratic::with_squares(graph, *objective, 1.0, &mut budget).unwrap_or(*objective);
        for index in 0..rows.len() {
            let Statement { body, limits: Limits { lower, upper }, constraint, .. } = rows[index].clone();
            let is_one_sided = lower.is_none() || upper.is_none();
            for (limits, sign) in [(upper.map(Limits::at_most), 1.0), (lower.map(Limits::at_least), -1.0)] {
                match limits.and_then(|limits| {
                    Some((quadratic::with_squares(graph, body, sign, &mut budget)?, limits))
                }) {
                    Some((body, _)) if is_one_sided => rows[index].body = body,
                    Some((body, limits)) => rows.push(Statement::implied(body, limits, constraint)),
                    None => {}
                }
            }
        }
    }
    let roots: Vec<ExprId> = rows.iter().map(|row| row.body).chain([*objective]).collect();
    let defined = ranges::surely_defined(graph, roots.iter().copied());
    if switches.products {
        rows.extend(products::product_identities(graph, rows, &defined));
    }
    if switches.monomials {
        rows.extend(monomials::monomial_identities(graph, ranges, &defined, &roots));
    }
}

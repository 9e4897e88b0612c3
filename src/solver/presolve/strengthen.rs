//! The rewrites that only tighten bounds.

use super::ranges::{self, Ranges};
use super::sizes::Sizes;
use super::switches::Switches;
use super::system::Statement;
use super::{conic, monomials, products, quadratic};
use model::{ExprId, Graph, Limits};

/// Rewrites the rows and the objective for tighter bounds, and adds rows that follow from them. Every feasible
/// point satisfies the new rows, and the new objective is nowhere above the old.
pub fn strengthen(
    graph: &mut Graph,
    ranges: &mut Ranges,
    rows: &mut Vec<Statement>,
    objective: &mut ExprId,
    (switches, sizes): (Switches, &Sizes),
    is_late: &dyn Fn() -> bool,
) {
    if switches.squares && !is_late() {
        let mut feasible = ranges.guess_within(graph, rows);
        let mut squares = quadratic::Squares::new(&mut feasible, sizes);
        *objective = squares.below(graph, *objective, 1.0).unwrap_or(*objective);
        for index in (0..rows.len()).take_while(|index| index % 64 != 63 || !is_late()) {
            let Statement { body, limits: Limits { lower, upper }, constraint, .. } = rows[index].clone();
            let is_one_sided = lower.is_none() || upper.is_none();
            for (limits, sign) in [(upper.map(Limits::at_most), 1.0), (lower.map(Limits::at_least), -1.0)] {
                match limits.and_then(|limits| Some((squares.below(graph, body, sign)?, limits))) {
                    Some((body, _)) if is_one_sided => rows[index].body = body,
                    Some((body, limits)) => rows.push(Statement::implied(body, limits, constraint)),
                    None => {}
                }
            }
        }
    }
    let roots: Vec<ExprId> = rows.iter().map(|row| row.body).chain([*objective]).collect();
    let defined = ranges::surely_defined(graph, roots.iter().copied());
    if switches.products && !is_late() {
        rows.extend(products::product_identities(graph, rows, &defined, sizes));
        rows.extend(products::shifted_identities(graph, &defined));
    }
    if switches.conic && !is_late() {
        let cones = conic::cone_rows(graph, ranges, rows);
        rows.extend(cones);
    }
    if switches.monomials && !is_late() {
        rows.extend(monomials::monomial_identities(graph, ranges, &defined, &roots));
        rows.extend(monomials::exponential_identities(graph, &defined));
    }
}

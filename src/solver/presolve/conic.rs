//! Second-order cones that are written as nonconvex quadratics: `x'x <= t^2` or `x'x <= y z`, with the right side's
//! factors of one sign. The square roots of both sides make a convex row that follows from it (Mahajan and Munson,
//! "Exploiting second-order cone structure for global optimization").

use super::ranges::Ranges;
use super::system::Statement;
use arith::{Binary, Real, Unary};
use model::{Expr, ExprId, Graph, Limits};

/// For the row `sign * body <= sign * limit`.
fn rooted(graph: &mut Graph, ranges: &mut Ranges, body: ExprId, sign: f64, limit: &Real) -> Option<ExprId> {
    let Expr::Sum(sum) = graph[body].clone() else { return None };
    let is_square = |id: ExprId| matches!(graph[id], Expr::Unary(Unary::PowInt(2), _));
    let is_left = |term: &(Real, ExprId)| (term.0.readings() * sign).lo > 0.0;
    let mut rights = sum.terms.iter().filter(|term| !is_left(term));
    let (weight, right) = rights.next().filter(|term| (term.0.readings() * sign).hi < 0.0)?;
    let lefts = || sum.terms.iter().filter(|term| is_left(term));
    (rights.next().is_none() && sum.terms.len() > 1 && lefts().all(|term| is_square(term.1))).then_some(())?;
    // Divided by the right side's weight, the row says that these add up to at most `right`.
    let share = |part: &Real| part.binary(Binary::Div, &-weight).filter(|share| share.readings().lo >= 0.0);
    let constant = share(&(&sum.constant - limit))?;
    let squares =
        lefts().map(|(weight, square)| Some((share(weight)?, *square))).collect::<Option<Vec<_>>>()?;
    graph.at(graph.span(body));
    let root = match graph[*right] {
        Expr::Unary(Unary::PowInt(2), t) if ranges.of(graph, t).lo >= 0.0 => t,
        Expr::Unary(Unary::PowInt(2), t) if ranges.of(graph, t).hi <= 0.0 => graph.neg(t),
        Expr::Binary(Binary::Mul, y, z) if ranges.of(graph, y).lo >= 0.0 && ranges.of(graph, z).lo >= 0.0 => {
            graph.unary(Unary::Sqrt, *right)
        }
        _ => return None,
    };
    let radicand = graph.sum(constant, squares);
    let length = graph.unary(Unary::Sqrt, radicand);
    Some(graph.sub(length, root))
}

pub fn cone_rows(graph: &mut Graph, ranges: &mut Ranges, rows: &[Statement]) -> Vec<Statement> {
    let mut found = Vec::new();
    for row in rows.iter().filter(|row| row.is_stated) {
        for (sign, limit) in [(1.0, &row.limits.upper), (-1.0, &row.limits.lower)] {
            let body = limit.as_ref().and_then(|limit| rooted(graph, ranges, row.body, sign, limit));
            found.extend(
                body.map(|body| Statement::implied(body, Limits::at_most(Real::ZERO), row.constraint)),
            );
        }
    }
    found
}

//! Second-order cones that are written as nonconvex quadratics: `x'x <= t^2` or `x'x <= y z`, with the right side's
//! factors of one sign. The square roots of both sides make a convex row that follows from it (Mahajan and Munson,
//! "Exploiting second-order cone structure for global optimization"). Tangents close in on a long cone only slowly, so
//! that is written as a sum of `x^2 / t` (Vielma, Dunning, Huchette and Lubin, "Extended formulations in mixed integer
//! conic quadratic programming").

use super::ranges::Ranges;
use super::system::Statement;
use arith::{Binary, Real, Unary};
use model::{Expr, ExprId, Graph, Limits};

const LEAST_FOR_PARTS: usize = 5;
/// Added to the divisor, which keeps it from zero and only weakens the row.
const MARGIN: f64 = 1e-60;

/// Bodies that are at most zero wherever `sign * body <= sign * limit`: with square roots, and if it is long, in parts.
fn rooted(
    graph: &mut Graph,
    ranges: &mut Ranges,
    body: ExprId,
    sign: f64,
    limit: &Real,
) -> Option<(ExprId, Option<ExprId>)> {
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
    let in_parts = (squares.len() >= LEAST_FOR_PARTS).then(|| {
        let (divisor, one) = (graph.sum(Real::double(MARGIN), [(Real::ONE, root)]), graph.number(1.0));
        let parts = squares.iter().cloned().chain([(constant.clone(), one)]).filter(|part| !part.0.is(0.0));
        let parts =
            Vec::from_iter(parts.map(|(weight, top)| (weight, graph.binary(Binary::Div, top, divisor))));
        graph.sum(Real::ZERO, parts.into_iter().chain([(Real::double(-1.0), root)]))
    });
    let radicand = graph.sum(constant, squares);
    let length = graph.unary(Unary::Sqrt, radicand);
    Some((graph.sub(length, root), in_parts))
}

/// The further rows. A row with one side gives way to its parts, which say the same.
pub fn cone_rows(graph: &mut Graph, ranges: &mut Ranges, rows: &mut [Statement]) -> Vec<Statement> {
    let mut found = Vec::new();
    for row in rows.iter_mut().filter(|row| row.is_stated) {
        let Limits { lower, upper } = row.limits.clone();
        for (sign, limit, other) in [(1.0, &upper, &lower), (-1.0, &lower, &upper)] {
            let cone = limit.as_ref().and_then(|limit| rooted(graph, ranges, row.body, sign, limit));
            let Some((with_roots, in_parts)) = cone else { continue };
            let constraint = row.constraint;
            let implied = |body| Statement::implied(body, Limits::at_most(Real::ZERO), constraint);
            found.push(implied(with_roots));
            match in_parts {
                Some(body) if other.is_none() => *row = Statement { is_stated: true, ..implied(body) },
                _ => found.extend(in_parts.map(implied)),
            }
        }
    }
    found
}

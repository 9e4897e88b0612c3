//! A product of powers of positive factors is linear in logarithms. That relaxes it in one step, where
//! nested products lose a little at each (Lundell and Westerlund, "Convex underestimation strategies for
//! signomial functions").

use super::Ranges;
use crate::presolve::Statement;
use arith::{Binary, Real, Unary};
use model::{Expr, ExprId, Graph};

const MAX_FACTORS: usize = 24;

/// Adds the factors of `id` to the power `power` to `factors`, and counts the steps that it opens.
fn gather(
    graph: &Graph,
    ranges: &mut Ranges,
    (power, id): (Real, ExprId),
    factors: &mut Vec<(Real, ExprId)>,
    steps: &mut usize,
) {
    let whole = |n: i32| Real::double(f64::from(n));
    let parts = match graph[id] {
        Expr::Unary(Unary::Sqrt, a) => vec![(Real::double(0.5), a)],
        Expr::Unary(Unary::PowInt(n), a) => vec![(whole(n), a)],
        Expr::Binary(Binary::Mul, a, b) => vec![(Real::ONE, a), (Real::ONE, b)],
        Expr::Binary(Binary::Div, a, b) => vec![(Real::ONE, a), (whole(-1), b)],
        Expr::Binary(Binary::Pow, a, b) => {
            graph.as_constant(b).map(|exponent| (exponent.clone(), a)).into_iter().collect()
        }
        _ => Vec::new(),
    };
    if parts.is_empty()
        || *steps > 2 * MAX_FACTORS
        || !parts.iter().all(|part| ranges.of(graph, part.1).lo > 0.0)
    {
        return factors.push((power, id));
    }
    *steps += 1;
    parts
        .into_iter()
        .for_each(|(inner, part)| gather(graph, ranges, (&power * &inner, part), factors, steps));
}

/// The identity `log m = sum of power * log factor` for each monomial `m` that is a term of a sum or a root.
pub fn monomial_identities(
    graph: &mut Graph,
    ranges: &mut Ranges,
    defined: &[ExprId],
    roots: &[ExprId],
) -> Vec<Statement> {
    let sums = defined.iter().filter(|&&id| matches!(graph[id], Expr::Sum(_)));
    let mut terms: Vec<ExprId> =
        sums.flat_map(|&id| graph[id].operands()).chain(roots.iter().copied()).collect();
    terms.sort_unstable();
    terms.dedup();
    let identity = |term: ExprId| {
        let (mut factors, mut steps) = (Vec::new(), 0);
        gather(graph, ranges, (Real::ONE, term), &mut factors, &mut steps);
        let is_mixed = factors.iter().any(|factor| factor.1 != factors[0].1);
        if steps < 2 || !is_mixed {
            return None;
        }
        factors.push((Real::double(-1.0), term));
        graph.at(graph.span(term));
        let logs: Vec<_> =
            factors.into_iter().map(|(power, factor)| (power, graph.unary(Unary::Log, factor))).collect();
        Some(Statement::identity(graph.sum(Real::ZERO, logs)))
    };
    terms.into_iter().filter_map(identity).collect()
}

/// The logarithm of `id`, if it is a product of exponentials and of powers of positive numbers.
fn exponent(graph: &mut Graph, id: ExprId, steps: &mut usize) -> Option<ExprId> {
    match graph[id] {
        Expr::Unary(Unary::Exp, a) => Some(a),
        Expr::Binary(Binary::Pow, base, a) if graph.as_constant(base)?.readings().lo > 0.0 => {
            let rate = graph.unary(Unary::Log, base);
            Some(graph.mul(rate, a))
        }
        Expr::Binary(op @ (Binary::Mul | Binary::Div), a, b) if *steps < MAX_FACTORS => {
            *steps += 1;
            let (a, b) = (exponent(graph, a, steps)?, exponent(graph, b, steps)?);
            Some(if op == Binary::Mul { graph.add(a, b) } else { graph.sub(a, b) })
        }
        _ => None,
    }
}

/// The identity `m = exp(log m)` for each such product that is no factor of another. One exponential is convex.
pub fn exponential_identities(graph: &mut Graph, defined: &[ExprId]) -> Vec<Statement> {
    let (mut is_factor, mut identities) = (vec![false; graph.len()], Vec::new());
    for &term in defined.iter().rev() {
        let is_whole = matches!(graph[term], Expr::Binary(..)) && !is_factor[term.index()];
        let found = is_whole.then(|| exponent(graph.at(graph.span(term)), term, &mut 0)).flatten();
        if let Some(exponent) = found {
            let power = graph.unary(Unary::Exp, exponent);
            identities.push(Statement::identity(graph.sub(term, power)));
        }
        if (found.is_some() || is_factor[term.index()])
            && matches!(graph[term], Expr::Binary(Binary::Mul | Binary::Div, ..))
        {
            graph[term].operands().for_each(|factor| is_factor[factor.index()] = true);
        }
    }
    identities
}

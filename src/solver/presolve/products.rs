//! Linear relations between products: a sum times a factor is the sum of its terms times that factor
//! (Sherali and Alameddine, "A new reformulation-linearization technique for bilinear programming problems";
//! Liberti and Pantelides, "An exact reformulation algorithm for large nonconvex NLPs involving bilinear terms").

use super::logs::times;
use super::sizes::{SizeLimit, Sizes};
use crate::presolve::Statement;
use arith::{Binary, Real, Unary};
use model::{Expr, ExprId, Graph};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;

const PAIRS: SizeLimit = SizeLimit {
    technique: "multiplying further constraints by variables",
    most: 20_000,
    of: "pairs of a term and a factor",
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Factor {
    Times(ExprId),
    Over(ExprId),
}

impl Factor {
    fn apply(self, graph: &mut Graph, to: ExprId) -> ExprId {
        match self {
            Self::Times(factor) => times(graph, to, factor),
            // The quotient is defined, so this is not zero over zero.
            Self::Over(divisor) if divisor == to => graph.number(1.0),
            Self::Over(divisor) => graph.binary(Binary::Div, to, divisor),
        }
    }
}

/// For each expression, the factors that it appears with.
fn factors_by_term(graph: &Graph, defined: &[ExprId]) -> FxHashMap<ExprId, Vec<Factor>> {
    let mut factors: FxHashMap<ExprId, Vec<Factor>> = FxHashMap::default();
    let mut add = |term: ExprId, factor: Factor| factors.entry(term).or_default().push(factor);
    for &id in defined {
        match graph[id] {
            Expr::Binary(Binary::Mul, a, b) => {
                add(a, Factor::Times(b));
                add(b, Factor::Times(a));
            }
            Expr::Binary(Binary::Div, a, b) => add(a, Factor::Over(b)),
            Expr::Unary(Unary::PowInt(2), a) => add(a, Factor::Times(a)),
            _ => {}
        }
    }
    factors
}

/// Identities that tie together the products among `defined`, adding few new ones.
pub fn product_identities(
    graph: &mut Graph,
    rows: &[Statement],
    defined: &[ExprId],
    sizes: &Sizes,
) -> Vec<Statement> {
    let factors = factors_by_term(graph, defined);
    if factors.is_empty() {
        return Vec::new();
    }
    let row_of: FxHashMap<ExprId, &Statement> = rows.iter().map(|row| (row.body, row)).collect();
    let mut room = 20 + factors.values().map(Vec::len).sum::<usize>();
    let (mut identities, mut pairs, mut seen) = (Vec::new(), 0, FxHashSet::default());
    // Equalities go first, since they cost no new column.
    let is_equality = |id: &ExprId| row_of.get(id).is_some_and(|row| row.limits.fixed().is_some());
    for &id in defined.iter().filter(|id| is_equality(id)).chain(defined.iter().filter(|id| !is_equality(id)))
    {
        let Expr::Sum(sum) = graph[id].clone() else { continue };
        let mut counts: BTreeMap<Factor, usize> = BTreeMap::new();
        for &factor in sum
            .terms
            .iter()
            .filter_map(|term| factors.get(&term.1))
            .flatten()
            .take((PAIRS.most + 1).saturating_sub(pairs))
        {
            *counts.entry(factor).or_default() += 1;
            pairs += 1;
        }
        if !sizes.allow(&PAIRS, pairs) {
            break;
        }
        let row = row_of.get(&id);
        let is_linear = sum.terms.iter().all(|term| matches!(graph[term.1], Expr::Var(_)));
        for (factor, present) in counts {
            let missing = sum.terms.len().saturating_sub(present);
            let is_own = factor == Factor::Over(id)
                || matches!(factor, Factor::Times(log) if graph[log] == Expr::Unary(Unary::Log, id));
            let is_product = factors.get(&id).is_some_and(|own| own.contains(&factor));
            let pays = match row {
                _ if is_own || is_product => missing <= present,
                Some(_) if is_equality(&id) => {
                    missing == 0 || (is_linear && present >= 2 && 2 * missing <= present)
                }
                Some(_) => missing == 0 && present >= 2,
                None => false,
            };
            if !pays || room <= missing {
                continue;
            }
            room -= 1 + missing;
            graph.at(graph.span(id));
            let whole =
                row.and_then(|row| row.limits.fixed()).map_or(id, |value| graph.constant(value.clone()));
            let constant = graph.constant(sum.constant.clone());
            let parts = sum.terms.iter().cloned().chain([(Real::double(-1.0), whole), (Real::ONE, constant)]);
            let parts = parts
                .filter(|part| !graph.as_constant(part.1).is_some_and(|value| value.is(0.0)))
                .collect::<Vec<_>>();
            let terms: Vec<_> =
                parts.into_iter().map(|(weight, term)| (weight, factor.apply(graph, term))).collect();
            let body = graph.sum(Real::ZERO, terms);
            if seen.insert(body) && graph.as_constant(body).is_none() {
                identities.push(Statement {
                    constraint: row.and_then(|row| row.constraint),
                    ..Statement::identity(body)
                });
            }
        }
    }
    identities
}

/// Ties together the products that differ only in how their factors are shifted and scaled, as `(3 + x) * y` and
/// `(2 + 5 * x) * y` do, by multiplying each out.
pub fn shifted_identities(graph: &mut Graph, defined: &[ExprId]) -> Vec<Statement> {
    let core = |id: ExprId| match &graph[id] {
        Expr::Sum(sum) if sum.terms.len() == 1 => sum.terms[0].1,
        _ => id,
    };
    let mut products = Vec::from_iter(defined.iter().filter_map(|&id| {
        let Expr::Binary(Binary::Mul, a, b) = graph[id] else { return None };
        Some(([core(a).min(core(b)), core(a).max(core(b))], id, [a, b]))
    }));
    products.sort_unstable();
    let mut identities = Vec::new();
    for &(cores, id, factors) in
        products.chunk_by(|a, b| a.0 == b.0).filter(|alike| alike.len() > 1).flatten()
    {
        if factors != cores {
            let one = graph.at(graph.span(id)).number(1.0);
            let [left, right] = factors.map(|factor| {
                let sum = graph.as_sum(factor);
                match &sum.terms[..] {
                    [only] => [only.clone(), (sum.constant.clone(), one)],
                    _ => [(Real::ONE, factor), (Real::ZERO, one)],
                }
            });
            let mut terms = vec![(Real::double(-1.0), id)];
            for (first, a) in &left {
                terms.extend(right.iter().map(|(second, b)| (first * second, graph.mul(*a, *b))));
            }
            identities.push(Statement::identity(graph.sum(Real::ZERO, terms)));
        }
    }
    identities
}

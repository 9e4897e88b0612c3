//! Opens the long sums inside a row or the objective. The graph leaves those closed, since copying each into all its
//! users could take quadratic space. One with a single user is copied once, and later steps then see the whole row.

use arith::Real;
use model::{Expr, ExprId, Graph};

/// Along a chain of sums the weights multiply, so a sum with a longer weight stays closed.
const MAX_WEIGHT_BITS: u64 = 256;

pub fn open_sums(graph: &mut Graph, roots: &mut [&mut ExprId]) {
    let is_sum = |graph: &Graph, id: ExprId| matches!(graph[id], Expr::Sum(_));
    let is_nested =
        |graph: &Graph, id: ExprId| is_sum(graph, id) && graph[id].operands().any(|term| is_sum(graph, term));
    if !roots.iter().any(|root| is_nested(graph, **root)) {
        return;
    }
    let (reached, mut uses) = (graph.reachable(roots.iter().map(|root| **root)), vec![0u8; graph.len()]);
    let operands = graph.ids().filter(|id| reached[id.index()]).flat_map(|id| graph[id].operands());
    operands
        .chain(roots.iter().map(|root| **root))
        .for_each(|id| uses[id.index()] = uses[id.index()].saturating_add(1));
    for root in roots {
        if uses[root.index()] > 1 || !is_nested(graph, **root) {
            continue;
        }
        let (mut constant, mut terms, mut pending) = (Real::ZERO, Vec::new(), vec![(Real::ONE, **root)]);
        while let Some((weight, id)) = pending.pop() {
            match &graph[id] {
                Expr::Sum(sum) if uses[id.index()] == 1 && weight.bits() <= MAX_WEIGHT_BITS => {
                    constant = &constant + &(&weight * &sum.constant);
                    pending.extend(sum.terms.iter().map(|(inner, term)| (&weight * inner, *term)));
                }
                _ => terms.push((weight, id)),
            }
        }
        **root = graph.at(graph.span(**root)).sum(constant, terms);
    }
}

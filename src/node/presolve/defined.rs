//! An objective that is only a variable, defined by one equation, as modelling systems often write it.

use crate::arith::{Binary, Real};
use crate::model::{Expr, ExprId, Graph, Limits};
use crate::node::system::Statement;

/// Puts each such definition into the objective and takes its row out. The variable must be free, continuous,
/// and linear in the objective and in that row, and appear nowhere else.
pub fn substitute_into_objective(
    graph: &mut Graph,
    rows: &mut Vec<Statement>,
    objective: &mut ExprId,
    is_free: impl Fn(usize) -> bool,
) {
    let mut uses = vec![0u32; graph.len()];
    let roots = || rows.iter().map(|row| row.body).chain([*objective]);
    let used = graph.reachable(roots());
    let operands = graph.ids().filter(|id| used[id.index()]).flat_map(|id| graph[id].operands());
    operands.chain(roots()).for_each(|id| uses[id.index()] += 1);
    if uses[objective.index()] > 1 && matches!(graph[*objective], Expr::Sum(_)) {
        return;
    }
    let goal = graph.as_sum(*objective);
    let is_candidate = |term: &&(Real, ExprId)| {
        uses[term.1.index()] == 2 && matches!(graph[term.1], Expr::Var(j) if is_free(j))
    };
    let candidates: Vec<(Real, ExprId)> = goal.terms.iter().filter(is_candidate).take(8).cloned().collect();
    for (cost, variable) in candidates {
        let definition = |(index, row): (usize, &Statement)| {
            let Expr::Sum(sum) = &graph[row.body] else { return None };
            let weight = &sum.terms.iter().find(|term| term.1 == variable && uses[row.body.index()] == 1)?.0;
            Some((
                index,
                cost.binary(Binary::Div, weight).filter(Real::is_exact)?,
                Limits::fixed(&row.limits)?.clone(),
            ))
        };
        if let Some((index, share, value)) = rows.iter().enumerate().find_map(definition) {
            let body = rows.remove(index).body;
            let (sum, goal) = (graph.as_sum(body), graph.as_sum(*objective));
            let moved = sum.terms.iter().map(|(weight, term)| (-&(&share * weight), *term));
            let terms = goal.terms.iter().cloned().chain(moved).filter(|term| term.1 != variable);
            *objective =
                graph.at(graph.span(body)).sum(&goal.constant + &(&share * &(&value - &sum.constant)), terms);
        }
    }
}

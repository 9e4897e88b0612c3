//! What the variables' bounds alone say of each expression, for a graph that is still growing.

use super::system::Statement;
use arith::{Interval, Number, Real};
use model::{Expr, ExprId, Graph};

#[derive(Debug)]
pub struct Ranges {
    variables: Vec<Interval>,
    known: Vec<Interval>,
}

impl Ranges {
    pub fn new(variables: Vec<Interval>) -> Self {
        Self { variables, known: Vec::new() }
    }

    /// Roughly those of the points that also meet the linear `rows`, by one pass over them. It is no proof.
    pub fn guess_within(&self, graph: &Graph, rows: &[Statement]) -> Self {
        let mut variables = self.variables.clone();
        for row in rows {
            let Expr::Sum(sum) = &graph[row.body] else { continue };
            let linear = |(weight, term): &(Real, ExprId)| match graph[*term] {
                Expr::Var(variable) => Some((variable, weight.range())),
                _ => None,
            };
            let Some(terms) = sum.terms.iter().map(linear).collect::<Option<Vec<_>>>() else { continue };
            let total =
                terms.iter().fold(sum.constant.range(), |total, &(j, weight)| total + weight * variables[j]);
            for (j, weight) in terms {
                let left = row.limits.outer() - total + weight * variables[j].clamp(0.0);
                variables[j] = variables[j].solve_product(weight, left);
            }
        }
        Self::new(variables)
    }

    /// Holds the expression's value wherever it is defined within the bounds, however its numbers are read.
    pub fn of(&mut self, graph: &Graph, id: ExprId) -> Interval {
        for id in graph.ids_from(self.known.len()) {
            let range = |operand: ExprId| self.known[operand.index()];
            self.known.push(match graph[id] {
                Expr::Const(ref value) => value.readings(),
                Expr::Var(variable) => self.variables.get(variable).copied().unwrap_or(Interval::ENTIRE),
                Expr::Sum(ref sum) => {
                    sum.terms.iter().fold(sum.constant.readings(), |total, (weight, term)| {
                        total + weight.readings() * range(*term)
                    })
                }
                Expr::Unary(op, a) => op.range(range(a)),
                Expr::Binary(op, a, b) => op.range(range(a), range(b)),
                Expr::If { flag, on, off } => range(flag).select(&range(on), &range(off)),
            });
        }
        self.known[id.index()]
    }
}

/// The expressions that are defined wherever all of `roots` are, operands first: those outside any branch.
pub fn surely_defined(graph: &Graph, roots: impl IntoIterator<Item = ExprId>) -> Vec<ExprId> {
    let mut sure = vec![false; graph.len()];
    roots.into_iter().for_each(|root| sure[root.index()] = true);
    for id in graph.ids().rev() {
        let needed = if matches!(graph[id], Expr::If { .. }) { 1 } else { usize::MAX };
        if sure[id.index()] {
            graph[id].operands().take(needed).for_each(|operand| sure[operand.index()] = true);
        }
    }
    graph.ids().filter(|id| sure[id.index()]).collect()
}

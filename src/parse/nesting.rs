//! What makes a problem semi-infinite or bilevel. Its expressions are in the model's graph.

use super::condition::Condition;
use crate::arith::{Binary, Real, Unary};
use crate::model::{Constraint, Expr, ExprId, Graph, Objective, Variable};

#[derive(Clone, Debug, Default)]
pub struct Nesting {
    pub for_all: Vec<ForAll>,
    pub follower: Option<Follower>,
}

impl Nesting {
    pub fn is_empty(&self) -> bool {
        self.for_all.is_empty() && self.follower.is_none()
    }
}

/// A constraint that must hold at every point of a box at which the conditions do.
#[derive(Clone, Debug)]
pub struct ForAll {
    /// Each has finite limits. In the graph, index `k` is the variable `model.variables.len() + k`.
    pub indices: Vec<Variable>,
    pub conditions: Vec<Guard>,
    pub constraint: Constraint,
}

/// `body <= 0`, or `body < 0` if strict.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Guard {
    pub body: ExprId,
    pub strict: bool,
}

#[derive(Clone, Debug)]
pub struct Follower {
    /// Positions among the model's variables.
    pub variables: Vec<usize>,
    pub objective: Objective,
    pub constraints: Vec<Constraint>,
}

impl Guard {
    /// Guards that all hold just where `condition` has the value `holds`.
    pub(super) fn from_condition(graph: &mut Graph, condition: &Condition, holds: bool) -> Vec<Self> {
        let loose = |body| Self { body, strict: false };
        match (condition, holds) {
            (&Condition::Positive(test), true) => vec![Self { body: graph.neg(test), strict: true }],
            (&Condition::Positive(test), false) => match graph[test] {
                Expr::Unary(Unary::Abs, inner) => vec![loose(inner), loose(graph.neg(inner))],
                _ => vec![loose(test)],
            },
            (Condition::Known(known), _) => {
                Vec::from_iter((*known != holds).then(|| loose(graph.number(1.0))))
            }
            (Condition::Not(inner), _) => Self::from_condition(graph, inner, !holds),
            (Condition::All(parts), true) | (Condition::Any(parts), false) => {
                parts.iter().flat_map(|part| Self::from_condition(graph, part, holds)).collect()
            }
            (Condition::All(parts) | Condition::Any(parts), _) => {
                let either = Self::either(graph, parts, holds).unwrap_or_else(|| {
                    let sign = if holds { 1.0 } else { -1.0 };
                    let indicator = condition.indicator(graph);
                    loose(graph.sum(Real::double(sign / 2.0), [(Real::double(-sign), indicator)]))
                });
                vec![either]
            }
        }
    }

    /// One of the parts holds, as a minimum. That is exact if they are equally strict and defined everywhere.
    fn either(graph: &mut Graph, parts: &[Condition], holds: bool) -> Option<Self> {
        let join = |graph: &mut Graph, op, guards: Vec<Self>| {
            let (&first, rest) = guards.split_first()?;
            guards.iter().all(|guard| guard.strict == first.strict && graph.is_total(guard.body)).then(|| {
                let body = rest.iter().fold(first.body, |joined, next| graph.binary(op, joined, next.body));
                Self { body, ..first }
            })
        };
        let each = parts.iter().map(|part| {
            let guards = Self::from_condition(graph, part, holds);
            join(graph, Binary::Max, guards)
        });
        let each = each.collect::<Option<_>>()?;
        join(graph, Binary::Min, each)
    }
}

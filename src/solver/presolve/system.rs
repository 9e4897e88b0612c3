//! Constraints and an objective on one tape.

use arith::{Interval, Real};
use model::{Enclosure, ExprId, Graph, Limits, Slot, Supports, Tape};

/// A tape's gradients are not all kept if they have more entries than this, and this many for each operand. Only long
/// recurrences and long sums that are used again and again have. Local solves do without them.
pub const MAX_GRADIENT_ENTRIES: usize = 4_000_000;
const ENTRIES_PER_OPERAND: usize = 20;

/// A constraint before it is put on a tape.
#[derive(Clone, Debug)]
pub struct Statement {
    pub body: ExprId,
    pub limits: Limits,
    /// The model's constraint that this stands for or follows from, if there is one.
    pub constraint: Option<u32>,
    /// How much the body rises for each unit of that constraint's; zero if it is only implied by it.
    pub scale: f64,
    /// It is the constraint, and not just a consequence.
    pub is_stated: bool,
}

impl Statement {
    /// A fact that holds wherever the model's constraints do.
    pub fn implied(body: ExprId, limits: Limits, constraint: Option<u32>) -> Self {
        Self { body, limits, constraint, scale: 0.0, is_stated: false }
    }

    pub fn identity(body: ExprId) -> Self {
        Self::implied(body, Limits::equal_to(Real::ZERO), None)
    }
}

#[derive(Clone, Debug)]
pub struct Row {
    pub slot: Slot,
    /// The values to search, and the values to accept.
    pub outer: Interval,
    pub inner: Interval,
    pub is_equality: bool,
    pub statement: Statement,
}

#[derive(Clone, Debug)]
pub struct System {
    /// Its outputs are the rows in order, and then the objective.
    pub tape: Tape,
    pub rows: Vec<Row>,
    /// To be minimized.
    pub objective: Slot,
    pub supports: Option<Supports>,
}

impl System {
    pub fn new(
        graph: &Graph,
        variables: usize,
        statements: Vec<Statement>,
        objective: ExprId,
        enclosure: Enclosure,
    ) -> Self {
        let roots: Vec<ExprId> = statements.iter().map(|row| row.body).chain([objective]).collect();
        let tape = Tape::enclosing(graph, variables, &roots, enclosure);
        let rows = statements.into_iter().zip(&tape.outputs).map(|(statement, &slot)| Row {
            slot,
            outer: statement.limits.outer(),
            inner: statement.limits.inner(),
            is_equality: statement.limits.fixed().is_some(),
            statement,
        });
        let operands: usize = (0..tape.len()).map(|slot| tape.operands(slot).count()).sum();
        Self {
            rows: rows.collect(),
            objective: tape.outputs[roots.len() - 1],
            supports: Supports::new(&tape, MAX_GRADIENT_ENTRIES.max(ENTRIES_PER_OPERAND * operands)),
            tape,
        }
    }
}

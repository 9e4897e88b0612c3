//! What happened at one node of the search.

use arith::Interval;
use serde::{Deserialize, Serialize};

/// Nodes are numbered from 0, the root, in the order that they are created.
pub type NodeId = u64;

/// A node starts with its parent's final box, cut by the branch that made it; `narrowed` then gives its
/// own final box.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct NodeRecord {
    pub id: NodeId,
    /// Holds for every feasible point of the box that the objective cut has not excluded.
    pub bound: f64,
    pub fate: Fate,
    /// Each variable that was tightened here, once, with the last cause.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub narrowed: Vec<Narrowing>,
    /// The constraints that are active or violated at the relaxation's solution; the rest are slack.
    /// `None` if no relaxation was solved, and for most nodes of a large model.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub rows: Option<Vec<RowRecord>>,
    /// The few terms that most hold the gap open, largest first.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub gap: Vec<GapTerm>,
    /// The node's work in order. Kept for the first nodes of a search and for those that are stepped.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub phases: Vec<Phase>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Fate {
    /// The children are `first_child` and the next id.
    Split { branch: Branch, first_child: NodeId },
    /// No point of the box is feasible; `constraint` is where the contradiction showed, if at one.
    Infeasible { by: Technique, constraint: Option<u32> },
    /// No point of the box beats the incumbent by more than the gap.
    Bounded { by: Technique },
    /// Neither discarded nor split: the box is too small or too far out. Its bound still counts.
    SetAside,
    /// With `--all`: the box is part of a listed one.
    Listed,
}

/// The first child has `subject <= below`, the second `subject >= above`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Branch {
    pub subject: Subject,
    pub below: f64,
    pub above: f64,
    pub rule: SplitRule,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Subject {
    Variable(u32),
    /// The value of a named term.
    Term(u32),
    /// A named condition: false in the first child, true in the second.
    Condition(u32),
}

/// Why the subject was chosen.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum SplitRule {
    /// The relaxation gave a whole-valued subject a fractional value.
    Fractional,
    /// It feeds the terms that the relaxation fits worst.
    Violation,
    /// The relaxation gave no hint, and its range is the widest.
    Widest,
    Unbounded,
    User,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Narrowing {
    pub variable: u32,
    pub range: Interval,
    pub by: Technique,
    /// With [`Technique::Propagation`]: the constraint responsible, or `None` for the objective cut.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub constraint: Option<u32>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct RowRecord {
    pub constraint: u32,
    pub state: RowState,
    /// The change in the user's objective for each unit that the constraint's limit rises.
    pub dual: f32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum RowState {
    Active,
    Violated,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct GapTerm {
    /// The id of a named term.
    pub term: u32,
    /// Its part, from 0 to 1, of the relaxation's whole error.
    pub share: f32,
}

/// One technique's turn at a node.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Phase {
    pub technique: Technique,
    /// The node's bound afterwards.
    pub bound: f64,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub narrowed: Vec<Narrowing>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Technique {
    Propagation,
    Relaxation,
    Duals,
    Optimization,
    Shaving,
    Monotonicity,
    Newton,
    Inclusion,
    LocalSolve,
    Proof,
    Branching,
    TangentPlane,
    Exact,
}

impl Technique {
    pub fn name(self) -> &'static str {
        match self {
            Self::Propagation => "propagation",
            Self::Relaxation => "LP relaxation",
            Self::Duals => "tightening by duals",
            Self::Optimization => "tightening by LP",
            Self::Shaving => "probing",
            Self::Monotonicity => "monotonicity",
            Self::Newton => "interval Newton",
            Self::Inclusion => "inclusion function",
            Self::LocalSolve => "local solve",
            Self::Proof => "feasibility proof",
            Self::Branching => "branching",
            Self::TangentPlane => "tangent-plane test",
            Self::Exact => "exact arithmetic",
        }
    }
}

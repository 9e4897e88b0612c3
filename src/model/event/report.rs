//! The result of a solve.

use super::Worst;
use crate::Sense;
use arith::Interval;
use serde::{Deserialize, Serialize};

/// `lower <= the true optimum <= upper` holds in real arithmetic, whatever the status.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Report {
    pub status: Status,
    /// `None` if there is no objective.
    pub sense: Option<Sense>,
    /// `None` where no bound is proved.
    pub lower: Option<f64>,
    pub upper: Option<f64>,
    /// From cutting planes: a value for the side that is not proved, which holds if the problem is pseudoconvex.
    pub estimate: Option<f64>,
    /// The objective at the best point.
    pub objective: Option<f64>,
    /// The best point: each variable's name and value, in the model's order.
    pub point: Option<Vec<(String, f64)>>,
    /// The most by which the point, taken as doubles, breaks a constraint.
    pub violation: Option<f64>,
    /// Each constraint's multiplier at the best point, in the model's order, or nothing. Not proved.
    pub duals: Vec<f64>,
    pub nodes: u64,
    pub seconds: f64,
    /// Why the status is `Unproved`, `Limit` or `Stalled`, or `Infeasible` with no conflict. It also says if a
    /// small tolerance would undo `Infeasible`.
    pub reason: Option<String>,
    /// What makes a true answer doubtful: a far better point, or the only one, misses by rounding alone; or a name in
    /// [`Options::without`](super::Options::without) is unknown.
    pub note: Option<String>,
    /// By how much each constraint was widened. Every claim is about that wider problem.
    pub tolerance: Option<f64>,
    /// For an infeasible problem, a small set of constraints that suffices.
    pub conflict: Vec<String>,
    /// The variables that `assume_bounds` narrowed.
    pub assumed: Vec<String>,
    /// With `all`, every global optimum or solution.
    pub solutions: Option<Vec<Solution>>,
    /// For a reduced kinetic mechanism: the reactions kept, and the box.
    pub kinetics: Option<Box<super::kinetics::Validity>>,
    /// For each constraint that is indexed over intervals, where it is tightest at the best point.
    pub worst: Option<Vec<Worst>>,
    /// In a bilevel problem, the follower's objective at the best point.
    pub follower_objective: Option<f64>,
}

/// How the reason starts when the solver has contradicted itself.
const FAULT: &str = "this is a fault in Boxwood, so nothing is claimed";

impl Report {
    /// The value of the variable `name` at the best point.
    pub fn value(&self, name: &str) -> Option<f64> {
        self.point.iter().flatten().find(|entry| entry.0 == name).map(|entry| entry.1)
    }

    /// The reason to give when a proved bound is beyond a proved point. `sign` turns them into the user's sense.
    #[doc(hidden)]
    pub fn crossing(lower: f64, upper: f64, sign: f64) -> String {
        let [bound, point] = [lower, upper].map(|value| value * sign + 0.0);
        format!(
            "{FAULT}: the bound {bound:?} on an optimum rules out a point that was proved to reach {point:?}"
        )
    }

    /// Takes back all but the work done. `reason` comes from [`Self::crossing`].
    #[doc(hidden)]
    pub fn withdraw(&mut self, reason: &str) {
        let Self { sense, nodes, seconds, .. } = *self;
        let (status, reason) = (Status::Stalled, Some(reason.into()));
        *self = Self { status, reason, sense, nodes, seconds, ..Self::default() };
    }

    /// The reason, if the claims were withdrawn.
    #[doc(hidden)]
    pub fn fault(&self) -> Option<&str> {
        self.reason.as_deref().filter(|reason| reason.starts_with(FAULT))
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Status {
    /// Both bounds are proved and within the gap.
    Optimal,
    /// No feasible point exists.
    Infeasible,
    /// There is no objective, and a solution is proved to exist beside the point.
    Feasible,
    /// Feasible points with an objective beyond any bound are proved to exist.
    Unbounded,
    /// The proved bound is within the gap of the point's objective, but the point is not proved feasible.
    Unproved,
    /// A limit or the user stopped the search.
    #[default]
    Limit,
    /// The gap cannot be closed. If the reason names a fault in Boxwood, there are no bounds.
    Stalled,
    /// A reduced mechanism is proved to stay within its tolerance throughout the box.
    Valid,
    /// A reduced mechanism is proved to break its tolerance at the nominal state.
    Invalid,
    /// The method that was asked for cannot take the problem. The reason names what is in the way.
    Refused,
}

impl Status {
    /// The name in reports.
    pub fn name(self) -> &'static str {
        match self {
            Self::Optimal => "optimal",
            Self::Infeasible => "infeasible",
            Self::Feasible => "feasible",
            Self::Unbounded => "unbounded",
            Self::Unproved => "unproved",
            Self::Limit => "limit",
            Self::Stalled => "stalled",
            Self::Valid => "valid",
            Self::Invalid => "invalid",
            Self::Refused => "refused",
        }
    }

    /// Whether the question is settled with proof.
    pub fn is_proved(self) -> bool {
        matches!(
            self,
            Self::Optimal | Self::Infeasible | Self::Feasible | Self::Unbounded | Self::Valid | Self::Invalid
        )
    }
}

/// A box around one solution or global optimum.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Solution {
    /// Each variable's name, least value and greatest value.
    pub ranges: Vec<(String, f64, f64)>,
    /// The box is proved to hold a solution; with an objective, a feasible point within the gap.
    pub proved: bool,
    /// The box is proved to hold no other.
    pub unique: bool,
}

/// How a point is known to be feasible, or why it is not.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Proof {
    /// Every constraint holds at the point itself, by interval arithmetic.
    Direct,
    /// Every constraint holds at a rational point beside it, by exact arithmetic.
    Exact,
    /// Miranda's theorem puts a feasible point in this box.
    Miranda { region: Vec<Interval>, faces: Vec<Face> },
    /// Not proved; the sentence names the test that failed.
    Failed(String),
    /// Brouwer's theorem puts a feasible point in this box, in which more variables move than there are equations.
    Brouwer { region: Vec<Interval> },
}

/// One equation, after preconditioning, on the two faces of a box that are opposite in one variable.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Face {
    pub constraint: u32,
    pub variable: u32,
    /// The equation's range on the lower and the upper face: they have opposite signs.
    pub lower: Interval,
    pub upper: Interval,
}

impl Face {
    /// In place of a constraint: the equation is the condition of a jump.
    pub const CONDITION: u32 = u32::MAX;
}

//! An open node, as a value that any worker on the same formulation can take up, and what comes of it.

use crate::branch::{Obstacle, Split};
use crate::domain::Reason;
use crate::relax::StoredBasis;
use arith::Interval;
use model::Slot;
use model::event::{NodeId, NodeRecord};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// What a node takes over from its parent. Siblings share it.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Inherited {
    /// An ancestor's, which holds many changes that its descendants need not repeat.
    pub base: Option<Arc<Inherited>>,
    /// The slots that are narrower than there, or else than at the root, and their ranges.
    pub slots: Box<[Slot]>,
    pub ranges: Box<[Interval]>,
    /// They are all that FBBT left. Otherwise it must find the rest again, as after a resume or to save memory.
    pub is_propagated: bool,
    /// The terms that were branched on.
    pub branched: Box<[Slot]>,
    /// Where the parent's linear program ended.
    pub basis: StoredBasis,
}

impl Inherited {
    /// A box of the variables, with the ranges of some terms that were branched on.
    pub fn of_box(variables: &[Interval], terms: &[(Slot, Interval)]) -> Self {
        let (slots, ranges): (Vec<_>, Vec<_>) =
            (0..).zip(variables.iter().copied()).chain(terms.iter().copied()).unzip();
        let branched = terms.iter().map(|term| term.0).collect();
        Self { slots: slots.into(), ranges: ranges.into(), branched, ..Self::default() }
    }

    pub fn changes(&self) -> impl Iterator<Item = (Slot, Interval)> + '_ {
        self.slots.iter().copied().zip(self.ranges.iter().copied())
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Node {
    pub id: NodeId,
    pub depth: u32,
    pub bound: f64,
    pub inherited: Arc<Inherited>,
    /// The split that made it, and whether it is the upper child.
    pub origin: Option<(Split, bool)>,
}

/// The root.
impl Default for Node {
    fn default() -> Self {
        Self { id: 0, depth: 0, bound: f64::NEG_INFINITY, inherited: Arc::default(), origin: None }
    }
}

impl Node {
    /// About how much memory it takes, with what it inherits.
    pub fn bytes(&self) -> usize {
        let Inherited { slots, ranges, branched, basis, .. } = &*self.inherited;
        let lists =
            size_of_val(&slots[..]) + size_of_val(&ranges[..]) + size_of_val(&branched[..]) + basis.bytes();
        2 * size_of::<Self>() + size_of::<Inherited>() + lists
    }
}

#[derive(Debug)]
pub enum Verdict {
    Discarded(Reason),
    Split(Split, Arc<Inherited>),
    /// It cannot be split any further. The slot, if there is one, is most to blame.
    SetAside(Obstacle),
}

#[derive(Debug)]
pub struct Outcome {
    pub bound: f64,
    pub verdict: Verdict,
    /// With a placeholder for its fate; `None` if nobody is watching.
    pub record: Option<Box<NodeRecord>>,
}

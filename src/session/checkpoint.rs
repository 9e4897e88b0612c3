//! Where a search can go on from.

use super::{Kind, ROOT, Session, Slot, Tree, narrow};
use crate::event::{Checkpoint, OpenNode, Options};
use crate::parse::Problem;
use std::sync::Arc;

/// A damaged bound proves nothing.
fn sound(bound: f64) -> f64 {
    if bound.is_nan() { f64::NEG_INFINITY } else { bound }
}

/// The least bound among the leaves below `top` that were discarded by bound.
pub(super) fn closed_bound(tree: &Tree, top: Slot) -> Option<f64> {
    let discarded = |slot| match tree.kind(slot) {
        Kind::Bounded | Kind::Dropped => Some(tree.bound(slot)),
        _ => tree.folded(slot)?.bound,
    };
    tree.below(top).filter_map(discarded).map(sound).reduce(f64::min)
}

fn open_nodes(tree: &Tree) -> Vec<OpenNode> {
    let mut open = Vec::new();
    let mut waiting = vec![(ROOT, tree.root_box().to_vec())];
    while let Some((slot, mut ranges)) = waiting.pop() {
        narrow(&mut ranges, tree.cut(slot).into_iter().chain(tree.narrowings(slot)));
        if let Some(children) = tree.children(slot) {
            let unfinished = children.into_iter().filter(|&child| !tree.totals(child).is_closed());
            waiting.extend(unfinished.map(|child| (child, ranges.clone())));
        } else if !tree.totals(slot).is_closed() {
            open.push(OpenNode {
                id: tree.id(slot),
                depth: tree.depth(slot),
                bound: sound(tree.bound(slot)),
                ranges,
            });
        }
    }
    open.sort_by_key(|node| node.id);
    open
}

impl Session {
    /// What is left to search at the present; `None` if the solve had not begun.
    pub fn checkpoint(&self) -> Option<Checkpoint> {
        let (main, tree) = (self.main(), &self.main().tree);
        let standing = main.standing();
        let points = [true, false].into_iter().filter_map(|proved| main.last_point(proved));
        let mut checkpoint = Checkpoint {
            closed_bound: main.cutoffs().map(sound).reduce(f64::min),
            points: points.map(|best| best.point.clone()).collect(),
            next_id: tree.next_id(),
            nodes: standing.nodes,
            seconds: standing.seconds,
            history: main.history().cloned().collect(),
            next_subproblem: self.places.keys().max().map_or(0, |last| last.saturating_add(1)),
            ..Checkpoint::default()
        };
        if tree.is_started() {
            checkpoint.open = open_nodes(tree);
            checkpoint.closed_bound =
                checkpoint.closed_bound.into_iter().chain(closed_bound(tree, ROOT)).reduce(f64::min);
        }
        (tree.is_started() || !checkpoint.history.is_empty()).then_some(checkpoint)
    }

    /// The settings with which to go on. The limits that stopped the solve are lifted, and the thread count
    /// stays, so that a repeatable run remains so.
    pub fn options_to_resume(&self) -> Options {
        Options { time_limit: None, node_limit: None, ..self.options.clone() }
    }

    /// The problem, if the solve can go on from this session. The error is a sentence.
    pub fn resumable_problem(&self) -> Result<Arc<Problem>, String> {
        let problem = self.problem.clone().map_or_else(|| self.header.problem().map(Arc::new), Ok)?;
        let (main, size) = (self.main(), self.header.names.variables.len());
        let wrong_box = main.tree.is_started() && main.tree.root_box().len() < size;
        let too_far = main.tree.next_id().max(main.standing().nodes) > u64::MAX / 2;
        if wrong_box || too_far { Err("its events do not fit its problem".into()) } else { Ok(problem) }
    }
}

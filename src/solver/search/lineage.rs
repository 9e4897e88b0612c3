//! Moves a domain from node to node. An ancestor that changed many ranges is a base: its descendants store only what
//! they add, and a worker undoes the trail no further than to the last base that two nodes share.

use super::node::Inherited;
use crate::domain::{Domain, Mark, Reason};
use crate::presolve::Formulation;
use model::event::Technique;
use std::sync::Arc;

/// The changes that make a base.
const LEAST_CHANGES: usize = 256;
/// Dropping a chain of bases takes stack for each.
const MAX_BASES: usize = 100;

#[derive(Clone)]
pub struct Lineage {
    root: Mark,
    /// The current node's bases, oldest first, each with the moment after its changes.
    bases: Vec<(Arc<Inherited>, Mark)>,
}

impl Lineage {
    pub fn new(root: Mark) -> Self {
        Self { root, bases: Vec::new() }
    }

    /// The current node's last base, and the moment from which its children must store changes.
    pub fn last(&self) -> (Option<Arc<Inherited>>, &Mark) {
        self.bases.last().map_or((None, &self.root), |(base, mark)| (Some(Arc::clone(base)), mark))
    }

    pub fn take_up(
        &mut self,
        form: &Formulation,
        inherited: &Arc<Inherited>,
        domain: &mut Domain,
    ) -> Result<(), Reason> {
        let mut path: Vec<_> =
            std::iter::successors(inherited.base.as_ref(), |each| each.base.as_ref()).collect();
        path.reverse();
        let is_base =
            inherited.is_propagated && inherited.slots.len() >= LEAST_CHANGES && path.len() < MAX_BASES;
        path.extend(is_base.then_some(inherited));
        let shared =
            self.bases.iter().zip(&path).take_while(|(held, each)| Arc::ptr_eq(&held.0, each)).count();
        self.bases.truncate(shared);
        domain.undo(self.bases.last().map_or(&self.root, |last| &last.1));
        for &base in &path[shared..] {
            domain.replay(form, base.changes());
            self.bases.push((Arc::clone(base), domain.mark(form)));
        }
        if !inherited.is_propagated {
            domain.queue_all(form);
            let reason = Reason::of(Technique::Branching);
            return inherited
                .changes()
                .try_for_each(|(slot, range)| domain.restrict(form, slot as usize, range, reason));
        }
        if !is_base {
            domain.replay(form, inherited.changes());
        }
        Ok(())
    }
}

//! The node's relaxation solved again on narrower domains. It is a copy, so that the node's solution stays as it is.

use crate::domain::Domain;
use crate::relax::{Basis, Relaxation, Start};
use crate::search::Context;

const CUT_ROUNDS: usize = 2;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Resolved {
    /// It has a solution that could beat the incumbent.
    Solved,
    /// No point of the domain can.
    Refuted,
    Unsolved,
}

#[derive(Clone, Default)]
pub struct Resolver {
    relaxation: Option<Relaxation>,
    /// The copy was made below the root, and so has all of the root's cuts.
    is_final: bool,
    basis: Basis,
    /// Each slot's value at the last solution, and the bound that came with it.
    pub values: Vec<f64>,
    pub bound: f64,
    pub work: u64,
}

impl Resolver {
    /// Starts from the node's solution, and says whether there is one.
    pub fn take_up(&mut self, cx: &Context) -> bool {
        let Some(node) = cx.relaxation.as_deref() else { return false };
        if !self.is_final {
            (self.relaxation, self.is_final) = (Some(node.clone()), cx.depth > 0);
        }
        self.basis.copy_from(&node.basis);
        self.values.clone_from(&node.values);
        self.bound = cx.bound;
        true
    }

    pub fn solve(&mut self, cx: &Context, domain: &Domain) -> Resolved {
        let Some(relaxation) = &mut self.relaxation else { return Resolved::Unsolved };
        let (before, cutoff, is_ending) = (relaxation.work(), cx.host.to_beat(), &|| cx.host.is_ending());
        relaxation.build(
            cx.form,
            domain,
            Start { basis: &self.basis, guide: &[], is_root: false },
            is_ending,
        );
        let bound = relaxation.solve(cx.form, domain, cutoff, CUT_ROUNDS, is_ending);
        self.work += relaxation.work() - before;
        let Some(bound) = bound.ok().filter(|&bound| bound < cutoff) else { return Resolved::Refuted };
        if !relaxation.solved {
            return Resolved::Unsolved;
        }
        self.basis.copy_from(&relaxation.basis);
        self.values.clone_from(&relaxation.values);
        self.bound = bound;
        Resolved::Solved
    }
}

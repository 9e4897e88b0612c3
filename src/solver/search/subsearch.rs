//! A technique's own search of another model, run in slices between the nodes of the search around it.

use super::drive::{Aim, Slice, slice};
use super::node::Node;
use super::technique::Context;
use super::worker::Worker;
use crate::presolve::Formulation;
use model::event::Options;
use model::{Model, filled};

/// What presolve and a new worker take for each slot.
const SETUP_WORK: u64 = 3000;

#[derive(Clone, Debug)]
pub struct Subsearch {
    model: Model,
    /// The boxes that may still hold a point below the level.
    open: Vec<Node>,
}

impl Subsearch {
    pub fn new(model: Model) -> Self {
        Self { model, open: vec![Node::default()] }
    }

    pub fn is_over(&self) -> bool {
        self.open.is_empty()
    }

    /// Looks for a point below `level` for about `work`. Its points are proved to within `abs_gap`. Both must be the
    /// same at each call.
    pub fn advance(&mut self, (level, abs_gap): (f64, f64), work: u64, cx: &Context) -> Slice {
        self.run((Aim::AnyPoint, level), abs_gap, work, cx.form.options.without.clone(), cx)
    }

    /// Looks for the best point below `level`, with some techniques `off`. It may be called only once.
    pub fn minimize(&mut self, level: f64, abs_gap: f64, work: u64, off: &[&str], cx: &Context) -> Slice {
        let without =
            cx.form.options.without.iter().cloned().chain(off.iter().map(|&name| name.into())).collect();
        self.run((Aim::BestPoint, level), abs_gap, work, without, cx)
    }

    fn run(
        &mut self,
        goal: (Aim, f64),
        abs_gap: f64,
        work: u64,
        without: Vec<String>,
        cx: &Context,
    ) -> Slice {
        let options =
            filled!(Options { without, abs_gap: Some(abs_gap), gap: Some(0.0), ..Options::default() });
        // The open nodes number their slots as any whole formulation of this model does, so only a search that
        // will not go on may cut its presolve short.
        let form =
            Formulation::until(&self.model, &options, &|| goal.0 == Aim::BestPoint && cx.host.is_ending());
        let worker = Worker::new(&form, cx.strategy, &|| cx.host.is_ending());
        let mut slice = slice(&form, worker, &mut self.open, goal, work, cx.host);
        slice.work += SETUP_WORK * form.bounding.tape.len() as u64;
        slice.fault.iter().for_each(|reason| cx.host.fail(reason));
        slice
    }
}

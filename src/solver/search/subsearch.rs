//! A technique's own search of another model, run in slices between the nodes of the search around it.

use super::drive::{Slice, slice};
use super::node::Node;
use super::technique::Context;
use super::worker::Worker;
use crate::presolve::Formulation;
use model::event::Options;
use model::{Model, filled};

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
        let without = cx.form.options.without.clone();
        let options =
            filled!(Options { without, abs_gap: Some(abs_gap), gap: Some(0.0), ..Options::default() });
        // The open nodes number their slots as any formulation of this model does.
        let form = Formulation::new(&self.model, &options);
        let worker = Worker::new(&form, cx.strategy, &|| false);
        let slice = slice(&form, worker, &mut self.open, level, work, cx.host);
        slice.fault.iter().for_each(|reason| cx.host.fail(reason));
        slice
    }
}

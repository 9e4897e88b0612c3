//! From `.mod` and `.nl` files to a model.

mod build;
mod condition;
mod derived;
mod diagnostic;
pub mod fault;
mod language;
pub mod limits;
mod nesting;
pub mod nl;
mod source;
mod summary;
mod syntax;
#[cfg(test)]
mod tests;

pub use diagnostic::{Diagnostic, Error};
pub use nesting::{Follower, ForAll, Guard, Nesting};
pub use source::{Attachments, Content, Source};
pub use summary::Summary;

use crate::model::{ExprId, Graph, Model};
use crate::text::safe_line;

/// A problem that has been read and is ready to solve.
#[derive(Clone, Debug)]
pub struct Problem {
    pub(crate) source: Source,
    /// Its names are safe to show.
    pub(crate) model: Model,
    /// What the model leaves out, if the problem is semi-infinite or bilevel.
    pub(crate) nesting: Nesting,
    /// What a `kinetics` block asks for; the model is then empty.
    pub(crate) kinetics: Option<std::sync::Arc<crate::kinetics::Reduction>>,
    /// What was skipped or looks unintended, in sentences that are safe to show.
    pub(crate) notes: Vec<String>,
}

impl Problem {
    pub(crate) fn new(source: Source, model: Model, notes: Vec<String>) -> Self {
        Self {
            source,
            model,
            nesting: Nesting::default(),
            kinetics: None,
            notes: notes.iter().map(|note| safe_line(note).into_owned()).collect(),
        }
    }
}

pub fn parse(source: Source) -> Result<Problem, Error> {
    on_deep_stack(|| match source.content {
        Content::Mod(_) => language::parse(source),
        Content::NlText(_) | Content::NlBinary(_) => nl::parse(source),
    })
}

/// Reads `text` as an expression over the problem's names. The graph is the model's, extended.
pub fn expression(problem: &Problem, text: &str) -> Result<(Graph, ExprId), Error> {
    on_deep_stack(|| language::expression(problem, &crate::text::composed(text)))
}

/// Reading recurses as deep as the input nests, which the caller's stack may not allow.
fn on_deep_stack<T: Send>(read: impl FnOnce() -> Result<T, Error> + Send) -> Result<T, Error> {
    std::thread::scope(|scope| {
        let reader = std::thread::Builder::new().stack_size(limits::STACK_BYTES).spawn_scoped(scope, read);
        let reader =
            reader.map_err(|why| Error::plain(format!("cannot start a thread to read in: {why}")))?;
        reader.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

//! From `.mod` and `.nl` files to a model.

mod diagnostic;
mod source;

pub use diagnostic::{Diagnostic, Error};
pub use source::{Attachments, Content, DataFile, Source};

use crate::model::{ExprId, Graph, Model};

/// A problem that has been read and is ready to solve.
#[derive(Clone, Debug)]
pub struct Problem {
    pub(crate) source: Source,
    /// Its names are safe to show.
    pub(crate) model: Model,
    /// What was skipped or looks unintended, in sentences that are safe to show.
    pub(crate) notes: Vec<String>,
}

pub fn parse(source: Source) -> Result<Problem, Error> {
    Err(Error::plain(format!("`{}` cannot be read yet", source.name)))
}

/// Reads `text` as an expression over the problem's names. The graph is the model's, extended.
pub fn expression(_problem: &Problem, text: &str) -> Result<(Graph, ExprId), Error> {
    Err(Error::plain(format!("`{text}` cannot be read yet")))
}

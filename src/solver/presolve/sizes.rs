//! The sizes past which a technique is off. Each that a search meets is told to the user.

use std::sync::{Mutex, PoisonError};

#[derive(Debug)]
pub struct SizeLimit {
    pub technique: &'static str,
    pub most: usize,
    /// What is counted, in the plural.
    pub of: &'static str,
}

/// The notes on the limits that were met, in order.
#[derive(Debug, Default)]
pub struct Sizes(Mutex<Vec<(&'static str, String)>>);

impl Sizes {
    /// Whether `count` is within the limit. Ask last, once the technique is known to apply.
    pub fn allow(&self, limit: &SizeLimit, count: usize) -> bool {
        let SizeLimit { technique, most, of } = *limit;
        if count > most {
            let mut notes = self.0.lock().unwrap_or_else(PoisonError::into_inner);
            if notes.iter().all(|note| note.0 != technique) {
                notes.push((technique, format!("{technique} is off past {most} {of}")));
            }
        }
        count <= most
    }

    /// The notes after the first `known`.
    pub fn notes(&self, known: usize) -> Vec<String> {
        let notes = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        notes.iter().skip(known).map(|note| note.1.clone()).collect()
    }
}

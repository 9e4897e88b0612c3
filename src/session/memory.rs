//! How much memory a session holds.

use super::Moment;
use model::event::{Event, Proof};

#[derive(Debug, Default)]
pub(super) struct Memory {
    pub(super) trees: usize,
    /// Held by the events that are not in a tree.
    pub(super) events: usize,
    /// The size after the last rewriting.
    pub(super) floor: usize,
    /// How many events have been folded away.
    pub(super) removed: u64,
}

impl Memory {
    /// An estimate: it leaves out the allocator's own overhead and what a method's events point to.
    pub(super) fn count(&mut self, event: &Event) {
        self.events += size_of::<(Moment, Event)>()
            + match event {
                Event::Progress(_) | Event::Cutoff(_) | Event::Paused(_) | Event::Resumed => 0,
                Event::Started { root } => size_of_val(&root[..]),
                Event::Statistics(uses) => size_of_val(&uses[..]),
                Event::Note(text) | Event::Term { text, .. } => text.len(),
                Event::Incumbent(best) => {
                    let has_box = matches!(best.proof, Proof::Miranda { .. } | Proof::Brouwer { .. });
                    128 + best.point.len() * if has_box { 64 } else { 8 }
                }
                Event::Finished(report) => 256 + 64 * report.point.as_ref().map_or(0, Vec::len),
                Event::Planes(turn) => {
                    // Once here, and once in the tab's state.
                    256 + turn
                        .cuts
                        .iter()
                        .map(|cut| 2 * (size_of_val(cut) + size_of_val(&cut.slopes[..])))
                        .sum::<usize>()
                }
                _ => 256,
            };
    }
}

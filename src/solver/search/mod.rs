//! The branch-and-bound loop, and how it runs techniques on a node.

mod best;
mod collector;
mod commands;
mod drive;
mod host;
mod journal;
mod levels;
mod limits;
mod lineage;
mod listing;
mod node;
mod prelude;
mod processor;
mod queue;
mod report;
mod scheduler;
mod state;
mod steering;
mod subsearch;
mod technique;
mod threads;
mod watch;
mod worker;

pub use collector::Collector;
#[cfg(test)]
pub use drive::{Aim, slice};
pub use drive::{afterthought, drive};
pub use host::Host;
pub use journal::{Detail, Journal};
pub use limits::{Clock, Limits, SHORT_OF_MEMORY};
pub use node::{Inherited, Node, Outcome, Verdict};
pub use prelude::Prelude;
pub use processor::Processor;
pub use scheduler::Ration;
pub use steering::{Mode, Steered, Steering};
pub use subsearch::Subsearch;
pub use technique::{Advice, Context, Entry, Heuristic, Kind, Propagator, Stage};
pub use threads::ATTENTION;
pub use worker::Worker;

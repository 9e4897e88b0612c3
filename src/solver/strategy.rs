//! The default strategy: every technique, in the order in which those of one stage run.

use crate::presolve::Switches;
use crate::search::Entry;
use crate::{heuristics, propagate, separate};

pub const STRATEGY: &[Entry] = &[
    // It reads the basis, so it goes before those that add rows.
    separate::gomory::ENTRY,
    separate::curves::ENTRY,
    separate::cones::ENTRY,
    separate::perspectives::ENTRY,
    separate::on_off::ENTRY,
    separate::cycles::ENTRY,
    separate::padberg::ENTRY,
    separate::rlt::ENTRY,
    separate::implications::ENTRY,
    separate::aggregation::ENTRY,
    heuristics::start::ENTRY,
    propagate::growth::ENTRY,
    propagate::probing::ENTRY,
    propagate::conflicts::ENTRY,
    propagate::buckets::ENTRY,
    propagate::stationary::ENTRY,
    propagate::inclusion::ENTRY,
    heuristics::local_search::ENTRY,
    heuristics::annealing::ENTRY,
    heuristics::diving::ENTRY,
    heuristics::neighbourhoods::ENTRY,
    propagate::phases::ENTRY,
    propagate::reduced_costs::ENTRY,
    propagate::obbt::ENTRY,
    propagate::exact::ENTRY,
    heuristics::rays::ENTRY,
    heuristics::miranda::ENTRY,
    propagate::fixed_rows::ENTRY,
];

/// Each name that `--without` takes, and what it switches off.
pub fn switch_names() -> impl Iterator<Item = (&'static str, &'static str)> {
    Switches::NAMES.iter().copied().chain(STRATEGY.iter().map(|entry| (entry.name, entry.summary)))
}

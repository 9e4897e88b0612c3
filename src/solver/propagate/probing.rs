//! Probes the binaries at the root: FBBT with one at 0 and at 1. A value that leaves nothing is ruled out, and each slot
//! keeps only the hull of its two ranges (Savelsbergh, "Preprocessing and probing techniques for mixed integer
//! programming problems").

use crate::domain::{Domain, Reason};
use crate::search::{Context, Entry, Kind, Propagator, Ration, Stage};
use arith::Interval;
use model::event::Technique;

pub const ENTRY: Entry = Entry {
    name: "binaries",
    summary: "probing at the root: FBBT with each binary at 0 and at 1",
    bounds: true,
    stage: Stage::First,
    ration: Ration::FREE,
    kind: Kind::Propagator(Technique::Shaving, |form| {
        (!form.shape.choices.is_empty()).then(|| Box::new(Probing) as _)
    }),
};

/// The work that may go into it for each slot, and that is added for each probe that fixes or narrows a variable.
const WORK_PER_SLOT: (u64, u64) = (2000, 300);
/// A variable counts as narrowed below this share of its width.
const WORTHWHILE: f64 = 0.9;
const PROBED: Reason = Reason::of(Technique::Shaving);

#[derive(Clone)]
struct Probing;

impl Propagator for Probing {
    fn is_wanted(&self, cx: &Context, _: &Domain) -> bool {
        cx.depth == 0
    }

    fn propagate(&mut self, cx: &mut Context, domain: &mut Domain) -> Result<(), Reason> {
        let (form, slots) = (cx.form, domain.ranges.len() as u64);
        let mut work_limit = domain.work + WORK_PER_SLOT.0 * slots;
        // A stride that is prime to the count reaches every family of binaries before the work runs out.
        let count = form.shape.choices.len();
        let stride = [61, 67, 71].into_iter().find(|prime| count % prime != 0).unwrap_or(1);
        for binary in (0..count).map(|place| form.shape.choices[place * stride % count]) {
            if domain.work > work_limit || cx.host.is_ending() {
                break;
            }
            if !domain.live[binary] || domain.ranges[binary] != Interval::new(0.0, 1.0) {
                continue;
            }
            let ranges = match [0.0, 1.0].map(|value| domain.probe(form, binary, value)) {
                [Some(off), Some(on)] => {
                    let both = |&(slot, range): &(u32, Interval)| {
                        let at = on.binary_search_by_key(&slot, |change| change.0).ok()?;
                        Some((slot, range.hull(on[at].1)))
                    };
                    off.iter().filter_map(both).collect()
                }
                [off, _] => vec![(binary as u32, Interval::point(f64::from(off.is_none())))],
            };
            let mut has_paid = false;
            for (slot, range) in ranges.into_iter().map(|(slot, range)| (slot as usize, range)) {
                if domain.live[slot] && range.width() < WORTHWHILE * domain.ranges[slot].width() {
                    has_paid |= slot < form.variables();
                    domain.restrict(form, slot, range, PROBED)?;
                }
            }
            domain.propagate(form, 2)?;
            work_limit += u64::from(has_paid) * WORK_PER_SLOT.1 * slots;
        }
        Ok(())
    }
}

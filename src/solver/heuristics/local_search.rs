//! A look at each relaxation's solution, and local solves from it, or from a rounding of it, while they pay.

use super::finder::Finder;
use super::rounding::{moderate, nudged, round};
use crate::domain::Domain;
use crate::presolve::{Formulation, Switches};
use crate::search::{Context, Entry, Heuristic, Host, Kind, Ration, Stage};
use arith::Interval;
use fastrand::Rng;
use model::event::Technique;

pub const ENTRY: Entry = Entry {
    name: "points",
    summary: "the search for points near each relaxation's solution",
    bounds: false,
    stage: Stage::Points,
    ration: Ration::FREE,
    kind: Kind::Heuristic(|_| Some(Box::new(LocalSearch::default()))),
};

/// The shares of the work for local solves: from a nearly feasible point, with no incumbent, and at the least.
const PROMISING_SHARE: f64 = 0.7;
const FIRST_POINT_SHARE: f64 = 0.4;
const LEAST_SHARE: f64 = 0.02;
/// How far successive starts lie towards a random point.
const SCATTER: [f64; 3] = [0.0, 0.3, 1.0];

#[derive(Clone, Default)]
struct LocalSearch {
    finder: Finder,
    /// Starts from roundings so far. It seeds the next.
    attempts: u64,
    /// Local solves since one last gave an incumbent.
    misses: u32,
    has_begun: bool,
}

/// Whether local solves for points are wanted, by this technique or by another.
pub(super) fn is_on(form: &Formulation) -> bool {
    form.switches.local && Switches::is_on(&form.options, ENTRY.name, ENTRY.bounds)
}

impl LocalSearch {
    fn descend(&mut self, cx: &mut Context) {
        self.misses = if self.finder.descend(cx.form, cx.host, cx.journal) { 0 } else { self.misses + 1 };
    }

    /// Moves the point into a rounding of the domain, and then some way towards a random point of it. A
    /// relaxation's solution is often a poor start, at a corner or where slopes vanish.
    fn scatter(&mut self, form: &Formulation, rounded: &Domain) {
        let (rng, share) =
            (&mut Rng::with_seed(self.attempts), SCATTER[self.attempts as usize % SCATTER.len()]);
        self.attempts += 1;
        for (x, &range) in self.finder.point.iter_mut().zip(&rounded.ranges) {
            let start = moderate(range, *x);
            let near = Interval::point(start) + Interval::new(-10.0, 10.0) * start.abs().max(1.0);
            let around = if range.is_bounded() { range } else { range.intersect(near) };
            *x = moderate(range, start * (1.0 - share) + (around.lo + rng.f64() * around.width()) * share);
        }
        self.finder.settle(form, Some(rounded));
        if self.finder.is_undefined(form) {
            self.finder.point.iter_mut().zip(&rounded.ranges).for_each(|(x, &range)| *x = nudged(range, *x));
            self.finder.settle(form, Some(rounded));
        }
    }
}

impl Heuristic for LocalSearch {
    fn search(&mut self, cx: &mut Context, domain: &mut Domain) {
        let (form, host, hint) = (cx.form, cx.host, cx.hint());
        let variables = domain.variables(form).iter().enumerate();
        self.finder.point.clear();
        self.finder.point.extend(variables.map(|(j, range)| hint.map_or(range.mid(), |hint| hint[j])));
        self.finder.settle(form, Some(domain));
        let mut has_start = self.finder.is_promising(form, host);
        let share = match (has_start, host.to_beat().is_finite()) {
            (true, _) => PROMISING_SHARE,
            (false, false) => FIRST_POINT_SHARE,
            (false, true) => f64::from(3 + self.misses).recip().max(LEAST_SHARE),
        };
        if !form.switches.local || (self.has_begun && !cx.turn.affords(share)) {
            cx.turn.is_free = true;
            let found = has_start && self.finder.check(form, host);
            self.misses *= u32::from(!found);
            return cx.journal.book(Technique::Proof, found);
        }
        if !has_start {
            let mark = domain.mark(form);
            has_start = round(form, domain, hint).map(|()| self.scatter(form, domain)).is_ok();
            domain.undo(&mark);
        }
        if has_start {
            self.descend(cx);
        }
        self.has_begun = true;
    }

    fn try_point(&mut self, form: &Formulation, point: &[f64], improve: bool, host: &dyn Host) {
        self.finder.try_point(form, point, improve, host);
    }

    fn work(&self) -> u64 {
        self.finder.work()
    }
}

//! A look at each relaxation's solution, and local solves from it, or from a rounding of it, while they pay.

use super::finder::Finder;
use super::resolver::{Resolved, Resolver};
use super::rounding::{Rounder, fingerprint, moderate, nudged};
use crate::domain::Domain;
use crate::presolve::{Formulation, Switches};
use crate::search::{Context, Entry, Heuristic, Host, Kind, Ration, Stage};
use arith::Interval;
use fastrand::Rng;
use model::event::Technique;
use rustc_hash::FxHashMap;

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
const FIRST_POINT_SHARE: f64 = 0.25;
const LEAST_SHARE: f64 = 0.02;
/// With an incumbent, how fast the share falls with the misses. A rounding that is refuted is this much of a miss.
const FADING: f64 = 0.5;
const REFUTED_MISS: f64 = 0.5;
/// How far successive starts lie towards a random point.
const SCATTER: [f64; 3] = [0.0, 0.3, 1.0];

#[derive(Clone, Default)]
struct LocalSearch {
    finder: Finder,
    resolver: Resolver,
    /// Starts so far, by a hash of their integer choices. The count seeds the next.
    attempts: FxHashMap<u64, u64>,
    /// Tries since one last gave an incumbent.
    misses: f64,
    rounder: Rounder,
    has_begun: bool,
}

/// Whether local solves for points are wanted, by this technique or by another.
pub(super) fn is_on(form: &Formulation) -> bool {
    form.switches.local && Switches::is_on(&form.options, ENTRY.name, ENTRY.bounds)
}

impl LocalSearch {
    /// Takes up a relaxation's solution, or else the middle of the domain.
    fn take_up(finder: &mut Finder, form: &Formulation, domain: &Domain, hint: Option<&[f64]>) {
        let variables = domain.variables(form).iter().enumerate();
        finder.point.clear();
        finder.point.extend(variables.map(|(j, range)| hint.map_or(range.mid(), |hint| hint[j])));
        finder.settle(form, Some(domain));
    }

    /// Leaves a start with its choices fixed, and gives a bound on the points with those choices. The relaxation is
    /// solved again first, which refutes most roundings for far less than a local solve would.
    fn round(&mut self, cx: &Context, domain: &mut Domain) -> Option<f64> {
        let (form, changes, mut bound) = (cx.form, domain.changes(), cx.bound);
        self.rounder.round(cx, domain, cx.hint()).then_some(())?;
        let open = domain.variables(form).iter().filter(|range| !range.is_point()).count();
        if domain.changes() > changes && open > form.definitions.len() && self.resolver.take_up(cx) {
            (self.resolver.solve(cx, domain) != Resolved::Refuted).then_some(())?;
            Self::take_up(&mut self.finder, form, domain, Some(&self.resolver.values));
            bound = self.resolver.bound;
            if self.finder.is_promising(form, cx.host) {
                return Some(bound);
            }
        }
        self.scatter(form, domain);
        Some(bound)
    }

    /// Moves the point into a rounding of the domain. If that has been tried before, it goes some way towards a random
    /// point, since a relaxation's solution is often a poor start, at a corner or where slopes vanish.
    fn scatter(&mut self, form: &Formulation, rounded: &Domain) {
        let attempts = self.attempts.entry(fingerprint(form, rounded)).or_default();
        let (rng, share) = (&mut Rng::with_seed(*attempts), SCATTER[*attempts as usize % SCATTER.len()]);
        *attempts += 1;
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
        let (form, host) = (cx.form, cx.host);
        Self::take_up(&mut self.finder, form, domain, cx.hint());
        let is_promising = self.finder.is_promising(form, host);
        let share = match (is_promising, host.to_beat().is_finite()) {
            (true, _) => PROMISING_SHARE,
            (false, false) => FIRST_POINT_SHARE,
            (false, true) => (FIRST_POINT_SHARE / (1.0 + FADING * self.misses)).max(LEAST_SHARE),
        };
        if !form.switches.local || (self.has_begun && !cx.turn.affords(share)) {
            cx.turn.is_free = true;
            let found = is_promising && self.finder.check(form, host);
            self.misses *= f64::from(!found);
            return cx.journal.book(Technique::Proof, found);
        }
        let mark = domain.mark(form);
        let bound = if is_promising { Some(cx.bound) } else { self.round(cx, domain) };
        domain.undo(&mark);
        self.misses = match bound.map(|bound| self.finder.descend(form, bound, host, cx.journal)) {
            Some(true) => 0.0,
            Some(false) => self.misses + 1.0,
            None => self.misses + REFUTED_MISS,
        };
        self.has_begun = true;
    }

    fn try_point(&mut self, form: &Formulation, point: &[f64], improve: bool, host: &dyn Host) {
        self.finder.try_point(form, point, improve, host);
    }

    fn work(&self) -> u64 {
        self.finder.work() + self.resolver.work
    }
}

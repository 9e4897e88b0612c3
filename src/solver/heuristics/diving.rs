//! Dives for a first point: integers are fixed a few at a time, and a relaxation is solved again in between (Bonami and
//! Gonçalves, "Heuristics for convex mixed integer nonlinear programs"). A rounding all at once often leaves no point.

use super::finder::Finder;
use super::local_search::is_on;
use super::resolver::{Resolved, Resolver};
use super::rounding::{PROPAGATED, fix_near, moderate, round, start_of};
use crate::domain::{Domain, Mark};
use crate::nlp::Local;
use crate::search::{Context, Entry, Heuristic, Kind, Ration, Stage};
use crate::verify::allowed;
use arith::Interval;
use fastrand::Rng;
use model::Sort;

pub const ENTRY: Entry = Entry {
    name: "diving",
    summary: "dives through the integers for a first point",
    bounds: false,
    stage: Stage::Points,
    ration: Ration::fixed(0.4),
    kind: Kind::Heuristic(|form| {
        let has_integers = form.shape.choices.first().is_some_and(|&slot| slot < form.variables());
        (is_on(form) && has_integers).then(|| Box::new(Diving::default()) as _)
    }),
};

/// Most searches have a point before this many nodes have had their roundings.
const PATIENCE: u64 = 4;
const INTEGRAL: f64 = 1e-6;
/// A dive in the LP may back up this often, and by one more for each dive before it.
const BACKTRACKS: u64 = 20;
/// The share of the fractional integers that a dive fixes after each solve. In the LP it falls by the second number
/// at each failure.
const BATCH: f64 = 0.3;
const BATCH_FALL: f64 = 3.0;
/// Dives with local solves begin once so many in the LP have ended at integers that had no point, and then take at most
/// this share of those dives' work.
const MISLED: u64 = 3;
const LOCAL_SHARE: f64 = 0.5;

#[derive(Clone, Default)]
struct Diving {
    finder: Finder,
    local: Local,
    resolver: Resolver,
    /// By variable: how often fixing it has left nothing (Boussemart and others, "Boosting systematic search by
    /// weighting constraints").
    failures: Vec<f64>,
    turns: u64,
    /// Of the dives in the LP: how many there have been, and how many got to whole values.
    dives: u64,
    leaves: u64,
    /// Of the dives in the LP, and of the others.
    spent: [u64; 2],
}

fn fraction(value: f64) -> f64 {
    (value - value.round()).abs()
}

fn open_integers<'a>(cx: &'a Context, domain: &'a Domain) -> impl Iterator<Item = usize> + 'a {
    let choices = cx.form.shape.choices.iter().copied();
    choices.filter(|&slot| slot < cx.form.variables() && !domain.ranges[slot].is_point())
}

impl Diving {
    /// Narrows one variable, and says whether propagation allows that.
    fn narrow(cx: &Context, domain: &mut Domain, (slot, side): (usize, Interval)) -> bool {
        domain.restrict(cx.form, slot, side, PROPAGATED).and_then(|()| domain.propagate(cx.form, 3)).is_ok()
    }

    /// The fractional integers with their two sides, in the order in which to try them. Those that have failed most
    /// come first.
    fn splits(&self, cx: &Context, domain: &Domain, rng: &mut Rng) -> Vec<(usize, [Interval; 2])> {
        let values = &self.resolver.values;
        // How far past the middle a value may lie and still be rounded up.
        let lean = [0.5, 0.1, 0.0][self.dives as usize % 3];
        let split = |j: usize| {
            let (floor, part) = (values[j].floor(), values[j] - values[j].floor());
            let is_up = part > 2.0 * lean * rng.f64();
            let (down, up) = (Interval::at_most(floor), Interval::at_least(floor + 1.0));
            (
                (1.0 + self.failures[j]) * (part + 0.3 * rng.f64()),
                (j, if is_up { [up, down] } else { [down, up] }),
            )
        };
        let mut splits =
            Vec::from_iter(open_integers(cx, domain).filter(|&j| fraction(values[j]) > INTEGRAL).map(split));
        splits.order_by(|a, b| b.0.total_cmp(&a.0));
        splits.into_iter().map(|split| split.1).collect()
    }

    /// Depth first. Several integers are narrowed for each solve, until that first fails.
    fn dive_in_lp(&mut self, cx: &mut Context, domain: &mut Domain) {
        if !self.resolver.take_up(cx) {
            return;
        }
        self.failures.resize(cx.form.variables(), 0.0);
        self.failures.iter_mut().for_each(|failures| *failures *= 0.9);
        self.dives += 1;
        let (rng, mut batch) = (&mut Rng::with_seed(self.dives), BATCH);
        let mut backtracks = BACKTRACKS + self.dives;
        let mut others = Vec::<(Mark, usize, Interval)>::new();
        for _ in 0..20 * cx.form.shape.choices.len() as u64 + 2 * backtracks {
            let splits = self.splits(cx, domain, rng);
            let Some(&(slot, sides)) = splits.first() else {
                self.leaves += 1;
                if round(cx.form, domain, Some(&self.resolver.values)).is_ok() {
                    self.finder.descend_near(cx, domain, &self.resolver.values, self.resolver.bound);
                }
                return;
            };
            let (mark, count) = (domain.mark(cx.form), (batch * splits.len() as f64) as usize);
            if count > 1 {
                for &(slot, sides) in &splits[..count] {
                    let mark = domain.mark(cx.form);
                    if !Self::narrow(cx, domain, (slot, sides[0])) {
                        domain.undo(&mark);
                    }
                }
                if domain.changed_since(&mark).is_empty()
                    || self.resolver.solve(cx, domain) != Resolved::Solved
                {
                    domain.undo(&mark);
                    batch /= BATCH_FALL;
                } else {
                    others.push((mark, slot, sides[1]));
                }
                if cx.host.is_ending() {
                    return;
                }
                continue;
            }
            others.push((mark, slot, sides[1]));
            let mut next = (slot, sides[0]);
            while !(Self::narrow(cx, domain, next) && self.resolver.solve(cx, domain) == Resolved::Solved) {
                self.failures[next.0] += 1.0;
                let Some((mark, slot, side)) =
                    others.pop().filter(|_| backtracks > 0 && !cx.host.is_ending())
                else {
                    return;
                };
                domain.undo(&mark);
                (next, backtracks) = ((slot, side), backtracks - 1);
            }
        }
    }

    /// With local solves of the problem itself, whose integers may be fractional. It sees what the LP leaves out.
    fn dive_in_nlp(&mut self, cx: &mut Context, domain: &mut Domain) {
        let (form, host) = (cx.form, cx.host);
        // The first dive sets out from the start, since a relaxation's solution is often a poor one.
        let near = cx.hint().filter(|_| self.spent[1] > 0);
        let start = |(j, &range): (usize, &Interval)| {
            near.map_or_else(|| start_of(form, j, range), |hint| moderate(range, hint[j]))
        };
        let (mut point, mut hint) =
            (Vec::from_iter(domain.variables(form).iter().enumerate().map(start)), Vec::new());
        // The last batch, by its first variable and that one's other value.
        let (mut last, mut solved) = (None, point.clone());
        while !host.is_ending() {
            let bounds = |j: usize| if form.is_integer(j) { domain.ranges[j] } else { allowed(form, j) };
            self.local.patch.bounds = (0..point.len()).map(bounds).collect();
            point
                .iter_mut()
                .zip(&solved)
                .zip(&self.local.patch.bounds)
                .for_each(|((x, old), range)| *x = range.clamp(*old));
            self.local.patch.set(&form.stated, &point, |_| None);
            if !self.local.solve(&form.stated, &mut point, f64::INFINITY, &|| host.is_ending()) {
                let Some((mark, j, other)) = last.take() else { return };
                domain.undo(&mark);
                if fix_near(form, domain, j, other).is_err() {
                    return;
                }
                continue;
            }
            solved.clone_from(&point);
            form.bounding.tape.eval(point.iter().copied(), &mut hint);
            let mut fractional =
                Vec::from_iter(open_integers(cx, domain).filter(|&j| fraction(point[j]) > INTEGRAL));
            fractional
                .order_by(|&a, &b| (point[a].ceil() - point[a]).total_cmp(&(point[b].ceil() - point[b])));
            let Some(&first) = fractional.first() else { break };
            last = Some((domain.mark(form), first, point[first].floor()));
            for &j in &fractional[..(BATCH * fractional.len() as f64).ceil() as usize] {
                if fix_near(form, domain, j, point[j].ceil()).is_err() {
                    return;
                }
            }
        }
        if !hint.is_empty() && round(form, domain, Some(&hint)).is_ok() {
            self.finder.descend_near(cx, domain, &hint, cx.bound);
        }
    }
}

impl Heuristic for Diving {
    fn search(&mut self, cx: &mut Context, domain: &mut Domain) {
        self.turns += 1;
        if self.turns <= PATIENCE || cx.host.to_beat().is_finite() {
            return;
        }
        let (mark, before) = (domain.mark(cx.form), self.work() + domain.work);
        let is_due = self.leaves >= MISLED && (self.spent[1] as f64) < LOCAL_SHARE * self.spent[0] as f64;
        let is_local = cx.relaxation.is_none() || is_due;
        if is_local {
            self.dive_in_nlp(cx, domain)
        } else {
            self.dive_in_lp(cx, domain)
        }
        domain.undo(&mark);
        self.spent[usize::from(is_local)] += self.work() + domain.work - before;
    }

    fn work(&self) -> u64 {
        self.finder.work() + self.local.work() + self.resolver.work
    }
}

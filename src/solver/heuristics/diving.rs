//! Dives for a first point: integers are fixed a few at a time, and a relaxation is solved again in between (Bonami and
//! Gonçalves, "Heuristics for convex mixed integer nonlinear programs"). A rounding all at once often leaves no point.

use super::finder::Finder;
use super::local_search::is_on;
use super::rounding::{PROPAGATED, fix_near, moderate, round, start_of};
use crate::domain::{Domain, Mark};
use crate::nlp::Local;
use crate::relax::{Basis, Relaxation, Start};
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
    ration: Ration::FREE,
    kind: Kind::Heuristic(|form| {
        let has_integers = form.shape.choices.first().is_some_and(|&slot| slot < form.variables());
        (is_on(form) && has_integers).then(|| Box::new(Diving::default()) as _)
    }),
};

/// Of all the work, until there is a point.
const SHARE: f64 = 0.4;
/// Most searches have a point before this many nodes have had their roundings.
const PATIENCE: u64 = 8;
const INTEGRAL: f64 = 1e-6;
/// A dive in the LP may back up this often, and by one more for each dive before it.
const BACKTRACKS: u64 = 20;
/// The share of the fractional integers that a dive fixes after each local solve.
const BATCH: f64 = 0.3;

#[derive(Clone, Default)]
struct Diving {
    finder: Finder,
    local: Local,
    /// Its own, so that the node's solution stays as it is, and the work that it came with.
    relaxation: Option<(Relaxation, u64)>,
    basis: Basis,
    /// By variable: how often fixing it has left nothing (Boussemart and others, "Boosting systematic search by
    /// weighting constraints").
    failures: Vec<f64>,
    turns: u64,
    dives: u64,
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
    /// Rounds what is left near `hint`, which has a value for each slot, and solves locally.
    fn finish(&mut self, cx: &mut Context, domain: &mut Domain, hint: &[f64]) {
        if round(cx.form, domain, Some(hint)).is_ok() {
            let start = domain.variables(cx.form).iter().zip(hint).map(|(&range, &x)| moderate(range, x));
            self.finder.point = start.collect();
            self.finder.settle(cx.form, Some(domain));
            self.finder.descend(cx.form, cx.host, cx.journal);
        }
    }

    /// Narrows one variable, and says whether the LP still has a solution, which it then leaves in `values`.
    fn try_side(
        &mut self,
        cx: &Context,
        domain: &mut Domain,
        (slot, side): (usize, Interval),
        values: &mut Vec<f64>,
    ) -> bool {
        let (form, is_ending) = (cx.form, &|| cx.host.is_ending());
        let Some((relaxation, _)) = &mut self.relaxation else { return false };
        let is_solved =
            domain.restrict(form, slot, side, PROPAGATED).and_then(|()| domain.propagate(form, 3)).is_ok()
                && {
                    relaxation.build(
                        form,
                        domain,
                        Start { basis: &self.basis, guide: &[], is_root: false },
                        is_ending,
                    );
                    relaxation.solve(form, domain, f64::INFINITY, 2, is_ending).is_ok() && relaxation.solved
                };
        if is_solved {
            self.basis.copy_from(&relaxation.basis);
            values.clone_from(&relaxation.values);
        }
        self.failures[slot] += f64::from(!is_solved);
        is_solved
    }

    /// Depth first, with the variables that have failed most taken first.
    fn dive_in_lp(&mut self, cx: &mut Context, domain: &mut Domain) {
        let Some(node) = cx.relaxation.as_deref() else { return };
        self.relaxation.get_or_insert_with(|| (node.clone(), node.work()));
        self.basis.copy_from(&node.basis);
        self.failures.resize(cx.form.variables(), 0.0);
        self.failures.iter_mut().for_each(|failures| *failures *= 0.9);
        let (mut values, rng) = (node.values.clone(), &mut Rng::with_seed(self.dives));
        let (mut others, mut backtracks) = (Vec::<(Mark, usize, Interval)>::new(), BACKTRACKS + self.dives);
        // How far past the middle a value may lie and still be rounded up.
        let lean = [0.5, 0.1, 0.0][self.dives as usize % 3];
        self.dives += 1;
        for _ in 0..20 * cx.form.shape.choices.len() as u64 + 2 * backtracks {
            let fractional = open_integers(cx, domain).filter(|&slot| fraction(values[slot]) > INTEGRAL);
            let scored = fractional
                .map(|j| ((1.0 + self.failures[j]) * (values[j] - values[j].floor() + 0.3 * rng.f64()), j));
            let Some((_, slot)) = scored.max_by(|a, b| a.0.total_cmp(&b.0)) else {
                return self.finish(cx, domain, &values);
            };
            let floor = values[slot].floor();
            let mut sides = [Interval::at_most(floor), Interval::at_least(floor + 1.0)];
            if values[slot] - floor > 2.0 * lean * rng.f64() {
                sides.reverse();
            }
            others.push((domain.mark(cx.form), slot, sides[1]));
            let mut next = (slot, sides[0]);
            while !self.try_side(cx, domain, next, &mut values) {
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
        if !hint.is_empty() {
            self.finish(cx, domain, &hint);
        }
    }
}

impl Heuristic for Diving {
    fn search(&mut self, cx: &mut Context, domain: &mut Domain) {
        self.turns += 1;
        if self.turns <= PATIENCE || cx.host.to_beat().is_finite() || !cx.turn.affords(SHARE) {
            return;
        }
        let (mark, before) = (domain.mark(cx.form), self.work() + domain.work);
        let is_local = cx.relaxation.is_none() || self.spent[0] > self.spent[1];
        if is_local {
            self.dive_in_nlp(cx, domain)
        } else {
            self.dive_in_lp(cx, domain)
        }
        domain.undo(&mark);
        self.spent[usize::from(is_local)] += self.work() + domain.work - before;
    }

    fn work(&self) -> u64 {
        let relaxed = self.relaxation.as_ref().map_or(0, |(relaxation, start)| relaxation.work() - start);
        self.finder.work() + self.local.work() + relaxed
    }
}

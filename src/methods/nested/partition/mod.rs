//! The branch and bound of chapters 2 and 5 of Lemonidis, "Global optimization algorithms for semi-infinite
//! and generalized semi-infinite programs". The partition of the parameters gets finer with a node's depth.
//! Corners of the cells that are surely in the index set give the lower bound, through a convex relaxation;
//! a restriction over the cells that may be in it gives feasible points.

mod cells;
mod corners;
mod ranges;
mod restrict;
#[cfg(test)]
mod tests;
mod timer;

pub use cells::{Cell, partition};

use super::examine::row;
use super::family::Class;
use super::parts::Parts;
use super::run::{Answer, Ask, Run};
use super::settle::{Rounding, narrowed};
use super::trial::{Manner, Trial};
use arith::Interval;
use model::event::{
    Control, Event, Fate, Link, NodeRecord, Options, Report, Restriction, SplitRule, Technique, TechniqueUse,
};
use model::{Model, filled};
use restrict::{Place, Restrictor};
use solver::branch::{Obstacle, Split};
use solver::domain::Reason;
use solver::presolve::Formulation;
use solver::search::{self, Clock, Detail, Host, Inherited, Node, Outcome, Processor, Verdict};
use solver::verify::Candidate;
use std::sync::Arc;
use std::time::Instant;
use timer::Timer;

/// The most live cells of one constraint at a node. The KKT forms add variables for each.
pub const MAX_CELLS: usize = 256;
const MAX_KKT_CELLS: usize = 8;
/// The root's restriction is solved globally, as the thesis's comparison does; later ones only locally.
const ROOT_NODES: u64 = 2000;
/// A range narrower than this share of its size is not split.
const LEAST_WIDTH: f64 = 1e-10;
/// What a node counts as, in the search's units of work.
const NODE_WORK: u64 = 10_000_000;

#[derive(Clone)]
struct Bounder<'a> {
    model: &'a Model,
    parts: &'a Parts<'a>,
    restrictors: &'a [Restrictor<'a>],
    options: &'a Options,
    control: Control,
    timer: &'a Timer,
    region: Vec<Interval>,
    nodes: u64,
    uses: Vec<TechniqueUse>,
}

/// Why the method cannot take this model, if it cannot.
pub fn refusal(model: &Model) -> Option<String> {
    let open = model
        .variables
        .iter()
        .find(|variable| !variable.limits.outer().is_bounded() && !variable.limits.outer().is_empty())?;
    Some(format!(
        "the branch and bound needs bounds on `{}`: give them, or use --assume-bounds or --method auto",
        open.name
    ))
}

pub fn solve(
    model: &Model,
    parts: &Parts,
    options: &Options,
    (link, clock): (Link<'_>, Clock),
    complete: impl FnOnce(&mut Report),
) -> Report {
    let (control, timer) = (link.control.stop_only(), &Timer::new(clock, options.time_limit));
    let Link { control: steering, mut observer, checkpoint, goal, progress_only } = link;
    let progress_only = progress_only || observer.is_none();
    let mut relay = |event: Event| {
        timer.hear(&event);
        if let Some(observer) = &mut observer {
            observer(event);
        }
    };
    let link = Link { control: steering, observer: Some(&mut relay), checkpoint, goal, progress_only };
    let restrictors: Vec<Restrictor> = parts.families.iter().map(Restrictor::new).collect();
    let (restrictors, region) = (&restrictors[..], model.declared_box());
    let bounder =
        Bounder { model, parts, restrictors, options, control, timer, region, nodes: 0, uses: Vec::new() };
    search::drive(&Formulation::of_part(model, options), bounder, options, (link, clock), complete).0
}

impl<'a> Bounder<'a> {
    /// For a node's subproblems, which are not shown.
    fn run(&self, without: &[&str]) -> Run<'a> {
        let mut options = filled!(Options {
            node_limit: None,
            time_limit: self.timer.left(),
            select: Default::default(),
            ..self.options.clone()
        });
        options.without.extend(without.iter().map(|&name| name.to_owned()));
        Run::new(self.model, &options, self.control.clone(), None)
    }

    fn book(&mut self, technique: Technique, since: Instant, succeeded: bool) {
        self.uses.push(TechniqueUse {
            technique,
            calls: 1,
            seconds: since.elapsed().as_secs_f64(),
            successes: succeeded.into(),
        });
    }

    /// The ordinary constraints on the node's box.
    fn boxed(&self) -> Model {
        let mut model = self.model.clone();
        for (variable, range) in model.variables.iter_mut().zip(&self.region) {
            variable.limits = narrowed(&variable.limits, range.lo, range.hi);
        }
        model
    }

    fn cells(&self, depth: u32, most: usize, host: &dyn Host) -> Vec<Vec<Cell>> {
        let live = |family| {
            partition(family, &self.region, depth, most, self.options.exclusion, &mut |_| host.is_ending())
                .into_iter()
                .filter(Cell::is_live)
                .collect()
        };
        self.parts.families.iter().take_while(|_| !host.is_ending()).map(live).collect()
    }

    /// Bounds the discretized problem by the relaxation at its root.
    fn relax(&self, cells: &[Vec<Cell>], host: &dyn Host) -> f64 {
        let (mut model, mut bodies) = (self.boxed(), Vec::new());
        for (family, cells) in self.parts.families.iter().zip(cells).filter(|each| each.0.is_necessary) {
            for cell in cells.iter().filter(|cell| cell.class == Class::Inside) {
                for corner in [|range: &Interval| range.lo, |range: &Interval| range.hi] {
                    if host.is_ending() {
                        return f64::NEG_INFINITY;
                    }
                    let cut = family.cut(&cell.ranges.iter().map(corner).collect::<Vec<_>>());
                    bodies.extend(family.state(&mut model.graph, &cut));
                }
            }
        }
        bodies.sort_unstable();
        bodies.dedup();
        model.constraints.extend(bodies.into_iter().map(|body| row("cut", body)));
        let mut run = self.run(&["local", "tighten"]);
        let sign = run.sign();
        let cutoff =
            Some(host.cutoff() * sign).filter(|cutoff| cutoff.is_finite() && model.objective.is_some());
        let answer = run.solve("", &model, Ask { cutoff, ..Ask::within(1) });
        run.fault.iter().for_each(|reason| host.fail(reason));
        answer.bound * sign
    }

    fn restrict(
        &self,
        cells: &[Vec<Cell>],
        kind: Restriction,
        is_root: bool,
        host: &dyn Host,
    ) -> Option<Answer> {
        let mut model = self.boxed();
        // A family that holds no variable cannot guide the design, and its enclosure could only bar every one.
        let families = self.restrictors.iter().zip(cells).zip(&self.parts.families);
        for ((restrictor, cells), _) in families.filter(|each| each.1.variables > 0) {
            let mut places = cells.iter().map(|cell| Place { region: &self.region, cell: &cell.ranges });
            places
                .all(|place| !host.is_ending() && restrictor.restrict(&mut model, kind, place))
                .then_some(())?;
        }
        let mut run = self.run(if is_root { &[] } else { &["tighten"] });
        run.options.bounding = Default::default();
        let cutoff = Some(host.to_beat() * run.sign())
            .filter(|cutoff| cutoff.is_finite() && model.objective.is_some());
        let nodes = if is_root { ROOT_NODES } else { 1 };
        let answer = run.solve("", &model, Ask { gap: 1e-6, abs_gap: 1e-6, cutoff, ..Ask::within(nodes) });
        run.fault.iter().for_each(|reason| host.fail(reason));
        Some(answer)
    }

    /// Offers the point if it is proved feasible. The restriction only suggests it, as a local solve would.
    fn offer(&self, point: &[f64], host: &dyn Host) -> bool {
        let (point, mut run) = (&point[..self.region.len()], self.run(&[]));
        run.options.bounding = Default::default();
        let attempt = |rounding| {
            Trial::of(&mut run, self.parts, point, Manner { rounding, effort: 1, hints: &[] }).proved
        };
        let proved = [Rounding::NONE, Rounding::FINE].into_iter().find_map(attempt);
        run.fault.iter().for_each(|reason| host.fail(reason));
        proved.is_some_and(|found| {
            host.offer(Candidate {
                point: found.point,
                objective: found.objective,
                upper: found.upper,
                region: Vec::new(),
                proof: found.proof,
                is_rough: false,
            })
        })
    }

    /// Bisects the widest range.
    fn split(&self, forced: Option<(usize, f64)>) -> Verdict {
        let region = &self.region;
        let is_inside = |&(variable, at): &(usize, f64)| region[variable].lo < at && at < region[variable].hi;
        let is_wide = |&variable: &usize| {
            region[variable].width() > LEAST_WIDTH * region[variable].magnitude().max(1.0)
        };
        let widest = (0..region.len())
            .rev()
            .filter(is_wide)
            .max_by(|&a, &b| region[a].width().total_cmp(&region[b].width()));
        let choice = forced.filter(is_inside).map(|forced| (forced, SplitRule::User));
        let Some(((variable, at), rule)) =
            choice.or(widest.map(|variable| ((variable, region[variable].mid()), SplitRule::Widest)))
        else {
            return Verdict::SetAside(Obstacle::Tiny(0));
        };
        let is_whole = self.model.variables[variable].integer;
        let mut split = Split::bisecting(variable, region[variable], is_whole);
        (split.below, split.above) = if is_whole { (at.floor(), at.floor() + 1.0) } else { (at, at) };
        split.rule = rule;
        Verdict::Split(split, Arc::new(Inherited::of_box(region, &[])))
    }

    fn examine(&mut self, node: &Node, forced: Option<(usize, f64)>, host: &dyn Host) -> (f64, Verdict) {
        let discarded = |bound: f64| match host.cutoff() {
            cutoff if bound < f64::INFINITY => {
                (bound.max(cutoff), Verdict::Discarded(Reason::cutoff(Technique::Relaxation)))
            }
            _ => (node.bound, Verdict::Discarded(Reason::of(Technique::Relaxation))),
        };
        if self.region.iter().any(|range| range.is_empty()) {
            return discarded(f64::INFINITY);
        }
        let (start, mut cells) = (Instant::now(), self.cells(node.depth, MAX_CELLS, host));
        let least = if self.model.objective.is_some() { node.bound } else { 0.0 };
        let bound = self.relax(&cells, host).max(least);
        self.book(Technique::Relaxation, start, bound >= host.cutoff());
        if bound < host.cutoff() && !host.is_ending() {
            let (start, kind) = (Instant::now(), self.options.restriction.unwrap_or(Restriction::Interval));
            if matches!(kind, Restriction::AlphaKkt | Restriction::AuxiliaryKkt | Restriction::JointKkt) {
                cells = self.cells(node.depth, MAX_KKT_CELLS, host);
            }
            let point = self.restrict(&cells, kind, node.depth == 0, host).and_then(|answer| answer.point);
            let is_better = point.is_some_and(|point| self.offer(&point, host));
            self.book(Technique::LocalSolve, start, is_better);
        }
        if bound >= host.cutoff() { discarded(bound) } else { (bound, self.split(forced)) }
    }
}

impl Processor for Bounder<'_> {
    fn process(
        &mut self,
        node: &Node,
        detail: Detail,
        forced: Option<(usize, f64)>,
        host: &dyn Host,
    ) -> Outcome {
        self.region = self.model.declared_box();
        node.inherited.ranges.iter().zip(&mut self.region).for_each(|(&range, own)| *own = range);
        for (range, _) in self.region.iter_mut().zip(&self.model.variables).filter(|each| each.1.integer) {
            *range = range.integers();
        }
        if let Some((split, is_upper)) = node.origin {
            self.region[split.slot as usize] =
                self.region[split.slot as usize].intersect(split.side(is_upper));
        }
        self.nodes += 1;
        self.uses.clear();
        let (bound, verdict) = self.examine(node, forced, host);
        let record = || NodeRecord {
            id: node.id,
            bound,
            fate: Fate::SetAside,
            narrowed: Vec::new(),
            rows: None,
            gap: Vec::new(),
            phases: Vec::new(),
        };
        Outcome { bound, verdict, record: (detail > Detail::Nothing).then(|| Box::new(record())) }
    }

    fn try_point(&mut self, point: &[f64], _improve: bool, host: &dyn Host) {
        self.offer(point, host);
    }

    fn ranges(&self) -> &[Interval] {
        &self.region
    }

    fn work(&self) -> u64 {
        self.nodes * NODE_WORK
    }

    fn take_uses(&mut self) -> impl Iterator<Item = TechniqueUse> {
        self.uses.drain(..)
    }
}

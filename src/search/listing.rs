//! `--all`: every solution of a system, or every global optimum.
//!
//! The search then discards only what is proved worse than the incumbent. A box within the gap is split until
//! it is small, and listed. Boxes that touch are gathered, so the groups between them hold every solution.

use super::best::Best;
use super::gap::Gap;
use super::state::{End, State};
use crate::arith::{Grade, Graded, Interval, Number};
use crate::event::{Control, Proof, Solution};
use crate::node::{
    Candidate, Formulation, Host, Obstacle, Verdict, Worker, at_most_one_optimum, at_most_one_solution,
};
use std::cell::RefCell;

/// The width at which a box is listed, as a share of its distance from zero or of 1. Near an optimum the
/// objective changes only with the square of the distance, so a finer one would tell no more.
const RESOLUTION_OF_SYSTEMS: f64 = 1e-7;
const RESOLUTION_OF_OPTIMA: f64 = 1e-5;
/// Solutions that fill a curve or a surface would never end at that width. So it doubles, up to this, each
/// time that so many more boxes join a group which already has that many.
const COARSEST: f64 = 3e-2;
const BOXES_PER_DOUBLING: u64 = 40;
/// Boxes this close touch. Around a singular solution, rounding scatters them as far as the second figure.
const TOUCHING: f64 = 1e-9;
const SCATTERED: f64 = 1e-4;
const MAX_STARTS: usize = 4;
/// Proving what is listed may go on for this many seconds after a limit or a stop.
const GRACE: f64 = 0.5;

#[derive(Clone, Debug)]
struct Group {
    hull: Vec<Interval>,
    bound: f64,
    boxes: u64,
    /// The middles of some of its boxes.
    starts: Vec<Vec<f64>>,
    /// It takes in any group that comes this close.
    reach: f64,
}

#[derive(Debug, Default)]
pub struct Listing {
    groups: Vec<Group>,
    /// Boxes that joined a large group.
    crowded: u64,
}

fn scale(range: Interval) -> f64 {
    range.clamp(0.0).abs().max(1.0)
}

/// Whether two boxes come within `reach` of each other, with the same whole values.
fn are_near(form: &Formulation, a: &[Interval], b: &[Interval], reach: f64) -> bool {
    a.iter().zip(b).enumerate().all(|(variable, (&a, &b))| {
        (a.lo - b.hi).max(b.lo - a.hi)
            <= if form.is_integer(variable) { 0.0 } else { reach * scale(a).max(scale(b)) }
    })
}

fn hull(a: &[Interval], b: &[Interval]) -> Vec<Interval> {
    a.iter().zip(b).map(|(a, b)| a.hull(*b)).collect()
}

fn holds_at_most_one(form: &Formulation, region: &[Interval]) -> bool {
    if form.model.objective.is_some() {
        at_most_one_optimum(form, region)
    } else {
        at_most_one_solution(form, region)
    }
}

/// Whether every point of the box is feasible and below the cutoff, so that no split could tell them apart.
fn is_level(form: &Formulation, region: &[Interval], cutoff: f64) -> bool {
    let values = form.stated.tape.values(region.iter().map(|&range| Graded::constant(range)));
    let limits = form.stated.rows.iter().map(|row| row.inner).chain([Interval::at_most(cutoff)]);
    values
        .iter()
        .zip(limits)
        .all(|(value, limits)| value.grade > Grade::Partial && value.range.is_within(limits))
}

impl Listing {
    /// The cutoff that keeps every point as good as the best.
    pub fn cutoff(best: &Best, gap: Gap) -> f64 {
        let trusted = best.unproved.as_ref().filter(|_| best.trusts_unproved);
        trusted
            .map_or(f64::INFINITY, |point| point.objective + gap.below(point.objective))
            .min(best.upper())
            .next_up()
    }

    fn resolution(&self, form: &Formulation) -> f64 {
        let finest =
            if form.model.objective.is_some() { RESOLUTION_OF_OPTIMA } else { RESOLUTION_OF_SYSTEMS };
        (finest * ((self.crowded / BOXES_PER_DOUBLING) as f64).exp2()).min(COARSEST)
    }

    /// Whether a box that is within the gap needs no more splitting.
    fn is_fine(&self, form: &Formulation, region: &[Interval], cutoff: f64) -> bool {
        let resolution = self.resolution(form);
        let is_small = region.iter().all(|&range| range.width() <= resolution * scale(range));
        is_settled(form, region) && (is_small || is_level(form, region, cutoff))
    }

    fn add(&mut self, form: &Formulation, region: &[Interval], bound: f64) {
        let is_alone = form.model.objective.is_none() && at_most_one_solution(form, region);
        let reach =
            if is_alone { TOUCHING } else { 3.0 * self.resolution(form) };
        let starts = vec![region.iter().map(|range| range.mid()).collect()];
        self.gather(form, Group { hull: region.to_vec(), bound, boxes: 1, starts, reach });
        self.crowded += u64::from(self.groups.last().is_some_and(|group| group.boxes > BOXES_PER_DOUBLING));
    }

    pub fn discard_from(&mut self, cutoff: f64) {
        self.groups.retain(|group| group.bound < cutoff);
    }

    fn gather(&mut self, form: &Formulation, mut group: Group) {
        let is_near = |a: &Group, b: &Group| are_near(form, &a.hull, &b.hull, a.reach.max(b.reach));
        while let Some(place) = self.groups.iter().position(|other| is_near(&group, other)) {
            let other = self.groups.swap_remove(place);
            group.hull = hull(&group.hull, &other.hull);
            (group.bound, group.reach) = (group.bound.min(other.bound), group.reach.max(other.reach));
            group.boxes += other.boxes;
            group.starts.extend(other.starts);
            group.starts.truncate(MAX_STARTS);
        }
        self.groups.push(group);
    }

    pub fn least_bound(&self) -> f64 {
        self.groups.iter().fold(f64::INFINITY, |least, group| least.min(group.bound))
    }

    /// Whether some group reaches infinitely far.
    fn is_endless(&self) -> bool {
        self.groups.iter().flat_map(|group| &group.hull).any(|range| !range.is_bounded())
    }

    fn solutions(mut self, mut judge: Judge) -> Vec<Solution> {
        let form = judge.form;
        let mut groups = std::mem::take(&mut self.groups);
        for group in &mut groups {
            let solution = judge.solution(group);
            if !(solution.proved && solution.unique) {
                group.reach = group.reach.max(SCATTERED);
            }
        }
        groups.into_iter().for_each(|group| self.gather(form, group));
        let order =
            |group: &Group| group.hull.iter().map(|range| (range.mid() * 1e4).round()).collect::<Vec<f64>>();
        self.groups.sort_by(|a, b| order(a).partial_cmp(&order(b)).unwrap_or(std::cmp::Ordering::Equal));
        self.groups.iter().map(|group| judge.solution(group)).collect()
    }
}

impl State<'_> {
    /// Whether a box with this bound stays open only for the sake of the list.
    pub fn is_to_be_listed(&self, bound: f64) -> bool {
        self.listing.is_some() && bound >= self.best.cutoff(self.gap)
    }

    /// Lists a node's final box if it needs no more splitting or allows none. Says whether that closes it.
    pub fn list(&mut self, verdict: &Verdict, region: &[Interval], bound: f64) -> bool {
        let within_gap = self.is_to_be_listed(bound);
        let Some(listing) = self.listing.as_mut().filter(|_| bound < self.cutoff) else { return false };
        let closes = within_gap
            && match verdict {
                Verdict::Split(..) => listing.is_fine(self.form, region, self.cutoff),
                Verdict::SetAside(obstacle) => matches!(obstacle, Obstacle::Tiny(_)),
                Verdict::Discarded(_) => false,
            };
        if closes || matches!(verdict, Verdict::SetAside(_)) {
            listing.add(self.form, region, bound);
        }
        closes
    }

    /// Whether a solution could lie outside the boxes that are listed, or arbitrarily far away.
    pub fn is_list_unfinished(&self) -> bool {
        let is_open = self.end != Some(End::Exhausted) || self.queue.len() > 0;
        self.listing.as_ref().is_some_and(|listing| is_open || listing.is_endless())
    }

    /// What was listed, once the search has ended.
    pub fn solutions(&mut self, control: &Control) -> Option<Vec<Solution>> {
        let (listing, upper) = (self.listing.take()?, self.best.upper());
        let (clock, began) = (self.clock, std::time::Instant::now());
        let is_over =
            || control.is_stopped() || self.limits.seconds.is_some_and(|limit| clock.seconds() > limit);
        let level = if upper.is_finite() { upper + 0.1 * self.gap.below(upper) } else { upper };
        let (form, is_late) = (self.form, &|| is_over() && began.elapsed().as_secs_f64() > GRACE);
        let incumbent = self.best.proved.clone().map(|best| proved_box(form, best));
        Some(listing.solutions(Judge { form, worker: Worker::new(form), incumbent, level, is_late }))
    }
}

/// Whether every whole-valued variable is fixed.
fn is_settled(form: &Formulation, region: &[Interval]) -> bool {
    region.iter().enumerate().all(|(variable, range)| range.is_point() || !form.is_integer(variable))
}

/// Proves what it can of each group, until it is late.
struct Judge<'a> {
    form: &'a Formulation<'a>,
    worker: Worker<'a>,
    incumbent: Option<Vec<Interval>>,
    /// A point counts if its objective is at most this.
    level: f64,
    is_late: &'a dyn Fn() -> bool,
}

impl Judge<'_> {
    /// A box in or beside the group that is proved to hold a good enough point.
    fn witness(&mut self, group: &Group) -> Option<Vec<Interval>> {
        let is_beside = |region: &Vec<Interval>| are_near(self.form, region, &group.hull, 0.4 * group.reach);
        let at = |place: fn(&Interval) -> f64| group.hull.iter().map(place).collect::<Vec<f64>>();
        // On a jump, only the points to one side are any good.
        let places = [at(|range| range.mid()), at(|range| range.lo), at(|range| range.hi)];
        let starts = places.iter().chain(&group.starts).filter(|start| start.iter().all(|x| x.is_finite()));
        let found = starts.take_while(|_| !(self.is_late)()).find_map(|start| {
            let collector = Collector { found: RefCell::default(), is_late: self.is_late };
            self.worker.try_point(start, true, &collector);
            let good = collector
                .found
                .into_inner()
                .into_iter()
                .filter(|found| found.upper.is_finite() && found.upper <= self.level);
            good.map(|found| proved_box(self.form, found)).find(is_beside)
        });
        found.or_else(|| self.incumbent.clone().filter(is_beside))
    }

    fn solution(&mut self, group: &Group) -> Solution {
        let witness = self.witness(group);
        let whole = witness.as_ref().map_or_else(|| group.hull.clone(), |witness| hull(witness, &group.hull));
        let (proved, unique) = (witness.is_some(), !(self.is_late)() && holds_at_most_one(self.form, &whole));
        // The one feasible point of the group is where the proof put it.
        let region = witness.filter(|_| unique && at_most_one_solution(self.form, &whole)).unwrap_or(whole);
        let named = self.form.model.variables.iter().zip(region);
        let ranges =
            named.map(|(variable, range)| (variable.name.clone(), range.lo + 0.0, range.hi + 0.0)).collect();
        Solution { ranges, proved, unique }
    }
}

fn proved_box(form: &Formulation, candidate: Candidate) -> Vec<Interval> {
    // A point may stand for a fraction, or a bound, that is not a double.
    let around = |(variable, &x): (usize, &f64)| {
        let is_double = form.is_integer(variable)
            || candidate.proof == Proof::Direct && !form.bounds[variable].inner().is_empty();
        if is_double { Interval::point(x) } else { Interval::new(x.next_down(), x.next_up()) }
    };
    match &candidate.proof {
        Proof::Miranda { region, .. } => region.clone(),
        _ => candidate.point.iter().enumerate().map(around).collect(),
    }
}

/// Takes every point that a worker finds.
struct Collector<'a> {
    found: RefCell<Vec<Candidate>>,
    is_late: &'a dyn Fn() -> bool,
}

impl Host for Collector<'_> {
    fn cutoff(&self) -> f64 {
        f64::INFINITY
    }

    fn to_beat(&self) -> f64 {
        f64::INFINITY
    }

    fn gap_at(&self, objective: f64) -> f64 {
        1e-8 * objective.abs().max(1.0)
    }

    fn offer(&self, candidate: Candidate) -> bool {
        self.found.borrow_mut().push(candidate);
        false
    }

    fn is_ending(&self) -> bool {
        (self.is_late)()
    }
}

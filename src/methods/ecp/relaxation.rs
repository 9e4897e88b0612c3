//! The linear program under every subproblem: the linear constraints, and those cuts that have mattered lately.
//!
//! For a nonlinear objective it minimizes `μ - best`. In that form no row depends on the best value, so cuts
//! only ever accumulate, and every bound from an earlier subproblem still holds.

use super::parts::{Goal, Parts};
use arith::Interval;
use lp::{Entry, Lp, Rough, Status};
use model::event::Plane;

/// While the program is built, the limits are looked at once in this many rows.
const ROWS_BETWEEN_CHECKS: usize = 64;
/// A cut leaves the program, for the pool, when this many solves in a row have not used it.
const IDLE_SOLVES: u64 = 15;
/// The program is built afresh after this many cuts have joined it.
const CUTS_PER_BUILD: usize = 30;
/// A solve that takes this many helpings of work, about two minutes, is taken to be cycling.
const MOST_HELPINGS: usize = 2000;
/// The most cuts that come back from the pool at once.
const RECALLED: usize = 8;
/// A variable that has gone this share of the way to the stand-in for infinity is unbounded.
const RUNAWAY: f64 = 1e-3;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Solved {
    /// With the objective, which is minus infinity until a cut bounds it.
    Optimal(f64),
    /// The objective is at least this, which is enough; it is infinite if there is no point.
    Beyond(f64),
    /// Along this variable.
    Unbounded(usize),
    /// Rounding errors won, or the solve is ending.
    Failed,
}

#[derive(Clone, Copy, Debug)]
enum Source {
    Row(usize),
    Cut(usize),
}

pub struct Relaxation<'a> {
    parts: &'a Parts<'a>,
    lp: Lp,
    pub cuts: Vec<Plane>,
    /// About the memory that the cuts take.
    pub bytes: usize,
    /// For each cut that is in the program, the last solve that used it.
    last_used: Vec<Option<u64>>,
    /// For each row of the program.
    sources: Vec<Source>,
    /// Cuts to add before the next solve.
    waiting: Vec<usize>,
    /// How many cuts have been added since the program was built.
    added: usize,
    is_stale: bool,
    has_reduction: bool,
    solves: u64,
    /// `μ - best` is the last column times this.
    unit: f64,
    pub point: Vec<f64>,
}

impl<'a> Relaxation<'a> {
    pub fn new(parts: &'a Parts<'a>) -> Self {
        let (cuts, last_used, sources, waiting, point) = Default::default();
        let (added, is_stale, has_reduction, solves, unit) = (0, true, false, 0, 1.0);
        let columns = parts.ranges.iter().filter(|range| !range.is_point()).count();
        Self {
            parts,
            lp: Lp::for_columns(columns),
            cuts,
            bytes: 0,
            last_used,
            sources,
            waiting,
            added,
            is_stale,
            has_reduction,
            solves,
            unit,
            point,
        }
    }

    pub fn work(&self) -> u64 {
        self.lp.work()
    }

    /// The objective is nonlinear and has no cut yet, so any point will do.
    pub fn is_blind(&self) -> bool {
        self.parts.objective().is_some() && !self.has_reduction
    }

    pub fn add(&mut self, cut: Plane) {
        self.has_reduction |= cut.is_reduction;
        self.waiting.push(self.cuts.len());
        self.last_used.push(None);
        self.bytes += size_of_val(&cut) + size_of_val(&cut.slopes[..]);
        self.cuts.push(cut);
    }

    pub fn set_alpha(&mut self, cut: usize, alpha: f64) {
        self.cuts[cut].alpha = alpha;
        self.is_stale = true;
    }

    /// Keeps the objective's column on a scale at which a difference of `gap` shows.
    pub fn resolve(&mut self, gap: f64) {
        let unit = 1e3 * gap;
        if self.parts.objective().is_some() && !(0.03..30.0).contains(&(unit / self.unit)) {
            (self.unit, self.is_stale) = (unit, true);
        }
    }

    /// The cuts that the last answer rests on.
    pub fn binding(&self) -> impl Iterator<Item = usize> + '_ {
        self.lp.rows_in_use().filter_map(|row| match self.sources[row] {
            Source::Cut(cut) => Some(cut),
            Source::Row(_) => None,
        })
    }

    fn add_row(&mut self, source: Source) -> Option<usize> {
        let row = match source {
            Source::Row(row) => {
                let (linear, limits) = &self.parts.rows[row];
                self.lp.add_row(&linear.entries, *limits - Interval::point(linear.constant))
            }
            Source::Cut(cut) => {
                let cut = &self.cuts[cut];
                let slopes = cut.slopes.iter().map(|&(variable, slope)| (variable, Interval::point(slope)));
                let mu = (self.parts.ranges.len() as u32, Interval::point(-self.unit / cut.alpha));
                let entries: Vec<Entry> = slopes.chain(cut.is_reduction.then_some(mu)).collect();
                self.lp.add_row(&entries, Interval::at_most(cut.offset + cut.allowed_rise()))
            }
        };
        self.sources.extend(row.map(|_| source));
        row
    }

    /// Builds the program afresh without its idle cuts, at the vertex where it was if `is_warm`.
    /// It stays stale if the solve ends meanwhile.
    fn rebuild(&mut self, is_warm: bool, is_ending: &dyn Fn() -> bool) {
        self.is_stale = true;
        let columns = self.parts.ranges.len() + 1;
        let (mut held_rows, mut held_cuts) =
            (vec![false; self.parts.rows.len()], vec![false; self.cuts.len()]);
        for (row, source) in std::mem::take(&mut self.sources).into_iter().enumerate() {
            match source {
                Source::Row(index) => held_rows[index] = is_warm && self.lp.row_status(row) != Status::Basic,
                Source::Cut(index) => held_cuts[index] = is_warm && self.lp.row_status(row) != Status::Basic,
            }
        }
        let status =
            |column: usize| if self.solves > 0 { self.lp.column_status(column) } else { Status::Lower };
        let statuses: Vec<Status> = (0..columns).map(status).collect();
        let mu = if self.parts.objective().is_some() { Interval::ENTIRE } else { Interval::ZERO };
        self.lp.reset(self.parts.ranges.iter().copied().chain([mu]));
        let mut held = Vec::new();
        for (row, is_held) in held_rows.into_iter().enumerate() {
            if (row + 1) % ROWS_BETWEEN_CHECKS == 0 && is_ending() {
                return;
            }
            held.extend(self.add_row(Source::Row(row)).filter(|_| is_held));
        }
        for (cut, is_held) in held_cuts.into_iter().enumerate() {
            if (cut + 1) % ROWS_BETWEEN_CHECKS == 0 && is_ending() {
                return;
            }
            self.last_used[cut].take_if(|used| !is_held && *used + IDLE_SOLVES < self.solves);
            if self.last_used[cut].is_some() {
                held.extend(self.add_row(Source::Cut(cut)).filter(|_| is_held));
            }
        }
        let row = |row: usize| if held.binary_search(&row).is_ok() { Status::Lower } else { Status::Basic };
        self.lp.restore(|column| statuses[column], row, is_ending);
        (self.added, self.is_stale) = (0, false);
    }

    fn prepare(&mut self, ranges: &[Interval]) {
        if !self.waiting.is_empty() {
            self.parts
                .ranges
                .iter()
                .enumerate()
                .for_each(|(column, &range)| self.lp.set_range(column, range));
            self.added += self.waiting.len();
            while let Some(cut) = self.waiting.pop() {
                self.last_used[cut] = Some(self.solves);
                self.add_row(Source::Cut(cut));
            }
        }
        ranges.iter().enumerate().for_each(|(column, &range)| self.lp.set_range(column, range));
    }

    /// Queues the cuts of the pool that the point breaks most, and says whether there are any.
    fn recall(&mut self) -> bool {
        let mu = self.unit * self.lp.value(self.point.len());
        let breach = |(index, cut): (usize, &Plane)| {
            let allowed = if cut.is_reduction { mu / cut.alpha } else { cut.allowed_rise() };
            let breach = cut.rise(&self.point) - allowed;
            (breach > 1e-12 * cut.offset.abs()).then_some((breach, index))
        };
        let pooled = self.cuts.iter().enumerate().filter(|entry| self.last_used[entry.0].is_none());
        let mut broken: Vec<(f64, usize)> = pooled.filter_map(breach).collect();
        broken.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
        self.waiting.extend(broken.iter().take(RECALLED).map(|entry| entry.1));
        !broken.is_empty()
    }

    /// The variable without a bound that the solution has run off along, if it has.
    fn runaway(&self) -> Option<usize> {
        let is_open = |&variable: &usize| {
            let (range, value) = (self.parts.ranges[variable], self.point[variable]);
            if value > 0.0 { range.hi.is_infinite() } else { value < 0.0 && range.lo.is_infinite() }
        };
        let farness = |&column: &usize| self.lp.farness(column);
        let open = (0..self.point.len()).filter(is_open).max_by(|a, b| farness(a).total_cmp(&farness(b)))?;
        let falls_freely = farness(&self.point.len()) > 0.99 && farness(&open) > 1e-9;
        (farness(&open) > RUNAWAY || falls_freely).then_some(open)
    }

    fn attempt(&mut self, ranges: &[Interval], enough: f64, is_ending: &dyn Fn() -> bool) -> Rough {
        let mu = [(ranges.len() as u32, Interval::point(self.unit))];
        let (cost, constant) = match &self.parts.goal {
            _ if self.is_blind() => (&[][..], f64::NEG_INFINITY),
            Goal::Linear(linear) => (&linear.entries[..], linear.constant),
            Goal::Nonlinear(_) => (&mu[..], 0.0),
        };
        self.prepare(ranges);
        self.solves += 1;
        let rough = self.lp.minimize_roughly(cost, enough - constant, is_ending);
        for row in self.lp.rows_in_use() {
            if let Source::Cut(cut) = self.sources[row] {
                self.last_used[cut] = Some(self.solves);
            }
        }
        match rough {
            Rough::Optimal(value) if value + constant < enough => {
                self.point.clear();
                self.point.extend((0..ranges.len()).map(|column| self.lp.value(column)));
                Rough::Optimal(value + constant)
            }
            Rough::Optimal(value) | Rough::Beyond(value) if value.is_finite() => {
                Rough::Beyond(enough.max(value + constant))
            }
            other => other,
        }
    }

    /// Minimizes over `ranges`, with every cut, until the objective reaches `enough`.
    pub fn solve(&mut self, ranges: &[Interval], enough: f64, is_ending: impl FnMut() -> bool) -> Solved {
        let is_ending = std::cell::RefCell::new(is_ending);
        let is_ending = &|| is_ending.borrow_mut()();
        let mut failure = Solved::Failed;
        // A warm start can be spoilt by rounding, or rest far out on an edge where the objective is level.
        for rebuild_warm in [None, Some(true), Some(false)] {
            rebuild_warm.into_iter().for_each(|is_warm| self.rebuild(is_warm, is_ending));
            failure = Solved::Failed;
            for _ in 0..MOST_HELPINGS {
                if (self.is_stale || self.added > CUTS_PER_BUILD) && !is_ending() {
                    self.rebuild(true, is_ending);
                }
                if is_ending() || self.is_stale {
                    return Solved::Failed;
                }
                match self.attempt(ranges, enough, is_ending) {
                    Rough::Beyond(value) => return Solved::Beyond(value),
                    Rough::Optimal(value) if !self.recall() => {
                        let Some(variable) = self.runaway() else { return Solved::Optimal(value) };
                        failure = Solved::Unbounded(variable);
                        break;
                    }
                    Rough::Spoilt => break,
                    _ => {}
                }
            }
        }
        failure
    }
}

//! Algorithms 3.1 and 4.1 as one loop: each turn solves a subproblem, and then cuts or raises α.

use super::cutter::{Cutter, length};
use super::milp::{Answer, Milp, tune};
use super::parts::{Function, Parts, cite};
use super::proof::Prover;
use super::trace::Trace;
use super::witness::{Witnesses, point_in};
use super::Settings;
use crate::event::{Breakpoint, Checkpoint, Event, Iteration, Plane, Proof, Visit};
use crate::method::run::Run;
use crate::method::standing::Found;
use crate::text;

/// The most constraints that are cut in one turn, the worst first.
const CUTS_PER_TURN: usize = 20;
/// The share of the gap that the subproblems may use. The rest is for making the point feasible with proof.
const GAP_SHARE: f64 = 0.8;

pub enum Ending {
    /// The last subproblem has no better solution, and all its cuts count as valid.
    Closed,
    Refuted(String),
    Refused(String),
    Stalled(String),
    Limit(&'static str),
}

/// A point with its objective, as minimized.
#[derive(Clone, Debug)]
pub struct Valued {
    pub point: Vec<f64>,
    pub value: f64,
}

pub struct Method<'a, 'r> {
    run: &'a mut Run<'r>,
    parts: &'a Parts<'a>,
    settings: Settings,
    milp: Milp<'a>,
    cutter: Cutter<'a>,
    witnesses: Witnesses<'a>,
    prover: Prover<'a>,
    /// The best point that is feasible to the tolerance.
    best: Option<Valued>,
    /// The point with the least objective, feasible or not: where line searches start.
    anchor: Option<Valued>,
    /// The last solution, and how many times in a row it has come back.
    previous: (Vec<f64>, u32),
    turns: u64,
    /// What this turn has done so far.
    turn: Iteration,
}

impl<'a, 'r> Method<'a, 'r> {
    pub fn new(run: &'a mut Run<'r>, parts: &'a Parts<'a>, prover: Prover<'a>) -> Self {
        Self {
            settings: Settings::of(&run.options),
            run,
            parts,
            milp: Milp::new(parts),
            cutter: Cutter::new(parts),
            witnesses: Witnesses::new(parts),
            prover,
            best: None,
            anchor: None,
            previous: (Vec::new(), 0),
            turns: 0,
            turn: Iteration::default(),
        }
    }

    fn level(&self) -> f64 {
        self.best.as_ref().map_or(f64::INFINITY, |best| best.value)
    }

    /// The objective's tolerance, kept above what linear programs can resolve.
    fn gap(&self) -> f64 {
        let level = self.best.as_ref().map_or(0.0, |best| best.value);
        (GAP_SHARE * self.run.standing.gap.below(level)).max(1e-10 * level.abs()).max(1e-12)
    }

    /// The objective, as minimized, is this plus that of the linear program.
    fn shift(&self) -> f64 {
        self.best.as_ref().filter(|_| self.parts.objective().is_some()).map_or(0.0, |best| best.value)
    }

    fn cutoff(&self) -> f64 {
        self.level() - self.shift() - self.gap()
    }

    fn shown(&self, value: f64) -> Option<f64> {
        (value.is_finite() && self.parts.model.objective.is_some()).then_some(self.run.sign() * value + 0.0)
    }

    fn bound(&self) -> f64 {
        (self.milp.bound() + self.shift()).min(self.level())
    }

    fn has_invalid_cuts(&self) -> bool {
        self.milp.relaxation.cuts.iter().any(|cut| !cut.is_valid())
    }

    /// The bound that the user's word supports, in the user's sense.
    pub fn estimate(&self) -> Option<f64> {
        self.shown(self.bound().min(self.run.standing.upper())).filter(|_| !self.has_invalid_cuts())
    }

    /// Takes up the cuts and points of a stopped solve. The tree grows again.
    fn resume(&mut self, checkpoint: Checkpoint) {
        self.run.earlier = (checkpoint.nodes, checkpoint.seconds);
        self.run.number_subproblems_from(checkpoint.next_subproblem);
        let size = self.parts.ranges.len();
        for event in checkpoint.history {
            let Event::Planes(turn) = event else { continue };
            self.turns += 1;
            for cut in turn.cuts {
                let fits = self.parts.source(&cut).is_some()
                    && cut.slopes.iter().all(|slope| (slope.0 as usize) < size)
                    && (length(&cut) + cut.offset + cut.excess + cut.alpha + cut.valid_from).is_finite()
                    && cut.alpha >= 1.0;
                // A damaged cut keeps its number, and removes nothing.
                self.milp.relaxation.add(if fits { cut } else { Plane { alpha: 1.0, ..Plane::default() } });
            }
            for (cut, alpha) in turn.raised {
                if (cut as usize) < self.milp.relaxation.cuts.len() && (1.0..f64::INFINITY).contains(&alpha) {
                    self.milp.relaxation.set_alpha(cut as usize, alpha);
                }
            }
        }
        for point in checkpoint.points {
            if point.len() == size && self.prover.violation(&point) <= 100.0 * self.settings.feasibility {
                let value = self.cutter.objective(&point);
                if value < self.level() {
                    self.improve(Valued { point, value });
                }
            }
        }
    }

    fn add_cut(&mut self, cut: Plane) -> Result<(), Ending> {
        self.turn.cuts.push(cut.clone());
        let heard = self.witnesses.hear(&mut self.cutter, &cut);
        self.milp.relaxation.add(cut);
        heard.map_err(Ending::Refuted)
    }

    /// Equation (10), for each cut that fails inequality (9). Says whether there was one.
    fn raise_alphas(&mut self) -> bool {
        if !self.has_invalid_cuts() {
            return false;
        }
        self.milp.tree.loosen();
        // If no bound rests on those cuts, each further subproblem would be the same.
        let is_moot = self.milp.tree[0].least >= self.cutoff();
        for index in 0..self.milp.relaxation.cuts.len() {
            let Plane { alpha, valid_from, .. } = self.milp.relaxation.cuts[index];
            if alpha < valid_from {
                let times = if is_moot { (valid_from / alpha).log(self.settings.beta).floor() + 1.0 } else { 1.0 };
                let alpha = alpha * self.settings.beta.powf(times);
                self.milp.relaxation.set_alpha(index, alpha);
                self.turn.raised.push((index as u32, alpha));
            }
        }
        self.previous.0.clear();
        true
    }

    /// The function's plane at a point where it is above `level` or undefined.
    fn plane(&mut self, function: &Function, point: &[f64], level: f64) -> Result<Plane, Ending> {
        if let Some(plane) = self.cutter.plane(function, point) {
            return Ok(plane);
        }
        let mut rng = fastrand::Rng::with_seed(1);
        let guesses = (0..100).map(|guess| point_in(self.parts, || if guess == 0 { 0.5 } else { rng.f64() }));
        let valued = self.witnesses.points().cloned().chain(guesses).map(|at| (self.cutter.value(function, &at), at));
        let lowest = valued.min_by(|a, b| a.0.total_cmp(&b.0)).filter(|lowest| lowest.0.is_finite());
        let plane = lowest.and_then(|(value, at)| self.cutter.line_search(function, &at, point, level.max(value)));
        plane.ok_or_else(|| {
            let name = self.parts.name(function.constraint);
            Ending::Stalled(format!("{name} is undefined at a subproblem's solution, and no cut removes that point"))
        })
    }

    /// Step 3 of Algorithm 3.1, for each broken constraint. Says whether there was one.
    fn cut_constraints(&mut self, point: &[f64], visit: &mut Visit) -> Result<bool, Ending> {
        let (parts, tolerance) = (self.parts, self.settings.feasibility);
        let excesses = parts.constraints.iter().map(|function| (self.cutter.value(function, point), function));
        let mut broken: Vec<(f64, &Function)> = excesses.filter(|entry| entry.0 > 0.0).collect();
        broken.sort_by(|a, b| b.0.total_cmp(&a.0));
        visit.worst = broken.first().and_then(|worst| Some((worst.1.constraint?, worst.0)));
        let mut is_broken = false;
        for (excess, function) in broken {
            if self.turn.cuts.len() == CUTS_PER_TURN {
                break;
            }
            let plane = self.plane(function, point, 0.0)?;
            // The tolerance is also a distance, so that a constraint in tiny units is not met everywhere.
            let slope = length(&plane);
            let allowed = tolerance * if slope > 0.0 { slope.min(1.0) } else { 1.0 };
            // A solution comes back when its cut is too shallow for the linear program to tell.
            let is_at_precision = self.previous.1 > 0 && excess <= 1e-6 * slope.max(1.0);
            if excess > allowed && !is_at_precision {
                is_broken = true;
                self.add_cut(self.cutter.scaled(function, plane, 0.0, self.settings.distance))?;
            }
        }
        Ok(is_broken)
    }

    /// Steps 3 and 4 of Algorithm 4.1, at a point that is no better than the best.
    fn cut_objective(&mut self, function: &Function, point: &[f64], value: f64) -> Result<(), Ending> {
        let level = self.level();
        let anchor = self.anchor.as_ref().filter(|_| self.settings.line_search && value > level);
        let found = anchor.and_then(|anchor| self.cutter.line_search(function, &anchor.point, point, level));
        // Rounding can leave the plane on the wrong side of a kink, where it does not remove the point.
        if let Some(plane) = found.filter(|plane| plane.rise(point) > -0.5 * self.gap()) {
            return self.add_cut(self.cutter.reduction(function, plane, self.gap()));
        }
        let plane = self.plane(function, point, level)?;
        if plane.value > level + self.gap() {
            self.add_cut(self.cutter.scaled(function, plane.clone(), level, self.settings.distance))?;
        }
        self.add_cut(self.cutter.reduction(function, plane, self.gap()))
    }

    fn improve(&mut self, better: Valued) {
        // Proofs cost more than subproblems do, so some points wait for the end.
        let proved = self.run.standing.upper();
        if self.prover.work() <= 2_000_000 + self.milp.relaxation.work() / 10 {
            self.prover.try_point(self.run, &better.point, false);
        }
        if self.run.standing.upper() >= proved {
            let (point, violation) = (better.point.clone(), self.prover.violation(&better.point));
            let proof = Proof::Failed("the point is only known to be feasible to a tolerance".into());
            self.run.offer(Found { point, objective: better.value, upper: f64::INFINITY, violation, proof });
        }
        self.note_anchor(&better.point, better.value);
        self.best = Some(better);
    }

    fn note_anchor(&mut self, point: &[f64], value: f64) {
        if self.anchor.as_ref().is_none_or(|anchor| value < anchor.value) {
            self.anchor = Some(Valued { point: point.to_vec(), value });
        }
    }

    fn examine(&mut self, point: &[f64], visit: &mut Visit) -> Result<(), Ending> {
        let value = self.cutter.objective(point);
        visit.objective = self.shown(value);
        self.note_anchor(point, value);
        self.witnesses.add(&mut self.cutter, point, &self.milp.relaxation.cuts).map_err(Ending::Refuted)?;
        if !self.cut_constraints(point, visit)? && value < self.level() {
            self.improve(Valued { point: point.to_vec(), value });
            self.previous.1 = 0;
        }
        match self.parts.objective() {
            Some(function) if value >= self.level() => self.cut_objective(function, point, value),
            _ => Ok(()),
        }
    }

    fn visit(&mut self, point: Vec<f64>, value: f64) -> Result<(), Ending> {
        let is_same = |(a, b): (&f64, &f64)| (a - b).abs() <= 1e-12 * a.abs().max(1e-3);
        let is_repeat = self.previous.0.len() == point.len() && point.iter().zip(&self.previous.0).all(is_same);
        self.previous = (point.clone(), if is_repeat { self.previous.1 + 1 } else { 0 });
        let kept = if point.len() <= 2 { point.clone() } else { Vec::new() };
        let mut visit = Visit { value: self.shown(value + self.shift()), point: kept, ..Visit::default() };
        let outcome = self.examine(&point, &mut visit);
        self.turn.solution = Some(visit);
        if self.previous.1 >= 3 {
            self.milp.give_up_leaf();
        }
        outcome
    }

    /// Tries a point from outside the subproblems, and says whether it led to a better one.
    fn try_point(&mut self, point: &[f64]) -> Result<bool, Ending> {
        self.prover.try_point(self.run, point, true);
        let better = self.run.standing.proved.as_ref().filter(|found| found.objective < self.level());
        let Some(Found { point, objective: value, .. }) = better.cloned() else { return Ok(false) };
        self.note_anchor(&point, value);
        self.best = Some(Valued { point: point.clone(), value });
        self.witnesses.add(&mut self.cutter, &point, &self.milp.relaxation.cuts).map_err(Ending::Refuted)?;
        Ok(true)
    }

    fn take_trials(&mut self) -> Result<(), Ending> {
        while let Some(point) = self.run.steering.trials.pop() {
            let outcome = match self.try_point(&point)? {
                true => format!("a proved incumbent of {}", text::short(self.run.sign() * self.level() + 0.0, 8)),
                false => "nothing better than the incumbent".into(),
            };
            self.run.emit(|| Event::Note(format!("a local solve from the point gave {outcome}")));
            self.run.between_rounds(false);
        }
        Ok(())
    }

    /// Polishes and proves the best point, and looks once more for evidence against the cuts.
    fn conclude(&mut self) -> Result<Ending, Ending> {
        let start = self.best.as_ref().map_or_else(|| point_in(self.parts, || 0.5), |best| best.point.clone());
        let bound = self.bound();
        self.try_point(&start)?;
        self.witnesses.sample(&mut self.cutter, &self.milp.relaxation.cuts).map_err(Ending::Refuted)?;
        self.milp.set_aside = self.milp.set_aside.min(bound - self.shift());
        Ok(Ending::Closed)
    }

    /// One turn. The error is how the solve ends.
    fn turn(&mut self) -> Result<(), Ending> {
        self.turns += 1;
        let (title, shift, cutoff) = (format!("iteration {}", self.turns), self.shift(), self.cutoff());
        let mut trace = Trace::begin(self.run, &title, &self.parts.ranges, shift);
        self.milp.relaxation.resolve(self.gap());
        let answer = self.milp.solve(self.run, &mut trace, cutoff);
        (self.turn.subproblem, self.turn.nodes) = (trace.subproblem, trace.nodes);
        self.turn.estimate = self.shown(self.bound());
        self.turn.binding = self.milp.relaxation.binding().map(|cut| cut as u32).collect();
        match answer {
            Answer::Solution(point, value) => self.visit(point, value),
            Answer::Exhausted if self.raise_alphas() => Ok(()),
            Answer::Exhausted => Err(Ending::Closed),
            Answer::Limit(limit) => Err(Ending::Limit(limit)),
            Answer::Unbounded(index) => {
                let variable = &self.parts.model.variables[index];
                let side = if self.milp.relaxation.point[index] > 0.0 { "upper" } else { "lower" };
                Err(Ending::Refused(format!(
                    "variable {} has no {side} bound, which makes a subproblem of --method ecp unbounded; \
                     give it one, or use --assume-bounds",
                    cite(&variable.name, variable.span)
                )))
            }
        }
    }

    fn iterate(&mut self) -> Result<std::convert::Infallible, Ending> {
        self.run.between_rounds(false);
        loop {
            self.take_trials()?;
            let outcome = self.turn();
            let turn = Iteration { best: self.shown(self.level()), ..std::mem::take(&mut self.turn) };
            if tune("TRACE", 0.0) > 0.0 && self.turns % tune("TRACE", 0.0) as u64 == 0 {
                eprintln!("{} t={:.2} nodes={} work={} pw={} {:?} best={:?} est={:?} anchor={:?} cuts={}", self.turns, self.run.seconds(), self.run.nodes(), self.milp.relaxation.work()/1000000, self.prover.work()/1000000, turn.solution, turn.best, turn.estimate, self.anchor.as_ref().map(|a| a.value), self.milp.relaxation.cuts.len());
            }
            if !matches!(outcome, Err(Ending::Limit(_) | Ending::Refused(_))) {
                self.run.emit(|| Event::Planes(Box::new(turn)));
            }
            outcome?;
            let (bound, level) = (self.bound(), self.level());
            let is_within = |gap: f64| level.is_finite() && level - bound <= gap * level.abs().max(1e-9);
            self.run.steering.check(self.run.nodes(), |set| matches!(set, Breakpoint::Gap(gap) if is_within(gap)));
            self.run.between_rounds(true);
        }
    }

    pub fn solve(&mut self, checkpoint: Option<Checkpoint>) -> Ending {
        checkpoint.into_iter().for_each(|checkpoint| self.resume(checkpoint));
        let Err(ending) = self.iterate();
        match ending {
            Ending::Closed => self.conclude().unwrap_or_else(|ending| ending),
            ending => {
                if let Some(best) = &self.best {
                    self.prover.try_point(self.run, &best.point, false);
                }
                ending
            }
        }
    }
}

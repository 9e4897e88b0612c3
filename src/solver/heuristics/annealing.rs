//! Simulated annealing from the incumbent, where the rows hold only integers (Kirkpatrick, Gelatt and Vecchi,
//! "Optimization by simulated annealing"). A move changes one variable, and then others to mend the rows that this
//! breaks, so that swaps and longer exchanges need no code of their own (Glover, "Ejection chains, reference structures
//! and alternating path methods for traveling salesman problems").

use super::finder::{Finder, latest_incumbent};
use super::local_search::is_on;
use super::walk::{STEP_WORK, Walk};
use crate::domain::Domain;
use crate::presolve::Formulation;
use crate::search::{Context, Entry, Heuristic, Kind, Ration, Stage};
use crate::verify::allowed;
use arith::Interval;
use fastrand::Rng;
use model::Step;
use model::event::Technique;

pub const ENTRY: Entry = Entry {
    name: "annealing",
    summary: "simulated annealing from the incumbent, where the constraints hold only integers",
    bounds: false,
    stage: Stage::Points,
    ration: Ration { least: 0.01, most: 0.2, per_gain: 0.2, memory: 0.5, ..Ration::NONE },
    kind: Kind::Heuristic(detect),
};

const LEAST_INTEGERS: usize = 8;
/// A run waits for the work to move each variable this often, and as often again for each earlier run. The second
/// number is the most.
const SWEEPS: (f64, f64) = (20.0, 20_000.0);
/// The most variables in one move, and the most that are tried in vain on one nonlinear row.
const MAX_CHAIN: usize = 6;
const MAX_TRIALS: usize = 4;
/// Successive runs begin at these temperatures and all end at the last one, in units of a usual move's loss.
const HOT: [f64; 3] = [0.3, 0.1, 0.6];
const COLD: f64 = 0.01;
/// The weight of the latest move in that unit.
const MEMORY: f64 = 0.02;
const MOVES_PER_QUESTION: u64 = 256;

#[derive(Clone, Default)]
struct Annealing {
    /// It is built for the first run.
    walk: Option<Walk>,
    movable: Vec<usize>,
    ranges: Vec<Interval>,
    /// The variables of the move that is being made.
    chain: Vec<usize>,
    runs: u64,
    finder: Finder,
}

fn detect(form: &Formulation) -> Option<Box<dyn Heuristic>> {
    let supports = form.stated.supports.as_ref().filter(|_| is_on(form) && form.model.objective.is_some())?;
    (form.shape.choices.len() >= LEAST_INTEGERS).then_some(())?;
    let ranges = Vec::from_iter((0..form.variables()).map(|j| allowed(form, j)));
    let mut is_defined = vec![false; form.variables()];
    form.definitions.iter().for_each(|definition| is_defined[definition.variable] = true);
    let is_discrete = form.stated.rows.iter().all(|row| {
        let variables = || supports.of(row.slot as usize).iter().map(|&j| j as usize);
        variables().any(|j| is_defined[j]) || variables().all(|j| form.is_integer(j) || ranges[j].is_point())
    });
    // A continuous variable goes from end to end, which is best for a multilinear objective.
    let can_move = |&j: &usize| {
        !is_defined[j] && ranges[j].width() > 0.0 && (form.is_integer(j) || ranges[j].is_bounded())
    };
    let movable = Vec::from_iter((0..form.variables()).filter(can_move));
    (is_discrete && !movable.is_empty())
        .then(|| Box::new(Annealing { movable, ranges, ..Annealing::default() }) as _)
}

impl Annealing {
    /// Moves a variable that is not in the chain yet so that the row misses by less, and says whether there is one.
    fn mend(&mut self, form: &Formulation, walk: &mut Walk, row: usize, rng: &mut Rng) -> bool {
        let (tape, miss) = (&form.stated.tape, walk.miss(row));
        let Some(supports) = &form.stated.supports else { return false };
        let variables = supports.of(row);
        let terms = match tape.steps()[row] {
            Step::Sum(_, terms) if tape.operands(row).all(|term| term < tape.variables()) => {
                tape.terms(terms)
            }
            _ => &[],
        };
        let (count, mut trials) = (if terms.is_empty() { variables.len() } else { terms.len() }, 0);
        let first = rng.usize(..count.max(1));
        walk.work += STEP_WORK * count as u64 / 2;
        for place in (first..count).chain(0..first) {
            let (j, step) = match terms.get(place) {
                Some(&(weight, j)) => {
                    (j as usize, (miss / weight.lo).abs().ceil().copysign(miss * weight.lo))
                }
                None => (variables[place] as usize, if rng.bool() { 1.0 } else { -1.0 }),
            };
            let value = self.ranges[j].clamp(walk.values[j] + step);
            if value == walk.values[j] || self.chain.contains(&j) {
                continue;
            }
            let mark = walk.mark();
            walk.set(form, j, value);
            if walk.miss(row).abs() < miss.abs() {
                self.chain.push(j);
                return true;
            }
            walk.undo(mark);
            trials += 1;
            if trials == MAX_TRIALS {
                break;
            }
        }
        false
    }

    /// Makes a random move, and says whether it ends at a feasible point.
    fn propose(&mut self, form: &Formulation, walk: &mut Walk, rng: &mut Rng) -> bool {
        let j = self.movable[rng.usize(..self.movable.len())];
        let (x, range) = (walk.values[j], self.ranges[j]);
        let step = if form.is_integer(j) { 1.0 } else { range.width() };
        let is_up = x <= range.lo || x < range.hi && rng.bool();
        walk.set(form, j, range.clamp(if is_up { x + step } else { x - step }));
        self.chain.clear();
        self.chain.push(j);
        while let Some(row) = walk.broken_row() {
            if self.chain.len() == MAX_CHAIN || !self.mend(form, walk, row, rng) {
                return false;
            }
        }
        walk.objective.is_finite()
    }

    /// The best point of a run of this much `work`, if it beats the incumbent.
    fn run(&mut self, cx: &Context, walk: &mut Walk, incumbent: &[f64], work: u64) -> Option<Vec<f64>> {
        let (rng, hot) = (&mut Rng::with_seed(self.runs), HOT[self.runs as usize % HOT.len()]);
        self.runs += 1;
        walk.start(cx.form, incumbent);
        let (start, mut least, mut best) = (walk.work, cx.host.to_beat(), None);
        let (mut unit, mut losses) = (0.0, 0.0f64);
        for moves in 1.. {
            let progress = (walk.work - start) as f64 / work as f64;
            if progress >= 1.0 || moves % MOVES_PER_QUESTION == 0 && cx.host.is_ending() {
                break;
            }
            let mark = walk.mark();
            let is_kept = self.propose(cx.form, walk, rng) && {
                let loss = walk.objective - mark.objective;
                if loss > 0.0 {
                    losses += 1.0;
                    unit += MEMORY.max(losses.recip()) * (loss - unit);
                }
                loss <= 0.0 || loss < -unit * hot * (COLD / hot).powf(progress) * rng.f64().ln()
            };
            if !is_kept {
                walk.undo(mark);
            } else if walk.objective < least {
                least = walk.objective;
                walk.values[..cx.form.variables()].clone_into(best.get_or_insert_default());
                walk.work += cx.form.variables() as u64;
            }
            walk.commit();
        }
        best
    }
}

impl Heuristic for Annealing {
    fn search(&mut self, cx: &mut Context, _domain: &mut Domain) {
        let (form, before) = (cx.form, cx.host.to_beat());
        let Some(supports) = &form.stated.supports else { return };
        let sweep = (STEP_WORK * (supports.entries() + 4 * self.movable.len()) as u64) as f64;
        let least = SWEEPS.0 * sweep * (1 + self.runs) as f64;
        let is_due = cx.bound < cx.host.cutoff() && cx.turn.budget as f64 >= least.min(SWEEPS.1 * sweep);
        let Some(incumbent) = is_due.then(|| latest_incumbent(cx)).flatten() else {
            cx.turn.is_idle = true;
            return;
        };
        let mut walk = self.walk.take().unwrap_or_else(|| Walk::new(form, supports));
        if let Some(point) =
            self.run(cx, &mut walk, &incumbent, cx.turn.budget.min((SWEEPS.1 * sweep) as u64))
        {
            self.finder.try_point(form, &point, false, cx.host);
        }
        self.walk = Some(walk);
        cx.journal.book(Technique::LocalSolve, cx.host.to_beat() < before);
        cx.turn.gain = Some(f64::from(cx.host.to_beat() < before));
    }

    fn work(&self) -> u64 {
        self.finder.work() + self.walk.as_ref().map_or(0, |walk| walk.work)
    }
}

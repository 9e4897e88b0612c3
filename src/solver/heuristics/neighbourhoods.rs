//! Fixes most of the integers, and searches what is left as a smaller problem. Those on which the incumbent and the
//! relaxation agree are fixed first (Danna, Rothberg and Le Pape, "Exploring relaxation induced neighborhoods to
//! improve MIP solutions"), or with no incumbent those that are whole already (Berthold, "RENS: the optimal rounding").

use super::finder::{Finder, latest_incumbent};
use super::local_search::is_on;
use crate::domain::Domain;
use crate::presolve::Formulation;
use crate::search::{Context, Entry, Heuristic, Kind, Ration, Stage, Subsearch};
use fastrand::Rng;
use model::event::Technique;
use model::{Constraint, ExprId, Model, Objective, Sort, Variable};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

pub const ENTRY: Entry = Entry {
    name: "neighbourhoods",
    summary: "searches with most integers fixed as in the incumbent or the relaxation",
    bounds: false,
    stage: Stage::Points,
    ration: Ration { least: 0.04, most: 0.5, per_gain: 0.35, memory: 0.4, ..Ration::NONE },
    kind: Kind::Heuristic(detect),
};

const LEAST_INTEGERS: usize = 8;
/// A search is given this much work, and this much more for each slot of the whole problem.
const WORK: (u64, u64) = (10_000_000, 20_000);
/// Or the work of all earlier searches over this, so that a long run gets to larger neighbourhoods.
const PATIENCE: u64 = 20;
/// A short search is not repaid for a strong root or for hard tries at a proof.
const LEFT_OUT: &[&str] = &[
    ENTRY.name,
    "annealing",
    "diving",
    "start",
    "pieces",
    "miranda",
    "exact",
    "tighten",
    "probing",
    "gomory",
    "mir",
    "implications",
    "cycles",
];
/// What copying the problem takes for each slot.
const COPY_WORK: u64 = 1000;
/// The share of the integers that stay free at first. It grows by this factor after a search that ends, and shrinks
/// after one that does not.
const FIRST_SHARE: f64 = 0.3;
const GROWTH: f64 = 1.3;
/// A point must close this share of the gap.
const LEAST_GAIN: f64 = 1e-3;

/// Which integers stay free.
#[derive(Clone, Copy)]
enum Rule {
    /// Those on which the centre and the relaxation differ most.
    Disputed,
    /// Those nearest to a random variable, through short rows.
    Connected,
    /// Any, and rather those that are not zero.
    Random,
    /// Variables that are declared together belong together.
    Run,
}

const RULES: [Rule; 6] =
    [Rule::Disputed, Rule::Connected, Rule::Random, Rule::Disputed, Rule::Connected, Rule::Run];

#[derive(Clone)]
struct Neighbourhoods {
    integers: Vec<usize>,
    free_share: f64,
    searches: u64,
    finder: Finder,
    work: u64,
}

fn detect(form: &Formulation) -> Option<Box<dyn Heuristic>> {
    let integers = Vec::from_iter(form.shape.choices.iter().copied().filter(|&slot| slot < form.variables()));
    (is_on(form) && integers.len() >= LEAST_INTEGERS && form.model.objective.is_some()).then(|| {
        Box::new(Neighbourhoods {
            integers,
            free_share: FIRST_SHARE,
            searches: 0,
            finder: Finder::default(),
            work: 0,
        }) as _
    })
}

/// The problem with these values put in, and the variable that each of its own stands for.
fn restricted(form: &Formulation, fixed: &[Option<f64>], start: &[f64]) -> (Model, Vec<usize>) {
    let (whole, mut part) = (form.model, Model::default());
    let free = Vec::from_iter((0..fixed.len()).filter(|&j| fixed[j].is_none()));
    let stand_ins = fixed.iter().enumerate().map(|(j, value)| match *value {
        Some(value) => part.graph.number(value),
        None => {
            let (limits, integer) = (form.bounds[j].clone(), whole.variables[j].integer);
            part.add_variable(Variable { limits, integer, start: Some(start[j]), ..Variable::default() })
        }
    });
    let stand_ins: Vec<ExprId> = stand_ins.collect();
    let roots =
        whole.constraints.iter().map(|row| row.body).chain(whole.objective.iter().map(|goal| goal.body));
    let bodies = part.graph.import(&whole.graph, &Vec::from_iter(roots), |_, j| stand_ins[j]);
    let copy = |(row, &body): (&Constraint, &ExprId)| Constraint {
        name: String::new(),
        body,
        limits: row.limits.clone(),
        span: row.span,
    };
    part.constraints = whole.constraints.iter().zip(&bodies).map(copy).collect();
    part.objective =
        whole.objective.clone().zip(bodies.last()).map(|(goal, &body)| Objective { body, ..goal });
    (part, free)
}

/// Each slot's distance from the `seeds`. A way through a step is about as long as the step has operands.
fn distances(form: &Formulation, seeds: &[usize], rng: &mut Rng) -> Vec<u64> {
    let tape = &form.bounding.tape;
    let mut distances = vec![u64::MAX; tape.len()];
    let mut queue = BinaryHeap::from_iter(seeds.iter().map(|&slot| Reverse((0, slot))));
    while let Some(Reverse((distance, slot))) = queue.pop() {
        if distances[slot] == u64::MAX && slot != form.bounding.objective as usize {
            distances[slot] = distance;
            let onward = distance + tape.operands(slot).count() as u64 * rng.u64(100..150);
            let neighbours =
                tape.operands(slot).chain(form.shape.users(slot).iter().map(|&user| user as usize));
            queue.extend(
                neighbours.filter(|&next| distances[next] == u64::MAX).map(|next| Reverse((onward, next))),
            );
        }
    }
    distances
}

impl Neighbourhoods {
    /// The integers to fix, at their values in `centre`.
    fn choose(&self, form: &Formulation, centre: &[f64], relaxed: &[f64]) -> Vec<Option<f64>> {
        let rng = &mut Rng::with_seed(self.searches);
        let rule = RULES[self.searches as usize % RULES.len()];
        let seeds = [rng.usize(..form.variables()), rng.usize(..form.variables())];
        let distances =
            if matches!(rule, Rule::Connected) { distances(form, &seeds, rng) } else { Vec::new() };
        let (count, first) = (self.integers.len(), rng.usize(..self.integers.len()));
        let freedom = |(place, &j): (usize, &usize)| {
            let (apart, run) = (
                (centre[j].round() - relaxed[j]).abs().min(1.0),
                ((first + place) % count) as f64 / count as f64,
            );
            let score = match rule {
                Rule::Disputed => apart + 0.01 * rng.f64(),
                Rule::Connected => rng.f64() - distances[j] as f64,
                Rule::Random => 0.3 * apart + rng.f64() + 0.3 * f64::from(centre[j].round() != 0.0),
                Rule::Run => run + 0.1 * apart,
            };
            (score, j)
        };
        let mut ranked = Vec::from_iter(self.integers.iter().enumerate().map(freedom));
        ranked.order_by(|a, b| b.0.total_cmp(&a.0));
        let mut fixed = vec![None; form.variables()];
        for &(_, j) in ranked.iter().skip((self.free_share * count as f64).ceil() as usize) {
            fixed[j] = Some(centre[j].round()).filter(|value| value.is_finite());
        }
        fixed
    }
}

impl Heuristic for Neighbourhoods {
    fn search(&mut self, cx: &mut Context, domain: &mut Domain) {
        let (form, host, slots) = (cx.form, cx.host, domain.ranges.len() as u64);
        let work = (WORK.0 + WORK.1 * slots).max(self.work / PATIENCE);
        cx.turn.is_free = true;
        let is_due = cx.turn.budget >= work && cx.bound < host.cutoff() && !host.is_ending();
        let Some(relaxed) = cx.hint().filter(|_| is_due) else {
            cx.turn.is_idle = true;
            return;
        };
        let centre = &latest_incumbent(cx).unwrap_or_else(|| relaxed[..form.variables()].to_vec());
        let fixed = self.choose(form, centre, relaxed);
        let ((part, free), mut point) = (restricted(form, &fixed, centre), centre.to_vec());
        let gain = LEAST_GAIN * (host.to_beat() - cx.bound);
        let (level, gain) =
            if gain.is_finite() { (host.to_beat() - gain, gain) } else { (host.to_beat(), 0.0) };
        let mut search = Subsearch::new(part);
        let slice = search.minimize(
            level,
            gain.max(host.gap_at(level.min(cx.bound.abs()).min(1e30))),
            work,
            LEFT_OUT,
            cx,
        );
        self.work += slice.work + COPY_WORK * slots;
        self.searches += 1;
        self.free_share =
            (self.free_share * if search.is_over() { GROWTH } else { GROWTH.recip() }).clamp(0.02, 0.8);
        let before = host.to_beat();
        if let Some(found) = slice.proved.or(slice.unproved) {
            free.iter().zip(found.point).for_each(|(&j, value)| point[j] = value);
            self.finder.try_point(form, &point, false, host);
        }
        cx.journal.book(Technique::LocalSolve, host.to_beat() < before);
        (cx.turn.is_free, cx.turn.gain) = (false, Some(f64::from(host.to_beat() < before)));
    }

    fn work(&self) -> u64 {
        self.work + self.finder.work()
    }
}

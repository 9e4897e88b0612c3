//! No step at a node may lose a feasible point that is below the cutoff, or claim a point that is not there.

use crate::presolve::Formulation;
use crate::search::{Detail, Host, Node, Outcome, Processor, Verdict, Worker};
use crate::strategy::STRATEGY;
use crate::verify::Candidate;
use arith::Interval;
use fastrand::Rng;
use model::event::Options;
use model::random::{self, Family};
use model::{Model, filled};
use std::cell::RefCell;

pub struct FixedCutoff {
    cutoff: f64,
    offered: RefCell<Vec<Candidate>>,
}

impl FixedCutoff {
    pub fn at(cutoff: f64) -> Self {
        Self { cutoff, offered: RefCell::default() }
    }
}

impl Host for FixedCutoff {
    fn cutoff(&self) -> f64 {
        self.cutoff
    }

    fn to_beat(&self) -> f64 {
        f64::INFINITY
    }

    fn gap_at(&self, _: f64) -> f64 {
        1e-6
    }

    fn offer(&self, candidate: Candidate) -> bool {
        self.offered.borrow_mut().push(candidate);
        false
    }

    fn is_crowded(&self) -> bool {
        self.offered.borrow().len() % 2 == 1
    }

    fn is_ending(&self) -> bool {
        false
    }
}

/// Follows `point` down the tree, through every technique that must keep it.
fn follow(model: &Model, point: &[f64], value: Interval, cutoff: f64, seed: u64) -> Vec<Candidate> {
    // These discard points that a neighbour beats, so they are tested on whole searches.
    let mut without = ["monotonicity", "newton"].map(String::from).to_vec();
    without.extend((seed % 2 == 1).then(|| "dense".into()));
    let form = Formulation::new(model, &filled!(Options { without, ..Options::default() }));
    let mut slots = Vec::new();
    form.bounding.tape.eval(point.iter().map(|&x| Interval::point(x)), &mut slots);
    let (mut worker, host) = (Worker::new(&form, STRATEGY, &|| false), FixedCutoff::at(cutoff));
    let mut node = Node::default();
    while node.depth < 12 {
        let Outcome { bound, verdict, .. } = worker.process(&node, Detail::Phases, None, &host);
        assert!(bound <= value.hi, "seed {seed}: bound {bound} is above {value:?} at {point:?}, {verdict:?}");
        let keeps = worker.ranges().iter().zip(point).all(|(range, &x)| range.contains(x));
        assert!(keeps, "seed {seed}: {point:?} is not in {:?}", worker.ranges());
        let (split, inherited) = match verdict {
            Verdict::Discarded(reason) => panic!("seed {seed}: {reason:?} discarded {point:?}"),
            Verdict::Split(split, inherited) => (split, inherited),
            Verdict::SetAside(_) => break,
        };
        let sides = [false, true].into_iter();
        let Some(is_upper) =
            sides.into_iter().find(|&side| slots[split.slot as usize].is_within(split.side(side)))
        else {
            break;
        };
        // A visit to the sibling leaves cuts in a sparse program that do not hold the point.
        let origin = Some((split, !is_upper));
        let sibling = Node { id: 0, depth: node.depth + 1, bound, inherited: inherited.clone(), origin };
        if seed % 4 == 1 {
            worker.process(&sibling, Detail::Nothing, None, &host);
        }
        node = Node { id: 0, depth: node.depth + 1, bound, inherited, origin: Some((split, is_upper)) };
        // As if it had come from another machine.
        if node.depth % 3 == 0 {
            node = postcard::from_bytes(&postcard::to_allocvec(&node).unwrap()).unwrap();
        }
    }
    host.offered.into_inner()
}

#[test]
fn a_feasible_point_below_the_cutoff_survives_every_step() {
    let (mut followed, mut proved) = (0, 0);
    for seed in random::seeds(1500) {
        let rng = &mut Rng::with_seed(seed);
        let family = [Family::Smooth, Family::Kinked, Family::All][rng.usize(..3)];
        let (model, points) = random::model(rng, family, 6);
        for (point, value) in random::feasible_values(&model, &points).into_iter().take(2) {
            let cutoff =
                [f64::INFINITY, value.hi + 0.1, value.hi + 1e-9][rng.usize(..3)].max(value.hi.next_up());
            if !value.is_bounded() {
                continue;
            }
            followed += 1;
            for candidate in
                follow(&model, point, value, cutoff, seed).iter().filter(|found| found.upper.is_finite())
            {
                proved += 1;
                assert_is_feasible(&model, candidate, seed);
            }
        }
    }
    assert!(followed > 800 && proved > 800, "{followed} points were followed, and {proved} proved");
}

#[test]
fn a_feasible_point_survives_in_models_of_dozens_of_variables() {
    let mut followed = 0;
    for seed in random::seeds(40) {
        let rng = &mut Rng::with_seed(seed);
        let family = [Family::Smooth, Family::Kinked, Family::All][rng.usize(..3)];
        let parts = rng.usize(10..40);
        let (model, point) = random::joined(rng, family, parts);
        for (point, value) in random::feasible_values(&model, &[point]) {
            followed += 1;
            let cutoff = [f64::INFINITY, value.hi + 0.1][rng.usize(..2)];
            let offered = follow(&model, point, value, cutoff, 4 * seed + 1);
            offered
                .iter()
                .filter(|found| found.upper.is_finite())
                .for_each(|found| assert_is_feasible(&model, found, seed));
        }
    }
    assert!(followed >= 40, "{followed}");
}

/// Intervals on the model as written must not refute a proof.
fn assert_is_feasible(model: &Model, candidate: &Candidate, seed: u64) {
    let region = &candidate.region;
    let objective = model.objective.as_ref().unwrap();
    let roots: Vec<_> = model.constraints.iter().map(|row| row.body).chain([objective.body]).collect();
    let values = model::Tape::new(&model.graph, region.len(), &roots).values(region.iter().copied());
    for (row, &value) in model.constraints.iter().zip(&values) {
        assert!(
            random::overlap(value, row.limits.outer()),
            "seed {seed}: {} is {value:?} at {candidate:?}",
            row.name
        );
    }
    let sign = if objective.sense == model::Sense::Max { -1.0 } else { 1.0 };
    assert!((values[roots.len() - 1] * sign).lo <= candidate.upper, "seed {seed}: {candidate:?}");
}

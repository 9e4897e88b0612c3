use super::*;
use crate::model::Sense;
use crate::model::random::{self, Family};
use fastrand::Rng;

fn one_thread() -> Options {
    Options { threads: Some(1), ..Options::default() }
}

#[test]
fn no_sampled_point_beats_the_bound_of_a_random_problem() {
    let mut closed = 0;
    // In 2389, a branch wakes between a linear program and the tightening from it.
    for seed in random::seeds(1000).chain([2389]) {
        let rng = &mut Rng::with_seed(seed);
        let family = [Family::Smooth, Family::Kinked, Family::All][rng.usize(..3)];
        let (model, points) = random::model(rng, family, 300);
        let report = solve(&model, &Options { node_limit: Some(150), ..one_thread() }, Link::default());
        let bound =
            if model.sense() == Some(Sense::Max) { report.upper.map(|upper| -upper) } else { report.lower };
        for (point, value) in random::feasible_values(&model, &points) {
            assert_ne!(
                report.status,
                Status::Infeasible,
                "seed {seed}: {point:?} is feasible in\n{}",
                random::describe(&model)
            );
            assert!(
                bound.is_none_or(|bound| bound <= value.hi),
                "seed {seed}: {value:?} at {point:?}, {report:?}\n{}",
                random::describe(&model)
            );
        }
        closed += u32::from(report.status == Status::Optimal);
    }
    assert!(closed > 400, "only {closed} were solved");
}

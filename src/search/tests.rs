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
    for seed in random::seeds(1000) {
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

fn model(text: &str) -> Model {
    crate::parse::parse(crate::parse::Source::from_text("test.mod", text)).unwrap().model
}

#[test]
fn a_branch_that_wakes_after_the_relaxation_is_not_tightened_by_it() {
    let text = "var x in [-1, 2]; var y in [-2, 2.25]; maximize f: if -x > 0 then -1 else sqrt(y);";
    assert!(solve(&model(text), &one_thread(), Link::default()).upper >= Some(1.5));
}

//! The bound must be the least value on a grid that holds an optimum, and never above a value between its points.

use super::Plan;
use crate::presolve::Formulation;
use fastrand::Rng;
use model::event::Options;
use model::{Model, random};

fn parse(text: &str) -> Model {
    formats::parse(model::Source::from_text("test.mod", text)).unwrap().model
}

fn solve(model: &Model) -> Option<(f64, Vec<f64>)> {
    let form = Formulation::new(model, &Options::default());
    Plan::new(&form, 1e9)?.solve(&form, &|| false)
}

fn problem(rng: &mut Rng) -> String {
    let integers = ["b[1]", "b[2]", "b[3]", "b[4]", "b[5]", "b[6]", "n", "m"];
    let term = |rng: &mut Rng| {
        let [a, b, c] = [(); 3].map(|()| integers[rng.usize(..8)]);
        let body = match rng.u8(..16) {
            0 => format!("sqrt({a} + {b})"),
            1 => format!("(if {a} > 0 then 1 / {a} else {b})"),
            2 | 3 => format!("({a} - 0.3 * {b})^2"),
            4..8 => format!("{a} * {b} * {c}"),
            _ => format!("{a} * {b}"),
        };
        format!("{} * {body}", f64::from(rng.i8(-30..30)) / 10.0)
    };
    let sum = |rng: &mut Rng, length| Vec::from_iter((0..length).map(|_| term(rng))).join(" + ");
    let mut text = format!(
        "var b{{1..6}} binary; var n integer in [-1, 2]; var m integer in [0, 2]; var x in [-1, 0.5];
        minimize f: {} + {} + x * ({}) + 0.1;",
        sum(rng, 12),
        // The last two are least between the ends of the range.
        ["0", "x", "x * n", "20 * x * (x + 1)", "20 * (x + 0.5)^2"][rng.usize(..5)],
        sum(rng, 1)
    );
    let choices =
        ["b[1] + b[2] + b[3] = 1", "b[3] + b[4] = 1", "b[4] + b[5] + b[6] <= 1", "b[5] + b[6] + m = 1"];
    for (index, row) in choices.iter().enumerate().filter(|_| rng.u8(..3) == 0) {
        text += &format!("one{index}: {row};");
    }
    text + &format!("c: {} <= {};", sum(rng, 2), f64::from(rng.i8(-8..20)) / 4.0 + 0.013)
}

#[test]
fn the_bound_is_the_optimum() {
    let is_solved = |&seed: &u64| {
        let text = problem(&mut Rng::with_seed(seed));
        let model = parse(&text);
        let Some((bound, point)) = solve(&model) else { return false };
        let values = random::values_on_grid(&model);
        let least = values.iter().fold(f64::INFINITY, |least, each| each.1.hi.min(least));
        assert!(
            bound <= least && (bound == least || least - bound < 1e-9),
            "seed {seed}: {bound}, {least}: {text}"
        );
        let attains = |each: &(Vec<f64>, arith::Interval)| each.0 == point && each.1.lo <= least + 1e-9;
        assert!(values.is_empty() || values.iter().any(attains), "seed {seed}: {point:?} in {text}");
        true
    };
    assert!(random::seeds(60).filter(is_solved).count() > 25);
}

#[test]
fn a_long_chain_is_solved_and_a_dense_problem_is_left() {
    let chain =
        "var x{1..3000} binary; minimize f: sum{i in 1..2999} (2 * x[i] * x[i + 1] - x[i] - x[i + 1]);";
    assert_eq!(solve(&parse(chain)).unwrap().0, -2999.0);
    let dense = "var x{1..40} binary; minimize f: sum{i in 1..40, j in 1..i - 1} x[i] * x[j];";
    assert!(solve(&parse(dense)).is_none());
}

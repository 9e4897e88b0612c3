//! Models past the sizes that dense algebra can take.

use crate::presolve::Formulation;
use crate::search::{Detail, Node, Processor, Verdict, Worker};
use crate::strategy::STRATEGY;
use crate::{solve, solve_and_explain};
use model::event::{Event, Link, Options, Status};
use model::{Model, filled};

fn model(text: &str) -> Model {
    formats::parse(model::Source::from_text("test.mod", text)).unwrap().model
}

fn within(nodes: u64) -> Options {
    filled!(Options { threads: Some(1), node_limit: Some(nodes), ..Options::default() })
}

#[test]
fn a_large_linear_program_is_proved_at_the_root_with_its_duals() {
    let text = "var x{1..40, 1..90} >= 0;
        minimize cost: sum{i in 1..40, j in 1..90} (1 + (i*7 + j*13 + i*j) mod 17) / 10 * x[i,j];
        supply{i in 1..40}: sum{j in 1..90} x[i,j] <= 30; demand{j in 1..90}: sum{i in 1..40} x[i,j] = 10;";
    let report = solve_and_explain(&model(text), &within(1), Link::default());
    assert_eq!((report.status, &report.note), (Status::Optimal, &None));
    let paid: f64 =
        report.duals.iter().enumerate().map(|(row, dual)| dual * if row < 40 { 30.0 } else { 10.0 }).sum();
    assert!((paid - report.upper.unwrap()).abs() < 1e-6, "{paid} and {:?}", report.upper);
}

fn dispatch(price: f64, more: &str) -> Status {
    let text = format!(
        "set T := 1..360; var units integer in [0, 6]; var made{{T}} >= 0; var bought{{T}} integer >= 0; var sold{{T}} >= 0;
        minimize cost: 90 * units^2 + sum{{t in T}} (22 * made[t] + 31 * bought[t] - {price} * sold[t]);
        size{{t in T}}: made[t] <= 12.5 * units;
        balance{{t in T}}: made[t] + 0.9 * bought[t] = 20 + 7 * (t mod 24) + sold[t]; {more}"
    );
    solve(&model(&text), &within(20), Link::default()).status
}

#[test]
fn a_ray_of_a_large_program_needs_a_gain_and_a_feasible_start() {
    assert_eq!(dispatch(40.0, ""), Status::Unbounded);
    assert_ne!(dispatch(34.0, ""), Status::Unbounded);
    assert_ne!(
        dispatch(40.0, "var a binary; var b binary; var c binary; p: a + b = 1; q: b + c = 1; r: a + c = 1;"),
        Status::Unbounded
    );
    assert_ne!(
        dispatch(40.0, "wear: sum{t in T} sold[t] <= 5000 + sin(sum{t in T} bought[t]);"),
        Status::Unbounded
    );
}

#[test]
fn a_ray_whose_parts_are_no_simple_fractions_is_proved() {
    let text = "var x{0..700} >= 0; maximize f: x[700] - 0.01 * x[0];
        step{k in 1..700}: x[k] = (0.99 + (k mod 7) / 300) * x[k-1] + 1;";
    assert_eq!(solve(&model(text), &within(20), Link::default()).status, Status::Unbounded);
}

#[test]
fn a_ray_does_not_rest_on_a_residue_that_rounding_explains() {
    let status = |weight: &str, times: u32, without: &str| {
        let text = format!(
            "g3 1 1 0\n 3 2 1 0 2\n 0 0\n 0 0\n 0 0 0\n 0 0 0 1\n 0 0 0 0 0\n 5 1\n 0 0\n 0 0 0 0 0\nC0\nn0\nC1\nn0\nO0 0\nn0\n\
             r\n4 0\n4 0\nb\n3\n3\n3\nk2\n2\n4\nJ0 2\n0 -{weight}\n1 1\nJ1 3\n0 {times}\n1 -{}\n2 1\nG0 1\n2 1\n",
            3 * times
        );
        let model = formats::nl::parse(model::Source::from_text("test.nl", &text)).unwrap().model;
        solve(&model, &filled!(Options { without: vec![without.into()], ..within(50) }), Link::default())
            .status
    };
    for (times, without) in [(10_000_000, "exact"), (100_000, "rays"), (100_000, "exact")] {
        assert_ne!(status("0.333333333333333", times, without), Status::Unbounded);
        assert_eq!(status("0.343333333333333", times, without), Status::Unbounded);
    }
}

#[test]
fn a_ray_does_not_rest_on_what_cancellation_has_left_or_on_a_row_with_a_curve() {
    let files = [
        "g3 1 1 0\n 2 0 1 0 0\n 0 1\n 0 0\n 2 2 2\n 0 0 0 1\n 0 0 0 0 0\n 0 0\n 0 0\n 0 0 0 0 0\nO0 0\no2\nv1\no0\nn-1\no2\nn3\nv0\nb\n0 0.333333333333333 1\n2 0\n",
        "g3 1 1 0\n 3 2 1 0 0\n 1 0\n 0 0\n 1 0 0\n 0 0 0 1\n 0 0 0 0 0\n 5 1\n 0 0\n 0 0 0 0 0\nC0\no5\nv0\nn2\nC1\nn0\nO0 0\nn0\nr\n1 1\n1 -1\nb\n0 -1 1\n2 0\n2 0\nJ0 3\n0 0\n1 1\n2 -3\nJ1 2\n1 -0.333333333333334\n2 1\nG0 1\n1 -1\n",
        "g3 1 1 0\n 1 1 1 0 0\n 1 0\n 0 0\n 1 0 0\n 0 0 0 1\n 0 0 0 0 0\n 1 1\n 0 0\n 0 0 0 0 0\nC0\no2\nn3\no2\nn0.333333333333333\nv0\nO0 0\nn0\nr\n1 1\nb\n2 0\nJ0 1\n0 -1\nG0 1\n0 -1\n",
        "g3 1 1 0\n 1 0 1 0 0\n 0 1\n 0 0\n 1 1 1\n 0 0 0 1\n 0 0 0 0 0\n 0 1\n 0 0\n 0 0 0 0 0\nO0 0\no1\no2\nn3\no2\nn0.333333333333333\no15\nv0\no15\nv0\nb\n2 0\nG0 1\n0 0\n",
    ];
    for text in files {
        let model = formats::nl::parse(model::Source::from_text("test.nl", text)).unwrap().model;
        assert_ne!(solve(&model, &within(50), Link::default()).status, Status::Unbounded, "{text}");
    }
}

#[test]
fn a_size_that_switches_a_technique_off_is_told() {
    let text = "var x{1..310} in [-1, 1];
        minimize f: sum{i in 1..310} (x[i]^2 + sin(9 * x[i])) + sum{i in 2..310} x[i] * x[i-1];";
    let mut notes = Vec::new();
    let mut observer = |event| notes.extend(if let Event::Note(note) = event { Some(note) } else { None });
    let report = solve_and_explain(
        &model(text),
        &within(1),
        Link { observer: Some(&mut observer), ..Link::default() },
    );
    let told = "writing a convex quadratic form as squares is off past 300 variables in it";
    assert!(report.note.unwrap().contains(told) && notes.iter().any(|note| note == told), "{notes:?}");
}

#[test]
fn a_quadratic_form_that_is_written_as_two_long_sums_keeps_its_squares() {
    let text = "var x{1..140} in [-1, 1];
        minimize f: sum{i in 1..140} (x[i]^2 + x[i] / i) + sum{i in 2..140} x[i] * x[i-1];";
    let report = solve(&model(text), &within(1), Link::default());
    assert!(report.lower > Some(-1.0), "{:?}", report.lower);
}

#[test]
fn a_node_takes_memory_for_what_it_changes() {
    let bytes = |n: usize| {
        // The root narrows every `y`, and its children must not each store that.
        let text = format!(
            "var x{{1..21}} binary; var y{{1..{n}}} in [0, 9];
            maximize f: sum{{i in 1..21}} (2 + i / 100) * x[i] - sum{{j in 1..{n}}} 50 * y[j];
            odd: sum{{i in 1..21}} (2 + i / 1000) * x[i] <= 21 + sum{{j in 1..{n}}} y[j];"
        );
        let model = model(&text);
        let without = vec!["probing".into(), "points".into(), "exact".into()];
        let form = Formulation::new(&model, &filled!(Options { without, ..within(1) }));
        let (mut worker, mut node) = (Worker::new(&form, STRATEGY, &|| false), Node::default());
        let host = super::nodes::FixedCutoff::at(-20.0);
        let mut sizes = Vec::new();
        for depth in 1..4 {
            let outcome = worker.process(&node, Detail::Nothing, None, &host);
            let Verdict::Split(split, inherited) = outcome.verdict else { panic!("{outcome:?}") };
            node = Node { id: 0, depth, bound: outcome.bound, inherited, origin: Some((split, false)) };
            sizes.push(node.bytes());
        }
        (sizes[0], sizes[2])
    };
    let ((small_root, small), (large_root, large)) = (bytes(1000), bytes(10_000));
    assert!(
        large_root > 8 * small_root && large < 3 * small && large < small_root / 10,
        "{small} and {large}"
    );
}

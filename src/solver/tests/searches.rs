use crate::presolve::Formulation;
use crate::search::{Clock, Collector, Detail, Host, Node, Outcome, Processor, Worker, drive};
use crate::strategy::STRATEGY;
use crate::{solve, solve_and_explain};
use arith::Interval;
use fastrand::Rng;
use model::event::{Checkpoint, Command, Control, Event, Link, Options, Report, Setting, Status};
use model::random::{self, Family};
use model::{Model, Sense, filled};

fn one_thread() -> Options {
    filled!(Options { threads: Some(1), ..Options::default() })
}

#[test]
fn no_sampled_point_beats_the_bound_of_a_random_problem() {
    let mut closed = 0;
    for seed in random::seeds(1000) {
        let rng = &mut Rng::with_seed(seed);
        let family = [Family::Smooth, Family::Kinked, Family::All][rng.usize(..3)];
        let (model, points) = random::model(rng, family, 300);
        let without = Vec::from_iter(rng.bool().then(|| "dense".into()));
        let options = filled!(Options { node_limit: Some(150), without, ..one_thread() });
        let report = solve(&model, &options, Link::default());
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
    formats::parse(model::Source::from_text("test.mod", text)).unwrap().model
}

#[test]
fn a_branch_that_wakes_after_the_relaxation_is_not_tightened_by_it() {
    let text = "var x in [-1, 2]; var y in [-2, 2.25]; maximize f: if -x > 0 then -1 else sqrt(y);";
    assert!(solve(&model(text), &one_thread(), Link::default()).upper >= Some(1.5));
}

/// The report on a problem that must be solved with proof within `nodes`.
fn solved(text: &str, nodes: u64) -> (f64, f64) {
    let report =
        solve(&model(text), &filled!(Options { node_limit: Some(nodes), ..one_thread() }), Link::default());
    assert_eq!(report.status, Status::Optimal, "{text}: {report:?}");
    (report.lower.unwrap(), report.upper.unwrap())
}

#[test]
fn convex_structure_closes_at_any_scale() {
    let cases = [
        ("var x in [1, 2]; var y in [1e-9, 1e-7]; minimize f: 1e-8 * x^2 / y + 1e8 * y - 2 * x;", 0.0),
        (
            "var x{1..5} in [-10, 10]; var t in [0, 1e-9]; maximize f: sum{i in 1..5} x[i]; c: sum{i in 1..5} x[i]^2 <= 1e18 * t^2;",
            5f64.sqrt(),
        ),
        (
            "var x{1..30} in [-1, 1]; var t in [0, 9]; minimize f: t; c: sum{i in 1..30} x[i]^2 <= t^2; d: sum{i in 1..30} x[i] = 3;",
            0.3f64.sqrt(),
        ),
    ];
    for (text, optimum) in cases {
        let (lower, upper) = solved(text, 50);
        assert!(lower <= optimum + 1e-12 && optimum - 1e-12 <= upper, "{text}: {lower} to {upper}");
    }
}

#[test]
fn a_dense_convex_quadratic_closes_at_the_root_even_if_its_data_leave_it_slightly_indefinite() {
    for diagonal in ["0.5", "-1e-9"] {
        let text = format!(
            "var x{{1..60}} in [0, 1]; c: sum{{i in 1..60}} x[i] = 1; minimize f: sum{{i in 1..60}} x[i] / i
            + sum{{i in 1..60, j in 1..60}} (1 + i * j / 3600 + if i = j then {diagonal}) * x[i] * x[j];"
        );
        solved(&text, 1);
    }
}

#[test]
fn a_variable_is_not_written_in_terms_of_one_that_is_far_larger() {
    let text = "var x{1..10} in [0, 1]; var y{1..10}; c: sum{i in 1..10} x[i] <= 2; e{i in 1..10}: y[i] - x[i] = 1e9;
        minimize f: sum{i in 1..10} (exp(x[i]) - (1 + i / 10) * x[i]) + 0.1 * x[1] * x[2]; d: sum{i in 1..10} y[i] <= 1e10 + 7;";
    solved(text, 50);
}

#[test]
fn a_slightly_indefinite_row_still_bounds_its_open_variables() {
    let text = "var x{1..14} >= 0; maximize o: sum{i in 1..14} i * x[i];
        c: sum{i in 1..14} x[i]^2 + sum{i in 1..14, j in i+1..14} (2 + 3e-5 * (i * j mod 3)) * x[i] * x[j] <= 1;";
    let (lower, upper) = solved(text, 2000);
    assert!(lower <= 14.0 && 14.0 <= upper, "{lower} to {upper}");
}

#[test]
fn structure_closes_what_branching_alone_would_not() {
    let cases = [
        (
            "var x{1..20} integer in [0, 5]; minimize f: -sum{i in 1..20} x[i]; c: sqrt(sum{i in 1..20} x[i]^2) <= 7.1;",
            -30.0,
        ),
        (
            "var x{1..6} in [0, 10]; var y; minimize f: sum{i in 1..6} (1 + i / 8) * x[i]; c: y = sqrt(sum{i in 1..6} x[i] - 8);",
            9.0,
        ),
        ("var x; minimize f: x^6 - 15*x^4 + 27*x^2 + 250;", 7.0),
        ("var x; var y; minimize f: 12*x^2 - 6.3*x^4 + x^6 - 6*x*y + 6*y^2;", 0.0),
        ("var x; var y; minimize f: 0.1*x + 0.1*y; a: 0.3*x + 0.1*y >= 1; b: 0.1*x + 0.3*y >= 1;", 0.5),
        (
            "var x{1..10} in [-100, 100]; minimize f: sum{i in 1..10} (x[i]-1)^2 - sum{i in 2..10} x[i]*x[i-1];",
            -210.0,
        ),
        ("var x{1..20} in [-5, 4]; minimize f: sum{i in 1..20} (x[i]^2 - 10*cos(6*x[i]));", -200.0),
        ("var x{1..8} in [-9, 9]; minimize f: sum{k in -1..1} sqrt(sum{i in 1..8} (x[i] - k)^2 / 2);", 4.0),
        (
            "var x{1..8} >= 0.001; var t; minimize f: sum{i in 1..8} x[i] * log(8 * x[i] / t); a: t = sum{i in 1..8} x[i]; b: x[1] + t = 2;",
            0.0,
        ),
        ("var x in [-2, 2]; var y in [-2, 2]; var f; minimize g: 2 * f; d: f - 1 = x^2 - x*y + y^2;", 2.0),
    ];
    for (text, optimum) in cases {
        let (lower, upper) = solved(text, 200);
        assert!(lower <= optimum && optimum <= upper, "{text}: {lower} to {upper}");
    }
}

#[test]
fn a_whole_point_that_needs_exact_arithmetic_is_proved_at_the_last_box() {
    let text = "var n{1..3} integer in [0, 9]; maximize f: n[1]*n[2] + n[3]; c: 0.1*n[1] + 0.2*n[2] + 0.7*n[3] = 1.9;";
    assert_eq!(solved(text, 500), (45.0, 45.0));
}

#[test]
fn a_jump_at_a_whole_point_is_decided_exactly() {
    let cases = [
        ("var a integer in [0, 3]; var b integer in [0, 3]; maximize f: step(0.1 * a * b - 0.9);", 0.0),
        ("var a integer in [0, 10]; minimize f: floor(0.1 * a * a) - 2 * a;", -10.0),
        (
            "var a integer in [0, 30]; var x in [1, 2]; minimize f: x * (if 0.1 * a >= 0.3 then 5 else 0) - min(a, 3);",
            -2.0,
        ),
    ];
    for (text, optimum) in cases {
        let (lower, upper) = solved(text, 100);
        assert!(lower <= optimum && optimum <= upper, "{text}: {lower} to {upper}");
    }
}

/// Small problems in whole numbers, with weights in tenths, against every point.
#[test]
fn decimal_weights_on_whole_numbers_agree_with_enumeration() {
    let (mut optimal, mut infeasible) = (0, 0);
    for seed in random::seeds(400) {
        let rng = &mut Rng::with_seed(seed);
        let [p, q, r, s, t] = [(); 5].map(|()| rng.i32(-6..=6));
        let (limit, relation) = (rng.i32(-25..=25), rng.usize(..3));
        let text = format!(
            "var a integer in [-4, 5]; var b integer in [-5, 5];
             minimize f: floor({p} / 10 * a * b) + ceil({q} / 10 * a + 0.2 * b) - 3 * step(0.1 * a * a - {r} / 10 * b);
             c: {s} / 5 * a + {t} / 10 * a * b + 0.4 * b {} {limit} / 10;",
            ["<=", ">=", "="][relation]
        );
        let holds = |&(a, b): &(i32, i32)| {
            let side = (2 * s * a + t * a * b + 4 * b).cmp(&limit);
            [side.is_le(), side.is_ge(), side.is_eq()][relation]
        };
        let value = |(a, b): (i32, i32)| {
            (p * a * b).div_euclid(10) - (-q * a - 2 * b).div_euclid(10) - 3 * i32::from(a * a > r * b)
        };
        let points = (-4..=5).flat_map(|a| (-5..=5).map(move |b| (a, b)));
        let report = solve(
            &model(&text),
            &filled!(Options { node_limit: Some(2000), ..one_thread() }),
            Link::default(),
        );
        let Some(least) = points.filter(holds).map(value).min().map(f64::from) else {
            assert_eq!(report.status, Status::Infeasible, "{text}");
            infeasible += 1;
            continue;
        };
        assert_eq!(
            (report.status, report.lower, report.upper),
            (Status::Optimal, Some(least), Some(least)),
            "{text}"
        );
        optimal += 1;
    }
    assert!(optimal > 200 && infeasible > 10, "{optimal} {infeasible}");
}

#[test]
fn an_equation_that_no_whole_numbers_meet_is_refuted_at_the_root() {
    for text in [
        "var a integer; var b integer; minimize f: a^2; c: 2 * a + 4 * b = 7;",
        "var n{1..3} integer in [-1e6, 1e6]; c: 0.6 * n[1] + 0.4 * n[2] - n[3] = 0.7;",
    ] {
        let report =
            solve(&model(text), &filled!(Options { node_limit: Some(1), ..one_thread() }), Link::default());
        assert_eq!(report.status, Status::Infeasible, "{text}");
    }
}

#[test]
fn a_ray_may_run_along_an_equation_with_decimal_weights() {
    let status = |text: &str| {
        solve(&model(text), &filled!(Options { node_limit: Some(200), ..one_thread() }), Link::default())
            .status
    };
    assert_eq!(status("var x; var y; minimize f: x; c: x + 0.1 * y = 0;"), Status::Unbounded);
    assert_eq!(
        status("var x >= 0; var y >= 0; maximize f: x; c: 0.731 * x - 0.3 * y = 1.1;"),
        Status::Unbounded
    );
    let closing = "var x; var y; maximize f: x; a: 0.1 * x <= y; b: y <= 0.09999999999999999999 * x + 1;";
    assert_ne!(status(closing), Status::Unbounded);
}

#[test]
fn an_objective_variable_follows_the_others() {
    // The optimum is at a basis, and the equations are singular there, so only exact arithmetic proves it.
    let text = "var x in [0, 1]; var y in [0, 1]; var t; minimize f: t;
        a: 7 * x * y = 1; b: 7 * x = 3; c: 49 * x * x * y + 3 * y^3 = 28 / 9; d: t = 9000 * exp(x + y);";
    let (lower, upper) = solved(text, 20);
    let optimum = 9000.0 * (16.0_f64 / 21.0).exp();
    assert!(lower <= optimum + 1e-9 && optimum - 1e-9 <= upper);

    let text = "var x{1..3} in [0, 5]; var t; minimize f: t; c: x[1] + 2 * x[2] + 3 * x[3] <= 7;
        d: t = -sum{i in 1..3} i * (x[i] - 1)^2;";
    let options = filled!(Options { node_limit: Some(1), without: vec!["local".into()], ..one_thread() });
    let link = Link::default();
    link.control.send(Command::Try(vec![5.0, 0.0, 0.0, 1e3]));
    assert!(solve(&model(text), &options, link).upper.is_some_and(|upper| upper < -20.99));
}

#[test]
fn an_objective_variable_keeps_its_bounds_and_the_side_of_its_constraint() {
    for seed in random::seeds(300) {
        let rng = &mut Rng::with_seed(seed);
        let (lo, hi, weight) = (rng.i32(-3..=6), rng.i32(6..=12), [-2_i32, -1, 1, 3][rng.usize(..4)]);
        let (relation, is_max, is_bounded) = (rng.usize(..3), rng.bool(), rng.u8(..4) > 0);
        // The right side, over the weight, ranges from 1 to 10.
        let text = format!(
            "var x in [-1, 3]; var t {}; {} f: 2 * t; d: {weight} * t {} {weight} * (x^2 + 1);",
            if is_bounded { format!("in [{lo}, {hi}]") } else { String::new() },
            if is_max { "maximize" } else { "minimize" },
            ["<=", "=", ">="][relation]
        );
        let side = (relation as i32 - 1) * weight.signum();
        let reach = Interval::new(
            if side < 0 { f64::NEG_INFINITY } else { 1.0 },
            if side > 0 { f64::INFINITY } else { 10.0 },
        );
        let reach = if is_bounded { reach.intersect(Interval::new(lo.into(), hi.into())) } else { reach };
        let optimum = 2.0 * if is_max { reach.hi } else { reach.lo };
        let report = solve(
            &model(&text),
            &filled!(Options { node_limit: Some(200), ..one_thread() }),
            Link::default(),
        );
        assert_eq!(
            report.status,
            if optimum.is_finite() { Status::Optimal } else { Status::Unbounded },
            "{text}"
        );
        assert!(report.lower.is_none_or(|lower| lower <= optimum), "{text}: {report:?}");
        assert!(report.upper.is_none_or(|upper| upper >= optimum), "{text}: {report:?}");
    }
}

#[test]
fn a_large_model_gets_a_proved_point() {
    let text =
        "var x{1..600} in [0, 3]; minimize f: sum{i in 1..600} x[i]^2; c{i in 1..599}: x[i] * x[i+1] >= 1;";
    let options = filled!(Options { node_limit: Some(1), without: vec!["lp".into()], ..one_thread() });
    let upper = solve(&model(text), &options, Link::default()).upper.unwrap();
    assert!((600.0..610.0).contains(&upper), "{upper}");
}

#[test]
fn two_threads_and_a_tiny_memory_limit_reach_the_same_optimum() {
    let model = model(
        "var x{1..3} in [-2, 2]; minimize f: sum{i in 1..3} sin(5 * x[i] * x[i mod 3 + 1]) + x[1]^2 + x[2] / 9;",
    );
    let usual = solve(&model, &one_thread(), Link::default());
    let options = filled!(Options {
        threads: Some(2),
        memory_limit: Some(1),
        without: vec!["tighten".into()],
        ..Options::default()
    });
    let other = solve(&model, &options, Link::default());
    assert_eq!((usual.status, other.status), (Status::Optimal, Status::Optimal));
    assert!(usual.lower <= other.upper && other.lower <= usual.upper);
}

#[test]
fn a_conflict_leaves_out_the_innocent_constraints() {
    let text = "var x; var y; var z; a: x^2 + y^2 <= 1; b: z >= x; c: x + y >= 2; d: z * y <= 7;";
    assert_eq!(solve_and_explain(&model(text), &one_thread(), Link::default()).conflict, ["a", "c"]);
}

#[test]
fn a_ray_starts_from_the_feasible_point_and_not_from_a_double_near_it() {
    let text = "var x; var y >= 0; minimize f: (x - 2) * y; c: x = exp(log(2) * 7) / 64;";
    let report =
        solve(&model(text), &filled!(Options { node_limit: Some(50), ..one_thread() }), Link::default());
    assert_ne!(report.status, Status::Unbounded);
}

/// The counted work of `task` on the model that `text` writes for a size, and on one four times as large.
fn work_at_two_sizes(
    size: usize,
    text: impl Fn(usize) -> String,
    task: impl Fn(&Formulation, &mut Worker, Collector),
) -> [u64; 2] {
    [size, 4 * size].map(|size| {
        let model = model(&text(size));
        let form = Formulation::new(&model, &one_thread());
        let mut worker = Worker::new(&form, STRATEGY, &|| false);
        task(&form, &mut worker, Collector::new(&|| false));
        worker.work()
    })
}

#[test]
fn a_model_with_too_many_gradient_entries_is_still_searched() {
    let text = |size: usize| {
        format!(
            "var x{{1..{size}}} in [0, 1]; var y in [1, 2]; var s = sum{{i in 1..{size}}} x[i];
            minimize f: y + sum{{k in 1..{}}} sin(k + s); c: y^2 = 2;",
            27 * size
        )
    };
    let [small, large] = work_at_two_sizes(300, text, |form, worker, host| {
        assert!(form.stated.supports.is_none());
        assert!(worker.process(&Node::default(), Detail::Nothing, None, &host).bound.is_finite());
    });
    assert!(small > 0 && large < 6 * small, "{small} and {large}");
}

#[test]
fn a_saved_point_is_kept_with_every_technique_off() {
    let without = crate::switch_names().map(|each| each.0.into()).collect();
    let options = filled!(Options { without, node_limit: Some(0), ..one_thread() });
    let report = resume_falsely("var x in [0, 9]; minimize f: x;", 0.0, 2.0, &options).0;
    assert_eq!(report.upper, Some(2.0));
}

#[test]
fn a_slice_ends_with_the_search_around_it_and_keeps_its_level() {
    struct Outer(Control);
    impl Host for Outer {
        fn cutoff(&self) -> f64 {
            f64::INFINITY
        }
        fn to_beat(&self) -> f64 {
            f64::INFINITY
        }
        fn gap_at(&self, _: f64) -> f64 {
            0.0
        }
        fn offer(&self, _: crate::verify::Candidate) -> bool {
            false
        }
        fn is_ending(&self) -> bool {
            self.0.is_stopped()
        }
        fn ends(&self) -> (Control, Option<std::time::Instant>) {
            (self.0.stop_only(), None)
        }
    }
    let model = model(
        "var x in [-3, 3]; var y in [-3, 3]; minimize f: sin(3 * x * y) + (x - y)^2 / 9 + x^2 / 8 + y^2 / 8;",
    );
    // The gap around the optimum of about -0.7 reaches below the level.
    let form = Formulation::new(&model, &filled!(Options { abs_gap: Some(5.0), ..one_thread() }));
    let outer = Outer(Control::default());
    let slice = || {
        let (worker, open) = (Worker::new(&form, STRATEGY, &|| false), &mut vec![Node::default()]);
        (
            crate::search::slice(&form, worker, open, (crate::search::Aim::AnyPoint, -0.9), 1, &outer).work,
            open.len(),
        )
    };
    assert!(slice().0 > 0);
    let (worker, open) = (Worker::new(&form, STRATEGY, &|| false), &mut vec![Node::default()]);
    assert_eq!(
        crate::search::slice(&form, worker, open, (crate::search::Aim::AnyPoint, -0.99), u64::MAX, &outer)
            .lower,
        -0.99
    );
    outer.0.stop();
    assert_eq!(slice(), (0, 1));
}

#[test]
fn the_halves_of_a_vast_whole_range_leave_no_number_out() {
    let centre = 2f64.powi(53) + 2.0;
    let split = crate::branch::Split::bisecting(0, arith::Interval::new(centre - 2.0, centre + 2.0), true);
    assert!(split.above <= split.below);
}

#[test]
fn a_defined_objective_far_from_its_definition_is_no_incumbent() {
    let text = "var a in [-4e4, 4e4]; var b in [-4e4, 4e4]; var f; minimize low: f; d: f = 3 * sin(a^28 + 2 * b^28);";
    let report =
        solve(&model(text), &filled!(Options { node_limit: Some(12_000), ..one_thread() }), Link::default());
    assert!(report.objective >= Some(-3.000_001), "{report:?}");
}

#[test]
fn an_overflow_is_named_and_no_gap_is_blamed() {
    for (text, term) in [
        ("var x in [-1, 1]; minimize f: -exp(1 / x);", "`exp(1 / x)` (line 1) overflows"),
        ("var x in [0, 2]; maximize f: tan(x)^41;", "overflows"),
        ("var x in [800, 1000]; minimize f: exp(x);", "`exp(x)` (line 1) overflows"),
        ("var x in [-1, 1]; minimize f: 1 / x;", "`1 / x` (line 1)"),
    ] {
        let reason = solve(&model(text), &one_thread(), Link::default()).reason.unwrap();
        assert!(reason.contains(term) && !reason.contains("gap"), "{text}: {reason}");
    }
}

#[test]
fn an_exact_optimum_between_two_doubles_ends_a_search_for_no_gap() {
    let text = "var x >= 0; var y >= 0; minimize f: 3 * x - 3 * y; c: 7 * x - 7 * y >= 1;";
    let report = solve(
        &model(text),
        &filled!(Options { gap: Some(0.0), abs_gap: Some(0.0), ..one_thread() }),
        Link::default(),
    );
    assert_eq!(
        (report.status, report.lower.map(f64::next_up)),
        (Status::Stalled, report.upper),
        "{report:?}"
    );
    assert!(report.reason.unwrap().contains("neighbouring doubles"));
}

#[test]
fn open_nodes_that_fill_the_memory_limit_end_the_search() {
    let text = "var x{1..2000} in [-3, 3]; minimize f: sum{i in 1..2000} (x[i]^4 - 2 * x[i]^2 + x[i]);";
    let (bounding, without) = (model::event::Bounding::Natural, vec!["local".into()]);
    let options =
        filled!(Options { memory_limit: Some(2), node_limit: Some(2000), bounding, without, ..one_thread() });
    let report = solve(&model(text), &options, Link::default());
    assert_eq!(report.reason.as_deref(), Some("the memory limit was reached"));
}

/// A processor whose one node lasts until the search is ending, or has been paused and has gone on.
#[derive(Clone)]
struct Endless<'a>(Worker<'a>, &'a std::sync::atomic::AtomicBool);

impl Processor for Endless<'_> {
    fn process(&mut self, node: &Node, detail: Detail, _: Option<(usize, f64)>, host: &dyn Host) -> Outcome {
        while !host.is_ending() && !self.1.load(std::sync::atomic::Ordering::Relaxed) {
            std::thread::yield_now();
        }
        self.0.process(node, detail, None, host)
    }

    fn try_point(&mut self, _: &[f64], _: bool, _: &dyn Host) {}

    fn ranges(&self) -> &[Interval] {
        self.0.ranges()
    }

    fn work(&self) -> u64 {
        self.0.work()
    }

    fn take_uses(&mut self) -> impl Iterator<Item = model::event::TechniqueUse> {
        self.0.take_uses()
    }
}

#[test]
fn a_pause_and_a_new_time_limit_are_heard_in_the_middle_of_a_node() {
    let model = model("var x in [0, 1]; minimize f: x;");
    let form = Formulation::new(&model, &one_thread());
    for (then, nodes_when_paused) in [
        (Command::Resume, &[0][..]),
        (Command::Step, &[0]),
        (Command::Set(Setting::TimeLimit(Some(0.0))), &[]),
    ] {
        let (control, has_resumed) = (Control::default(), std::sync::atomic::AtomicBool::new(false));
        let (mut first, mut nodes, mut pauses) =
            (Some(if nodes_when_paused.is_empty() { then.clone() } else { Command::Pause }), 0, Vec::new());
        let mut observer = |event| match event {
            Event::Progress(_) => first.take().into_iter().for_each(|command| control.send(command)),
            Event::Node(_) => nodes += 1,
            Event::Paused(_) => {
                pauses.push(nodes);
                control.send(then.clone());
            }
            Event::Resumed => has_resumed.store(true, std::sync::atomic::Ordering::Relaxed),
            _ => {}
        };
        let link = Link { control: control.clone(), observer: Some(&mut observer), ..Link::default() };
        let processor = Endless(Worker::new(&form, STRATEGY, &|| false), &has_resumed);
        let report = drive(&form, processor, &one_thread(), (link, Clock::start()), |_| {}).0;
        assert_eq!((&pauses[..], report.nodes), (nodes_when_paused, 1), "{then:?}");
    }
}

/// Resumes with a root whose bound is the false `bound`, and with `point` to be proved.
fn resume_falsely(text: &str, bound: f64, point: f64, options: &Options) -> (Report, Vec<Event>) {
    let (model, mut events) = (model(text), Vec::new());
    let root =
        model::event::OpenNode { id: 0, depth: 0, bound, ranges: model.declared_box(), terms: Vec::new() };
    let checkpoint =
        Some(Checkpoint { open: vec![root], points: vec![vec![point]], ..Checkpoint::default() });
    let link = Link { checkpoint, observer: Some(&mut |event| events.push(event)), ..Link::default() };
    (solve(&model, options, link), events)
}

#[test]
fn crossed_bounds_are_reported_as_a_fault_with_no_claim() {
    for (text, bound, point) in [
        ("var x in [0, 9]; minimize f: x;", 2f64.next_up(), 2.0),
        ("var x in [0, 9]; maximize f: x;", -1.0, 2.0),
        ("var x in [0, 9]; c: x^2 >= 1;", f64::INFINITY, 2.0),
    ] {
        for all in [false, true] {
            let (report, events) =
                resume_falsely(text, bound, point, &filled!(Options { all, ..one_thread() }));
            assert!(report.reason.as_ref().is_some_and(|why| why.contains("fault in Boxwood")), "{report:?}");
            assert_eq!((report.status, report.lower, report.upper), (Status::Stalled, None, None));
            assert_eq!((report.point, report.solutions), (None, None));
            let claims =
                |event: &Event| matches!(event, Event::Progress(now) if now.upper - now.lower < f64::MAX);
            assert!(!events.iter().any(claims), "{events:?}");
        }
    }
    let touching = resume_falsely("var x in [2, 9]; minimize f: x;", 2.0, 2.0, &one_thread()).0;
    assert_eq!(touching.status, Status::Optimal);
}

#[test]
#[cfg(debug_assertions)]
#[should_panic(expected = "a fault in Boxwood")]
fn crossed_bounds_fail_any_test() {
    // The formulation takes the objective for an integer, and the worker proves points of another problem.
    let [whole, real] =
        ["", "- 0.75"].map(|less| model(&format!("var x integer in [1, 9]; minimize f: x {less};")));
    let [whole, real] = [&whole, &real].map(|model| Formulation::new(model, &one_thread()));
    drive(
        &whole,
        Worker::new(&real, STRATEGY, &|| false),
        &one_thread(),
        (Link::default(), Clock::start()),
        |_| {},
    );
}

//! Each heuristic on its own.

use crate::heuristics::{diving, start};
use crate::presolve::Formulation;
use crate::search::{Collector, Detail, Entry, Node, Processor, Worker};
use model::event::Options;
use model::filled;

/// The best value that a strategy has after so many looks at the root.
fn best(text: &str, strategy: &'static [Entry], without: &[&str], looks: usize) -> f64 {
    let model = formats::parse(model::Source::from_text("test.mod", text)).unwrap().model;
    let without = without.iter().map(|&name| name.into()).collect();
    let form = Formulation::new(&model, &filled!(Options { without, ..Options::default() }));
    let (mut worker, host) = (Worker::new(&form, strategy, &|| false), Collector::new(&|| false));
    for _ in 0..looks {
        worker.process(&Node::default(), Detail::Nothing, None, &host);
    }
    host.proved().map(|found| found.upper).fold(f64::INFINITY, f64::min)
}

#[test]
fn the_users_start_is_followed_at_any_size() {
    for n in [1, 300] {
        let text = |start: f64| {
            format!(
                "var x{{1..{n}}} in [-2, 2] := {start}; minimize f: sum{{i in 1..{n}}} ((x[i]^2 - 1)^2 + 0.1*x[i])/{n};"
            )
        };
        let [right, left] = [0.9, -0.9].map(|start| best(&text(start), &[start::ENTRY], &["lp"], 1));
        assert!((right - 0.0994).abs() < 1e-3 && (left + 0.1006).abs() < 1e-3, "{right} and {left}");
    }
}

#[test]
fn a_large_model_gets_a_point_with_no_start_and_no_relaxation() {
    let text =
        "var x{1..300} in [0, 9]; minimize f: sum{i in 1..300} x[i]; c{i in 2..300}: x[i]*x[i-1] >= 4;";
    assert!((best(text, &[start::ENTRY], &["lp"], 1) - 600.0).abs() < 1e-2);
    assert_eq!(best(text, &[start::ENTRY], &["lp", "points"], 1), f64::INFINITY);
}

#[test]
fn dives_fit_jobs_into_a_tight_schedule() {
    let text = "param p{i in 1..6} := 1 + i mod 3; var s{i in 1..6} in [0, 12.5 - p[i]]; var y{i in 1..6, j in 1..i-1} binary;
        minimize f: sum{i in 1..6} (s[i] - 5)^2;
        a{i in 1..6, j in 1..i-1}: s[i] + p[i] <= s[j] + 13*y[i,j];
        b{i in 1..6, j in 1..i-1}: s[j] + p[j] <= s[i] + 13*(1 - y[i,j]);";
    for without in [&[][..], &["lp"]] {
        assert!(best(text, &[diving::ENTRY], without, 40).is_finite(), "{without:?}");
    }
}

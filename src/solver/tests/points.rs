//! Each heuristic on its own.

use crate::heuristics::{annealing, diving, local_search, start};
use crate::presolve::Formulation;
use crate::search::{Collector, Detail, Entry, Host, Node, Processor, Worker};
use crate::verify::Candidate;
use model::event::Options;
use model::filled;
use std::cell::RefCell;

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

/// Keeps the best point, and hands it back as the incumbent.
#[derive(Default)]
struct Keeper(RefCell<Option<Candidate>>);

impl Host for Keeper {
    fn cutoff(&self) -> f64 {
        f64::INFINITY
    }

    fn to_beat(&self) -> f64 {
        self.0.borrow().as_ref().map_or(f64::INFINITY, |best| best.upper)
    }

    fn gap_at(&self, _objective: f64) -> f64 {
        1e-8
    }

    fn offer(&self, candidate: Candidate) -> bool {
        let is_better = candidate.upper < self.to_beat();
        self.0.replace_with(|best| if is_better { Some(candidate) } else { best.take() });
        is_better
    }

    fn incumbent(&self, _seen: &mut u64) -> Option<Vec<f64>> {
        self.0.borrow().as_ref().map(|best| best.point.clone())
    }

    fn is_ending(&self) -> bool {
        false
    }
}

#[test]
fn annealing_finds_a_planted_assignment_by_exchanges() {
    // No single change of a permutation matrix is feasible. The planted one costs nothing.
    let text = "var x{i in 1..6, j in 1..6} binary := if i = j then 1 else 0; var cost; minimize f: cost;
        total: cost = sum{i in 1..6, j in 1..6} ((j + 2*i) mod 6 + (if i > 3 then 5 else 0)) mod 6 * x[i,j]^2;
        rows{i in 1..6}: sum{j in 1..6} x[i,j] = 1; columns{j in 1..6}: sum{i in 1..6} x[i,j] = 1;";
    let model = formats::parse(model::Source::from_text("test.mod", text)).unwrap().model;
    let form =
        Formulation::new(&model, &filled!(Options { without: vec!["lp".into()], ..Options::default() }));
    let reached = |strategy: &'static [Entry]| {
        let (mut worker, host) = (Worker::new(&form, strategy, &|| false), Keeper::default());
        for _ in 0..3000 {
            worker.process(
                &Node { depth: u32::from(host.to_beat().is_finite()), ..Node::default() },
                Detail::Nothing,
                None,
                &host,
            );
        }
        host.to_beat()
    };
    assert!((1.0..100.0).contains(&reached(&[start::ENTRY])));
    assert!(reached(&[start::ENTRY, annealing::ENTRY]) < 1e-6);
}

#[test]
fn a_rounding_that_meets_a_dead_end_begins_again_there() {
    // With `a` on, which comes first, `z` has no value. Propagation sees that only once `z` is fixed.
    let text = "var a binary; var z binary; var u in [0, 1]; var v in [0, 1]; minimize f: u + v;
        c1: u >= z + a - 1; c2: u <= 2 - z - a; c3: v >= a - z; c4: v <= 1 + z - a;";
    assert!(best(text, &[local_search::ENTRY], &["lp"], 1) < 1e-6);
}

#[test]
fn shifted_products_with_a_long_sum_keep_their_points() {
    let text = "var x in [1, 2]; var y in [1, 2]; var z in [1, 2]; minimize f: x + y + z;
        a: (x + y) * (1 + z) >= 4; b: (x + y) * (3 + z) >= 8;";
    assert!((best(text, &[local_search::ENTRY], &[], 1) - 3.0).abs() < 1e-6);
}

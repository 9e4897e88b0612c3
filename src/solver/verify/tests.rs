use super::check::Means;
use super::{Candidate, Prover};
use crate::nlp::Patch;
use crate::presolve::Formulation;
use fastrand::Rng;
use model::event::{Link, Options, Proof, Status};
use model::{Model, filled, random};
use std::fmt::Write;

fn model(text: &str) -> Model {
    formats::parse(model::Source::from_text("test.mod", text)).unwrap().model
}

/// Gives `step` a prover that has the model's rows, and the starting point with each value off by up to `error`.
fn from_start<T>(
    text: &str,
    error: f64,
    step: impl FnOnce(&mut Prover, &Formulation, &Patch, &[f64]) -> T,
) -> T {
    let (model, rng, mut patch) = (model(text), &mut Rng::with_seed(1), Patch::default());
    let form = Formulation::of_part(&model, &Options::default());
    let point = form.start.iter().map(|x| x.unwrap_or(0.0) * (1.0 + error * (2.0 * rng.f64() - 1.0)));
    let (point, mut prover) = (Vec::from_iter(point), Prover::default());
    patch.set(&form.stated, &point, |_| None);
    prover.patch.copy_rows_of(&patch);
    step(&mut prover, &form, &patch, &point)
}

/// What comes of the starting point, and the work that it took.
fn prove(text: &str, error: f64) -> (Option<Candidate>, u64) {
    from_start(text, error, |prover, form, patch, point| {
        (prover.prove(form, patch, point, f64::INFINITY, &|| false), prover.work())
    })
}

fn is_proved(text: &str, error: f64) -> bool {
    prove(text, error).0.is_some_and(|found| found.upper.is_finite())
}

#[track_caller]
fn proved(text: &str, error: f64) -> (Candidate, u64) {
    let (found, work) = prove(text, error);
    let found = found.expect("there is a point");
    assert!(found.upper.is_finite(), "{:?}", found.proof);
    let width = found.region.iter().map(|range| range.width()).fold(0.0, f64::max);
    assert!(width < 1e-5, "the box is {width} wide");
    (found, work)
}

/// A square system with a known solution in eighths, whose rows reach back by `reach` and sometimes forward.
fn planted(rng: &mut Rng, order: usize) -> (String, Vec<f64>) {
    let solution = Vec::from_iter((0..order).map(|_| f64::from(rng.i32(4..20)) / 8.0));
    let (mut text, reach, forward) = (String::new(), rng.usize(1..order), rng.f64().powi(3));
    solution.iter().enumerate().for_each(|(j, x)| writeln!(text, "var x{j} := {x};").unwrap());
    for row in 0..order {
        let mut other =
            || if rng.f64() < forward { rng.usize(..order) } else { row.saturating_sub(rng.usize(..=reach)) };
        let [a, b, c] = [other(), other(), other()];
        let [p, q] = [(); 2].map(|()| f64::from(rng.i32(-9..=9)) / 10.0);
        let (name, own) = (["exp", "sin", "abs", "sqrt"][rng.usize(..4)], rng.u8(4..9));
        let body = |x: &dyn Fn(usize) -> String| {
            format!(
                "{own} * {} + {p} * {} * {} + {q} * ({name}({} - {} + 1) - {name}(1))",
                x(row),
                x(a),
                x(b),
                x(c),
                solution[c]
            )
        };
        writeln!(text, "s.t. r{row}: {} = {};", body(&|j| format!("x{j}")), {
            format!("{own} * {} + {p} * {} * {}", solution[row], solution[a], solution[b])
        })
        .unwrap();
    }
    (text, solution)
}

/// The point is left unpolished, so the box must really reach out to the solution.
#[test]
fn the_box_holds_the_planted_solution() {
    let mut boxes = 0;
    for seed in random::seeds(60) {
        let rng = &mut Rng::with_seed(seed);
        let (order, error) = (rng.usize(2..200), 0.1f64.powi(rng.i32(3..16)));
        let (text, solution) = planted(rng, order);
        let found = from_start(&text, error, |prover, form, _, point| {
            prover.start(form, point, None);
            prover.verify(form, Means { equations: true, ..Means::default() }, &|| false)
        });
        let Ok(found) = found else { continue };
        assert!(found.region.iter().zip(&solution).all(|(range, &x)| range.contains(x)), "seed {seed}");
        boxes += 1;
    }
    assert!(boxes >= 50, "only {boxes} were proved");
}

/// Flows on a connected graph with a balance at each node, so that one balance follows from the others. `miss` is added
/// to one demand. With `pressures`, the flows are irrational.
fn network(rng: &mut Rng, nodes: usize, pressures: bool, miss: &str) -> String {
    let mut arcs = Vec::from_iter((1..nodes).map(|node| (rng.usize(..node), node)));
    arcs.extend((0..nodes / 2).map(|_| (rng.usize(..nodes / 2), rng.usize(nodes / 2..nodes))));
    let (mut text, mut balances) = (String::new(), vec![(String::from("0"), 0); nodes]);
    (0..nodes).filter(|_| pressures).for_each(|node| writeln!(text, "var p{node} := 1;").unwrap());
    for (arc, &(from, to)) in arcs.iter().enumerate() {
        let tenths = if pressures || rng.bool() { rng.i32(1..50) } else { 0 };
        let flow = f64::from(tenths) / 10.0;
        writeln!(text, "var f{arc} in [0, 4.9] := {flow};").unwrap();
        if pressures {
            writeln!(text, "s.t. d{arc}: p{from} - p{to} = exp(f{arc}) - {};", flow.exp()).unwrap();
        }
        for (node, sign) in [(from, 1), (to, -1)] {
            balances[node] =
                (format!("{} + {sign} * f{arc}", balances[node].0), balances[node].1 + sign * tenths);
        }
    }
    for (node, (body, tenths)) in balances.iter().enumerate() {
        writeln!(text, "s.t. b{node}: {body} = {tenths} / 10 + {};", if node == 0 { miss } else { "0" })
            .unwrap();
    }
    if pressures { text.replace("in [0, 4.9]", "") } else { text }
}

const MISSES: [&str; 4] = ["1e-11", "-1e-15", "1e-19", "-1e-60"];

#[test]
fn a_balanced_network_is_proved_and_one_that_misses_by_a_hair_is_not() {
    for seed in random::seeds(12) {
        let text =
            |miss| network(&mut Rng::with_seed(seed), 20 + 13 * (seed as usize % 12), seed % 3 == 0, miss);
        assert!(is_proved(&text("0"), 1e-11), "seed {seed}");
        let (found, _) = prove(&text(MISSES[seed as usize % 4]), 1e-11);
        assert!(found.is_some_and(|found| found.upper.is_infinite()), "seed {seed}");
    }
}

/// Supplies that are just enough, so that no inequality has room.
#[test]
fn inequalities_that_leave_no_room_are_proved_unless_they_miss() {
    let text = |size: usize, miss: &str| {
        format!(
            "param n := {size}; var x{{i in 1..n, j in 1..n}} >= 0.1 := if (i + j) mod n < 3 then 0.1 + 1/3 else 0.1;
             s.t. supply{{i in 1..n}}: sum{{j in 1..n}} 0.7 * x[i,j] <= 0.7 + 0.07 * n;
             s.t. demand{{j in 1..n}}: sum{{i in 1..n}} x[i,j] >= 1 + 0.1 * n + {miss};"
        )
    };
    for size in [5, 20] {
        assert!(is_proved(&text(size, "0"), 1e-12));
        assert!(["1e-12", "1e-17", "1e-40"].iter().all(|miss| !is_proved(&text(size, miss), 1e-12)));
    }
}

/// Each flow is a share of what enters and a share of what leaves, so the products depend on each other.
#[test]
fn dependent_products_are_proved_unless_they_miss() {
    let text = |pools: usize, miss: &str| {
        format!(
            "set P := 1..{pools}; set I := 1..3; param a{{i in I}} := sqrt(i) / sum{{k in I}} sqrt(k);
             var q{{P, i in I}} := a[i]; var p{{P, j in I}} := a[j];
             var into{{k in P, i in I}} := k * a[i]; var out{{k in P, j in I}} := k * a[j];
             var w{{k in P, i in I, j in I}} := k * a[i] * a[j];
             s.t. from{{k in P, i in I, j in I}}: w[k,i,j] = q[k,i] * out[k,j];
             s.t. onto{{k in P, i in I, j in I}}: w[k,i,j] = p[k,j] * into[k,i] + (if i + j = 2 then {miss} else 0);
             s.t. ins{{k in P}}: sum{{i in I}} q[k,i] = 1; s.t. outs{{k in P}}: sum{{j in I}} p[k,j] = 1;
             s.t. same{{k in P}}: sum{{i in I}} into[k,i] = sum{{j in I}} out[k,j];"
        )
    };
    for pools in [1, 12] {
        assert!(is_proved(&text(pools, "0"), 1e-11));
        assert!(MISSES.iter().all(|miss| !is_proved(&text(pools, miss), 1e-11)));
    }
}

/// A column of trays, each with a balance and an equilibrium for both components, and shares that add up to one.
#[test]
fn a_column_with_redundant_balances_is_proved_unless_they_miss() {
    let text = |miss: &str| {
        format!(
            "param n := 40; param a{{c in 1..2}} := if c = 1 then 1 else 1.3; param l := sqrt(3);
             param s{{k in 0..n}} := 1 / (1 + 1.3^(k - 20.5)); param t{{k in 0..n, c in 1..2}} := if c = 1 then s[k] else 1 - s[k];
             var x{{k in 0..n, c in 1..2}} := t[k,c]; var y{{k in 0..n-1, c in 1..2}} := t[k+1,c]; var L := l; var V := l;
             s.t. reflux: L^2 = 3; s.t. total: L = V + {miss};
             s.t. liquid{{k in 0..n}}: x[k,1] + x[k,2] = 1; s.t. vapour{{k in 0..n-1}}: y[k,1] + y[k,2] = 1;
             s.t. phases{{k in 0..n-1, c in 1..2}}: y[k,c] * (x[k,1] + a[2] * x[k,2]) = a[c] * x[k,c];
             s.t. balance{{k in 1..n, c in 1..2}}: L * x[k,c] = V * y[k-1,c];"
        )
    };
    assert!(is_proved(&text("0"), 1e-11));
    assert!(!is_proved(&text("1e-19"), 1e-11));
}

/// Two pipes side by side carry the same flow, and so have the same drop in pressure.
#[test]
fn identical_units_are_proved_unless_they_differ_by_a_hair() {
    let text = |[factor, power, share]: [&str; 3]| {
        format!(
            "set K := 1..20; param f{{k in K}} := sqrt(k + 0.5); param g{{k in K}} := log(2 + f[k]^1.85);
             var a{{k in K}} := f[k]; var b{{k in K}} := f[k]; var c{{k in K}} := g[k]; var d{{k in K}} := g[k];
             var drop{{k in K}} := exp(g[k] / 9);
             s.t. feed{{k in K}}: (a[k] + b[k])^2 = 4 * k + 2; s.t. split{{k in K}}: a[k] = (1 + {share}) * b[k];
             s.t. left{{k in K}}: c[k] = log(2 + a[k]^1.85); s.t. right{{k in K}}: d[k] = log(2 + b[k]^(1.85 + {power}));
             s.t. one{{k in K}}: drop[k] = exp(c[k] / 9); s.t. two{{k in K}}: drop[k] = (1 + {factor}) * exp(d[k] / 9);"
        )
    };
    assert!(is_proved(&text(["0"; 3]), 1e-11));
    for misses in [["1e-30", "0", "0"], ["0", "1e-30", "0"], ["0", "0", "1e-30"]] {
        assert!(!is_proved(&text(misses), 1e-11), "{misses:?}");
    }
}

/// The start is off by far more than the rounding, and no variable is put on a bound beforehand.
#[test]
fn the_sparse_polish_clears_what_has_room_and_finds_what_has_none() {
    for seed in random::seeds(8) {
        let ramps = "var z{k in 0..200} in [0, 1] := min(1, 0.01 * k); s.t. ramp{k in 1..200}: z[k]^2 - z[k-1]^2 <= 0.0001 * (2 * k - 1);";
        let text = network(&mut Rng::with_seed(seed), 150, false, "0") + ramps;
        from_start(&text, 1e-9, |prover, form, _, point| {
            prover.start(form, point, None);
            prover.polish(&form.stated, 1e6, &|| false);
            assert!(prover.projector.work() > 0 && prover.is_polished(&form.stated), "seed {seed}");
            let found = prover.verify(
                form,
                Means { equations: true, exact_bounds: true, ..Means::default() },
                &|| false,
            );
            assert_eq!(found.err(), None, "seed {seed}");
        });
    }
}

#[test]
fn a_double_root_that_is_lost_by_a_hair_is_not_proved_at_the_end_of_a_chain() {
    for miss in ["1e-14", "1e-18", "1e-40"] {
        let text = format!(
            "var x{{0..150}} := 0.3; s.t. link{{k in 1..150}}: x[k] = 0.5 * x[k-1] + 0.15;
             s.t. end: x[150]^2 - 0.6 * x[150] + 0.09 = -{miss};"
        );
        assert!(!is_proved(&text, 1e-9));
    }
}

fn euler_chain(n: usize) -> String {
    format!(
        "param n := {n}; param s{{k in 0..n}} := 1 / (1 + k / n);
         var u in [0.1, 2] := 1; var x{{k in 0..n}} in [0, 2] := s[k]; s.t. first: x[0] = 1;
         s.t. euler{{k in 1..n}}: x[k] = x[k-1] - u * x[k-1] * x[k] / n;"
    )
}

/// Twenty turns, along which boxes wrap.
fn rotation(n: usize) -> String {
    format!(
        "param n := {n}; param h := 125 / n; var x{{k in 0..n}} := cos(k * h); var y{{k in 0..n}} := sin(k * h);
         s.t. x0: x[0] = 1; s.t. y0: y[0] = 0;
         s.t. dx{{k in 1..n}}: x[k] = cos(h) * x[k-1] - sin(h) * y[k-1];
         s.t. dy{{k in 1..n}}: y[k] = sin(h) * x[k-1] + cos(h) * y[k-1];"
    )
}

/// Two-point boundary values: diffusion if `sign` is 1, and a wave if it is -1.
fn boundary_values(n: usize, sign: i32) -> String {
    let [even, odd] = if sign > 0 { ["cosh", "sinh"] } else { ["cos", "sin"] };
    format!(
        "param n := {n}; param h := 11 / n; var x{{k in 0..n}} := {odd}(k * h) / {odd}(11);
         s.t. left: x[0] = 0; s.t. right: x[n] = 1;
         s.t. inner{{k in 1..n-1}}: x[k-1] + x[k+1] = 2 * {even}(h) * x[k];"
    )
}

/// Its errors grow by a factor of e^60, unless the controls move.
fn unstable(n: usize) -> String {
    format!(
        "param n := {n}; param h := 60 / n; var x{{0..n}} := 0.7; var u{{1..n}} in [-5, 5] := -sin(0.7);
         s.t. first: x[0] = 0.7; s.t. step{{k in 1..n}}: x[k] = x[k-1] + h * (sin(x[k-1]) + u[k]);"
    )
}

#[test]
fn long_chains_are_proved_in_nearly_linear_work() {
    let kinds: [&dyn Fn(usize) -> String; 5] =
        [&euler_chain, &rotation, &|n| boundary_values(n, 1), &|n| boundary_values(n, -1), &unstable];
    for (kind, text) in kinds.iter().enumerate() {
        let [short, long] = [500, 5000].map(|n| proved(&text(n), 1e-11).1);
        assert!(long < 15 * short && long < 1_000_000_000, "kind {kind}: {short}, {long}");
    }
    assert!(matches!(proved(&unstable(500), 1e-11).0.proof, Proof::Brouwer { .. }));
}

#[test]
fn a_decay_to_tiny_values_stays_above_its_bound() {
    proved(
        "var x{k in 0..300} >= 0 := max(0.7^k, 1e-10); s.t. first: x[0] = 1;
         s.t. decay{k in 1..300}: x[k] = 0.7 * x[k-1];",
        1e-10,
    );
}

#[test]
fn a_forced_value_just_inside_its_bound_is_not_put_on_it() {
    proved(
        "var k := 3; var c >= 0.95 := 0.95; var z >= 0 := 0; s.t. stock: k + z = 3;
         s.t. use: 0.759835685651594 * k^0.25 = c + 0.05;",
        0.0,
    );
}

#[test]
fn a_point_whose_proof_is_cut_short_is_given_as_rough() {
    let stopped = |error: f64| {
        from_start(&euler_chain(200), error, |prover, form, patch, point| {
            prover.prove(form, patch, point, f64::INFINITY, &|| true)
        })
    };
    let found = stopped(1e-8).unwrap();
    assert!(found.is_rough && found.upper.is_infinite());
    assert_eq!(found.proof, Proof::Failed("the search ended before the proof did".into()));
    assert!(stopped(1e-4).is_none());
}

/// The balances miss by 1e-9, which only a long search could show.
#[test]
fn a_rough_point_is_reported_at_a_limit_and_bounds_nothing() {
    let text = network(&mut Rng::with_seed(1), 150, true, "1e-9") + "minimize level: (p0 - 1)^2;";
    let options = filled!(Options {
        node_limit: Some(3),
        threads: Some(1),
        without: vec!["lp".into()],
        ..Options::default()
    });
    let report = crate::solve(&model(&text), &options, Link::default());
    assert_eq!((report.status, report.upper), (Status::Limit, None), "{:?}", report.reason);
    assert!(report.point.is_some() && report.violation.is_some_and(|miss| 0.0 < miss && miss < 1e-6));
    assert!(report.reason.unwrap().contains("; the point is not proved feasible: `b"));
}

#[test]
fn a_row_with_no_finite_side_must_be_defined_at_the_proved_point() {
    let upper = |text: &str| {
        let options = filled!(Options { node_limit: Some(200), threads: Some(1), ..Options::default() });
        crate::solve(&model(text), &options, Link::default()).upper
    };
    let rows = ["1 / (x^4 - 4)", "sqrt(x^4 - 4 - 1e-20)"];
    for row in rows {
        assert_eq!(
            upper(&format!("var x in [1, 2]; minimize f: x; a: x^2 = 2; b: {row} <= Infinity;")),
            None
        );
    }
    let pole = "var x in [-2, 2]; minimize f: x; a: x^2 = 2; b: 1 / (x^3 - 2 * x + max(x, 0)) <= Infinity;";
    assert!(upper(pole).is_none_or(|upper| upper > 1.4));
}

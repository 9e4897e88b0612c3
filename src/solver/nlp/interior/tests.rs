use super::derivatives::Derivatives;
use crate::nlp::patch::largest;
use crate::nlp::{Local, Patch};
use crate::presolve::{Formulation, System};
use crate::verify::{allowed, duals_at};
use fastrand::Rng;
use model::random::{self, Family};
use model::{Hessian, Model};

fn parse(text: &str) -> Model {
    formats::parse(model::Source::from_text("test.mod", text)).unwrap().model
}

struct Solved {
    point: Vec<f64>,
    objective: f64,
    work: u64,
}

/// Solves from the start with the integers fixed there, and checks that the point is feasible to rounding level.
fn solve(text: &str) -> Option<Solved> {
    let model = parse(text);
    let (form, mut local) = (Formulation::new(&model, &Default::default()), Local::default());
    let mut point = Vec::from_iter(form.start.iter().map(|start| start.unwrap_or(0.0)));
    let bounds = |(j, &x)| if form.is_integer(j) { arith::Interval::point(x) } else { allowed(&form, j) };
    local.patch.bounds = point.iter().enumerate().map(bounds).collect();
    local.patch.set(&form.stated, &point, |_| None);
    local
        .interior
        .solve(&form.stated, &mut local.patch, &mut point, f64::INFINITY, &|| false)
        .then_some(())?;
    let (work, patch) = (local.work(), &mut local.patch);
    patch.evaluate(&form.stated, &point);
    let violation = largest(patch.rows.iter().map(|row| patch.excess(row)));
    assert!(violation <= 1e-12 * largest(point.iter().copied()).max(1.0), "{violation} in {text}");
    assert!(point.iter().zip(&patch.bounds).all(|(&x, range)| range.clamp(x) == x), "{text}");
    Some(Solved { objective: form.sign() * patch.values[form.stated.objective as usize], point, work })
}

#[test]
fn awkward_problems_reach_their_optima() {
    let cases = [
        // Hock and Schittkowski's 71.
        (
            "var x{1..4} in [1, 5] := 3; minimize f: x[1]*x[4]*(x[1] + x[2] + x[3]) + x[3];
          a: x[1]*x[2]*x[3]*x[4] >= 25; b: sum{i in 1..4} x[i]^2 = 40;",
            17.014_017_3,
        ),
        // Wächter and Biegler's example, on which a method without restoration stalls.
        (
            "var x := -2; var s >= 0 := 3; var t >= 0 := 1; minimize f: x; a: x^2 - s = 1; b: x - t = 0.5;",
            1.0,
        ),
        // Dependent equalities, and more of them than variables.
        (
            "var x := 2; var y := 3; minimize f: x + 2*y; a: x*y = 2; b: x^2*y^2 = 4; c: log(x) + log(y) = log(2);",
            4.0,
        ),
        // No interior.
        (
            "var x >= 0; var y >= 0; var z; minimize f: (z - 1)^2 - x - y; a: x + y + x*y <= 0; b: z + z^3 <= x; c: z + z^3 >= y;",
            1.0,
        ),
        // Fixed integers leave bounds, a forcing row and a row that always holds.
        (
            "var u binary := 0; var v binary := 1; var x{1..3} >= 0; minimize f: sum{i in 1..3} (x[i] - 3)^2;
          a: x[1] + x[2] <= 9*u; b: x[3]*v <= 2; c: u*exp(x[3]) <= 1;",
            19.0,
        ),
        // No value outside the bounds, and the optimum on one.
        ("var x in [0, 2] := 1; var y in [0, 2] := 1; minimize f: x^1.5 + x + y*log(y);", -(-1f64).exp()),
        // No value at the start, at two depths.
        (
            "var x; var y; minimize f: (x - y)^2 - 8*log(x - y) + (log(log(y)))^2 + 0/x;",
            4.0 - 8.0 * 2f64.ln(),
        ),
        // Bad scales.
        ("var x >= 0; var y in [0, 1e-5]; minimize f: 1e-6*x + 1e6*y; a: x*y >= 4;", 4.0),
        ("var x := 60; minimize f: exp(x) - 2*x;", 2.0 - 2.0 * 2f64.ln()),
        // The objective is a variable, and has a bound that matters.
        ("var x := 3; var t; minimize f: t; a: t >= sqrt(1 + x^2);", 1.0),
        ("var x := 3; var t >= 2; minimize f: t; a: 2*t = 1 + x^2;", 2.0),
    ];
    for (text, optimum) in cases {
        let objective = solve(text).map(|solved| solved.objective);
        assert!(objective.is_some_and(|found| (found - optimum).abs() < 1e-6), "{objective:?} in {text}");
    }
}

#[test]
fn a_problem_with_no_point_gets_none() {
    assert!(solve("var x; var y; minimize f: x; a: x^2 + y^2 <= 1; b: x*y >= 3;").is_none());
    assert!(solve("var x in [0, 1]; var y in [0, 1]; minimize f: x*y; a: x + y >= 3;").is_none());
    assert!(solve("var x in [0, 1]; minimize f: log(x - 2);").is_none());
}

#[test]
fn each_variable_stays_in_the_well_where_it_starts() {
    let text = "var x{i in 1..200} in [-2, 2] := if i mod 3 = 0 then 0.8 else -1.3;
        minimize f: sum{i in 1..200} ((x[i]^2 - 1)^2 + 0.1*x[i]); a: sum{i in 1..200} x[i]^2 <= 400;";
    let point = solve(text).unwrap().point;
    assert!(point.iter().zip(1..).all(|(x, i)| (x - if i % 3 == 0 { 1.0 } else { -1.0 }).abs() < 0.02));
}

#[test]
fn work_is_linear_in_the_size_whatever_is_dense() {
    let models = [
        // A dense column.
        "var u in [0.1, 2] := 1; var x{0..n} in [0, 2] := 1; minimize f: (x[n] - 0.6)^2 + 0.1*u;
         a: x[0] = 1; b{k in 1..n}: x[k] = x[k-1] - u*x[k-1]^2/n;",
        // A dense row, and a dense Hessian.
        "var x{1..n} >= 0; minimize f: (sum{i in 1..n} x[i]*cos(i) - 1)^2 + sum{i in 1..n} (x[i] - 1/i)^2;
         a: sum{i in 1..n} x[i] = 2;",
        // A dense Jacobian.
        "var u{1..n} in [-1, 1]; var s{k in 0..n} = if k = 0 then 0 else s[k-1] + (u[k] - sin(s[k-1]))/n;
         minimize f: sum{k in 1..n} u[k]^2; a{k in 1..n}: s[k] >= 0.4*k/n - 0.1;",
    ];
    for text in models {
        let [small, large] = [200, 1600].map(|n| solve(&format!("param n := {n}; {text}")).unwrap().work);
        assert!(large < 16 * small, "{small} and {large} in {text}");
    }
}

#[test]
fn a_hessian_that_would_fill_in_is_done_without() {
    let solved = solve(
        "var x{0..6006} in [0, 3]; minimize f: sum{i in 0..6006} (20*(x[i] - 1)^2
         + sum{k in 1..5} (x[i] - x[(i*(97*k*k + 10) + k) mod 6007])^2);",
    );
    assert!(solved.is_some_and(|solved| solved.objective < 1e-6 && solved.work < 2_000_000_000));
}

/// Compares the gradient and the Hessian of a random combination of the outputs with those of the tape's own passes.
fn assert_derivatives(system: &System, point: &[f64], rng: &mut Rng) -> usize {
    let (tape, n) = (&system.tape, point.len());
    let (mut patch, mut derivatives) = (Patch::default(), Derivatives::default());
    let bounds = |&x| if rng.u8(..8) == 0 { arith::Interval::point(x) } else { arith::Interval::ENTIRE };
    patch.bounds = point.iter().map(bounds).collect();
    patch.list_free();
    patch.evaluate(system, point);
    let (seeds, mut expected) =
        (Vec::from_iter(tape.outputs.iter().map(|&slot| (slot, rng.f64()))), Vec::new());
    tape.gradient(&patch.values, seeds.iter().copied(), &mut expected);
    if !patch.values.iter().chain(&expected).all(|value| value.abs() < 1e4) {
        return 0;
    }
    derivatives.analyse(tape, &patch, tape.outputs.iter().copied());
    derivatives.start(tape, &patch.values, &vec![2.0; patch.free.len()]);
    let assert_near = |mut found: Vec<f64>, derivatives: &Derivatives, expected: &[f64], factor: f64| {
        derivatives.unlink(&mut found);
        for (found, expected) in found.iter().zip(patch.free.iter().map(|&j| factor * expected[j])) {
            assert!(
                !expected.is_finite() || (found - expected).abs() < 1e-7 * (1.0 + expected.abs()),
                "{found} {expected}"
            );
        }
    };
    let mut gradient = vec![0.0; derivatives.width()];
    for &(slot, weight) in &seeds {
        derivatives.of(slot).for_each(|(column, slope)| gradient[column] += weight * slope);
    }
    assert_near(gradient, &derivatives, &expected[..n], 2.0);
    let (mut entries, mut parts) = (Vec::new(), Vec::new());
    derivatives.hessian_pattern(&mut entries);
    derivatives.hessian(tape, &patch.values, &mut seeds.iter().copied(), &mut parts);
    for (place, &j) in patch.free.iter().enumerate() {
        let (mut step, mut product) = (vec![0.0; derivatives.width()], vec![0.0; derivatives.width()]);
        step[place] = 1.0;
        for (link, column) in (patch.free.len()..step.len()).enumerate() {
            step[column] = derivatives.link(link).map(|(column, slope)| slope * step[column]).sum();
        }
        for (&(i, j), part) in entries.iter().zip(&parts) {
            product[i as usize] += part * step[j as usize];
            product[j as usize] += if i == j { 0.0 } else { part * step[i as usize] };
        }
        let expected = Vec::from_iter(Hessian::default().column(tape, &patch.values, &seeds, j));
        assert_near(product, &derivatives, &expected, 4.0);
    }
    1 + derivatives.width() - patch.free.len()
}

#[test]
fn derivatives_agree_with_the_tapes_with_and_without_links() {
    let mut compared = 0;
    for seed in random::seeds(200) {
        let rng = &mut Rng::with_seed(seed);
        let (model, _) = random::model(rng, Family::All, 1);
        let point = Vec::from_iter(model.variables.iter().map(|_| 0.1 + rng.f64()));
        compared += assert_derivatives(&Formulation::new(&model, &Default::default()).stated, &point, rng);
    }
    assert!(compared > 50, "{compared}");
    let model = parse(
        "var x{1..60}; var s{k in 0..60} = if k = 0 then 1 else sin(s[k-1]) + x[k]*s[k-1];
         minimize f: (sum{i in 1..60} x[i]/i)^2 * s[60] + s[30]^x[2]; a: s[45]/(sum{i in 1..40} x[i]^2) <= 1;",
    );
    let rng = &mut Rng::with_seed(1);
    let point = Vec::from_iter((0..60).map(|_| 0.1 + 0.5 * rng.f64()));
    assert!(assert_derivatives(&Formulation::new(&model, &Default::default()).stated, &point, rng) > 4);
}

#[test]
fn random_problems_mostly_get_a_point_and_never_a_false_one() {
    let (mut feasible, mut found) = (0, 0);
    for seed in random::seeds(200) {
        let rng = &mut Rng::with_seed(seed);
        let (model, points) = random::model(rng, [Family::Smooth, Family::All][seed as usize % 2], 30);
        let (form, mut local) = (Formulation::new(&model, &Default::default()), Local::default());
        let Some(mut point) = points.first().cloned() else { continue };
        local.patch.bounds = (0..point.len()).map(|j| allowed(&form, j)).collect();
        local.patch.set(&form.stated, &point, |_| None);
        let is_solved =
            local.interior.solve(&form.stated, &mut local.patch, &mut point, f64::INFINITY, &|| false);
        local.patch.evaluate(&form.stated, &point);
        let size = largest(local.patch.values.iter().copied()).max(1.0);
        let holds = |row| local.patch.excess(row).abs() < 1e-5 * size;
        assert!(!is_solved || local.patch.rows.iter().all(holds), "seed {seed}");
        if random::feasible_values(&model, &points).into_iter().next().is_some() {
            (feasible, found) = (feasible + 1, found + usize::from(is_solved));
        }
    }
    assert!(4 * found > 3 * feasible && feasible > 50, "{found} of {feasible}");
}

#[test]
fn a_large_model_has_its_multipliers() {
    // The odd caps are active, with the slope 2 (1 - 3). A pair costs half the square of its sum.
    let text = "var x{1..600}; var y{1..600}; var z{1..600}; var w in [0.1, 0.1];
        minimize f: log(w) + sum{i in 1..600} ((x[i] - 3)^2 + y[i]^2 + z[i]^2);
        cap{i in 1..600}: x[i] <= if i mod 2 = 1 then 1 else 5; pair{i in 1..600}: y[i] + z[i] = 2;";
    let model = parse(text);
    let duals =
        duals_at(&Formulation::new(&model, &Default::default()), &solve(text).unwrap().point, &|| false);
    let expected = (1..=600).map(|i| f64::from(i % 2) * -4.0).chain([2.0; 600]);
    assert!(
        duals.len() == 1200 && duals.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-4),
        "{:?}",
        &duals[..2]
    );
}

#[test]
fn a_stop_is_heard_before_the_first_factorization() {
    let model =
        parse("var x{1..100} in [0, 2]; minimize f: sum{i in 1..100} x[i]; a: sum{i in 1..100} x[i]^2 = 7;");
    let (form, mut local) = (Formulation::new(&model, &Default::default()), Local::default());
    let mut point = vec![1.0; 100];
    local.patch.bounds.clone_from(&form.declared);
    local.patch.set(&form.stated, &point, |_| None);
    assert!(!local.solve(&form.stated, &mut point, f64::INFINITY, &|| true) && point == [1.0; 100]);
    assert!(local.solve(&form.stated, &mut point, f64::INFINITY, &|| false));
}

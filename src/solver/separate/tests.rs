//! No row of a root's relaxation or of its child's may exclude a feasible point of a small grid, and each family must find cuts.

use crate::domain::{Domain, Reason};
use crate::presolve::{Formulation, Row};
use crate::relax::{Basis, Relaxation, Start};
use crate::search::Kind;
use crate::strategy::STRATEGY;
use arith::Interval;
use fastrand::Rng;
use model::event::{Options, Technique};
use model::{filled, random};

/// Checks the rows for 60 random models, and counts the models that got a cut from the separator with this name.
fn models_with_cuts(name: &str, text: impl Fn(&mut Rng) -> String) -> usize {
    let has_cuts = |&seed: &u64| {
        let text = text(&mut Rng::with_seed(seed));
        let model = formats::parse(model::Source::from_text("test.mod", &text)).unwrap().model;
        let without = Vec::from_iter((seed % 2 == 1).then(|| "dense".into()));
        let (form, mut domain) = (
            Formulation::new(&model, &filled!(Options { without, ..Options::default() })),
            Domain::default(),
        );
        let feasible = random::values_on_grid(&model);
        if domain.start(&form, &form.declared).and_then(|()| domain.propagate(&form, 9)).is_err() {
            assert!(feasible.is_empty(), "seed {seed}: {text}");
            return false;
        }
        let Some(Kind::Separator(detect)) =
            STRATEGY.iter().find(|entry| entry.name == name).map(|entry| entry.kind)
        else {
            panic!("{name} is no separator");
        };
        let mut relaxation =
            Relaxation::new(&form, &domain.ranges, Vec::from_iter(detect(&form, &domain.ranges)));
        relaxation.build(
            &form,
            &domain,
            Start { basis: &Basis::default(), guide: &[], is_root: true },
            &|| false,
        );
        let bound = relaxation.solve(&form, &domain, f64::INFINITY, 24, &|| false).unwrap_or(f64::INFINITY);
        let has_cuts = relaxation.separated_rows().next().is_some();
        let check = |relaxation: &Relaxation, domain: &Domain, bound: f64| {
            let mut slots = Vec::new();
            let is_inside =
                |point: &[f64]| domain.ranges.iter().zip(point).all(|(range, &x)| range.contains(x));
            for (point, value) in feasible.iter().filter(|each| is_inside(&each.0)) {
                assert!(bound <= value.hi, "seed {seed}: {bound} is above {point:?} in {text}");
                form.bounding.tape.eval(point.iter().map(|&x| Interval::point(x)), &mut slots);
                let holds = |row: &Row| random::overlap(slots[row.slot as usize], row.outer);
                assert!(
                    form.bounding.rows.iter().all(holds),
                    "seed {seed}: presolve cuts off {point:?} in {text}"
                );
                for (entries, limits) in relaxation.separated_rows() {
                    let total = entries
                        .iter()
                        .fold(Interval::ZERO, |sum, &(slot, weight)| sum + weight * slots[slot as usize]);
                    assert!(
                        random::overlap(total, limits),
                        "seed {seed}: {entries:?} in {limits:?} cuts off {point:?} in {text}"
                    );
                }
            }
        };
        check(&relaxation, &domain, bound);
        // A child makes the cuts of the root's basis again.
        let (variable, basis) = (seed as usize % form.variables(), relaxation.basis.clone());
        let half = Interval::at_least(domain.ranges[variable].mid());
        let child = domain.restrict(&form, variable, half, Reason::of(Technique::Branching));
        if child.and_then(|()| domain.propagate(&form, 9)).is_ok() {
            relaxation.build(&form, &domain, Start { basis: &basis, guide: &[], is_root: false }, &|| false);
            let bound =
                relaxation.solve(&form, &domain, f64::INFINITY, 6, &|| false).unwrap_or(f64::INFINITY);
            check(&relaxation, &domain, bound);
        }
        has_cuts
    };
    random::seeds(60).filter(has_cuts).count()
}

fn line(rng: &mut Rng, terms: &[&str]) -> String {
    let divisor = [1.0, 1.0, 4.0, 10.0][rng.usize(..4)];
    Vec::from_iter(terms.iter().map(|term| format!("{} * {term}", f64::from(rng.i8(-6..12)) / divisor)))
        .join(" + ")
}

fn mixed_integer(rng: &mut Rng) -> String {
    let all = ["a", "b", "n", "m", "x", "y"];
    let mut text = "var a binary; var b binary; var n integer in [-1, 3]; var m integer in [0, 2]; var x in [0, 3]; var y in [-1, 1];".to_string();
    text += &format!(
        "maximize f: {} + {} * a * n; on: x <= {} * a;",
        line(rng, &all),
        rng.i8(-2..3),
        rng.u8(2..6)
    );
    for row in 0..rng.usize(1..4) {
        let (terms, relation) = (&all[..rng.usize(3..=6)], ["<=", "<=", "<=", "="][rng.usize(..4)]);
        text += &format!("c{row}: {} {relation} {};", line(rng, terms), f64::from(rng.u8(1..20)) / 2.0);
    }
    text
}

#[test]
fn roundings_keep_every_feasible_point() {
    assert!(models_with_cuts("mir", mixed_integer) > 15);
    assert!(models_with_cuts("gomory", mixed_integer) > 15);
}

#[test]
fn a_count_in_the_objective_is_rounded_and_keeps_every_feasible_point() {
    let text = |rng: &mut Rng| {
        let row =
            |index| format!("c{index}: {} >= {};", line(rng, &["n[1]", "n[2]", "n[3]", "x"]), rng.u8(1..9));
        let rows = String::from_iter((0..3).map(row));
        let last = [-1, 1, 2][rng.usize(..3)];
        format!(
            "var n{{1..3}} integer in [-1, 3]; var x in [0, 1]; minimize f: 0.3 * (n[1] + n[2] + {last} * n[3]) + 0.1 * x; {rows}"
        )
    };
    assert!(models_with_cuts("gomory", text) > 15);
}

#[test]
fn rows_times_factors_keep_every_feasible_point() {
    let text = |rng: &mut Rng| {
        let products =
            ["x * y", "x * z", "x * a", "y * z", "a * n", "a * y", "n * z", "x^2", "(2 - 3 * x) * (y + 1)"];
        let products = Vec::from_iter(products.into_iter().filter(|_| rng.u8(..4) > 0).chain(["n * x"]));
        let row = |index| {
            let terms = ["y", "z", "x", "a", "n"]
                .map(|term| format!("{} * {term}", [-2, -1, 1, 1, 3][rng.usize(..5)]));
            format!(
                "c{index}: {} {} {};",
                terms[..rng.usize(3..=5)].join(" + "),
                ["<=", ">=", "="][rng.usize(..3)],
                rng.u8(..4)
            )
        };
        let rows = String::from_iter((0..2).map(row));
        format!(
            "var x in [-1, 2]; var y in [0.5, 2]; var z in [-2, 1]; var a binary; var n integer in [1, 3];
            maximize f: {}; {rows}",
            line(rng, &products)
        )
    };
    assert!(models_with_cuts("rlt", text) > 8);
}

#[test]
fn rows_times_factors_that_binaries_switch_keep_every_feasible_point() {
    let text = |rng: &mut Rng| {
        let switch =
            ["f <= 3 * a", "f + 2 * a <= 3", "f >= 2 * a; again: f <= 1 + 2 * a", "f + c <= 1 + 5 * b"];
        let limit = ["c + 2 * a <= 3", "c - 2 * a + b <= 1", "c >= 2.5 * a", "c + a - 2 * b = 1"];
        format!(
            "var f in [0, 3]; var c in [0.5, 3]; var a binary; var b binary; maximize p: {} * f * c + {};
            switch: {}; limit: {}; cap: f <= {};",
            [-4, 4, 6][rng.usize(..3)],
            line(rng, &["f", "c", "a", "b"]),
            switch[rng.usize(..4)],
            limit[rng.usize(..4)],
            ["1.5 + b", "4 - c", "c + a"][rng.usize(..3)]
        )
    };
    assert!(models_with_cuts("rlt", text) > 5);
}

#[test]
fn cliques_of_products_keep_every_point_between_the_corners() {
    let text = |rng: &mut Rng| {
        let all = ["x[1]", "x[2]", "x[3]", "x[4]", "x[5]", "y", "z"];
        let pairs = (0..7).flat_map(|i| (0..i).map(move |j| (all[i], all[j])));
        let terms = pairs.map(|(a, b)| format!("{} * {a} * {b}", rng.u8(..12).min(3)));
        let products = Vec::from_iter(terms).join(" + ");
        let rate = rng.u8(3..10);
        format!(
            "var x{{1..5}} binary; var y in [0, 1]; var z in [0, 1]; minimize f: {products} - {rate} * ({});",
            all.join(" + ")
        )
    };
    assert!(models_with_cuts("padberg", text) > 20);
}

#[test]
fn implied_bounds_keep_every_feasible_point() {
    let text = |rng: &mut Rng| {
        let extra = [
            "x + y <= 1 + 40 * b",
            "a * y + n >= 30 * b - 29",
            "(if a > 0 then sqrt(y) else x) + 9 * b >= 1",
        ];
        format!("{} big: {};", mixed_integer(rng), extra[rng.usize(..3)])
    };
    assert!(models_with_cuts("implications", text) > 10);
}

#[test]
fn odd_cycles_keep_every_point_between_the_corners() {
    let text = |rng: &mut Rng| {
        let pairs = [
            "x[1]*x[2]",
            "x[2]*x[3]",
            "x[3]*x[4]",
            "x[4]*y",
            "y*z",
            "z*x[1]",
            "x[1]*x[3]",
            "x[2]*y",
            "x[4]*z",
        ];
        // Each product is written as whether its factors differ, which frustrates some cycle.
        let differ = |pair: &str| format!("({} - 2 * {pair})", pair.replace('*', " + "));
        let terms = pairs.map(|pair| format!("{} * {}", [-2, -1, -1, 1][rng.usize(..4)], differ(pair)));
        format!("var x{{1..4}} binary; var y in [0, 1]; var z in [0, 1]; minimize f: {};", terms.join(" + "))
    };
    assert!(models_with_cuts("cycles", text) > 20);
}

#[test]
fn perspective_cuts_keep_the_points_that_are_on_and_those_that_are_off() {
    let text = |rng: &mut Rng| {
        let term = ["x^2", "exp(x / 2)", "(x + y - 1)^2", "-sqrt(x + 1)", "1 / (x + y + 2)"][rng.usize(..5)];
        let switch =
            ["x <= 4 * a; q: y <= 2 * a", "x + y <= 5 - 5 * a", "x >= 3 - 3 * a", "0.3 * x + y <= 3 * a + b"]
                [rng.usize(..4)];
        format!(
            "var a binary; var b binary; var x in [0, 3]; var y in [0, 2]; var s in [0, 2];
            minimize f: {term} + y^2 + {} * a + b + {} * s; p: {switch}; need: x + y + s >= 1.5;",
            rng.i8(-3..4),
            rng.u8(1..5)
        )
    };
    assert!(models_with_cuts("on_off", text) > 10);
}

#[test]
fn cuts_on_hull_reformulations_keep_every_feasible_point() {
    let text = |rng: &mut Rng| {
        let body = [
            "y / t - 1.2 * log(1 + x / t)",
            "(x / t - 1)^2 + (y / t)^2 - 2",
            "exp(x / t - y / t) - 2",
            "sqrt(x / t + 1) - y / t",
        ];
        let (body, relation) = (body[rng.usize(..4)], ["<=", "<=", ">=", "="][rng.usize(..4)]);
        format!(
            "var a binary; var x in [0, 3]; var y in [0, 3]; var t = 0.125 + 0.875 * a;
            maximize f: {} + y - 2 * a; hull: t * ({body}) {relation} 0;",
            line(rng, &["x", "y", "a"])
        )
    };
    assert!(models_with_cuts("perspectives", text) > 15);
}

#[test]
fn square_roots_of_cones_and_products_of_powers_keep_every_feasible_point() {
    let text = |rng: &mut Rng| {
        let rows = [
            "x^2 + 2 * y^2 <= 3 * t^2",
            "t^2 - 0.3 * x^2 >= 1",
            "x^2 + y^2 <= t * s",
            "x^2 - 1 <= t^2",
            "x^2 + t^2 <= y^2",
            "x^2 = 4 * t * s",
        ];
        format!(
            "var x in [-2, 2]; var y in [-2, 2]; var t in [0, 2]; var s in [0, 2];
            minimize f: {} + 3 * t + 0.5^x * 3^y / exp(s); cone: {};",
            line(rng, &["x", "y", "s"]),
            rows[rng.usize(..6)]
        )
    };
    assert!(models_with_cuts("cones", text) > 10);
}

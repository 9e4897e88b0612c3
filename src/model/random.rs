//! Seeded random expressions and models, for the property tests of every crate.

use super::{Constraint, ExprId, Graph, Limits, Model, Objective, Sense, Span, Tape, Variable};
pub use arith::random::*;
use arith::{Binary, Grade, Graded, Interval, Real, Unary};
use fastrand::Rng;

/// Which functions an expression may use.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    /// No kinks and no jumps, though there may be poles and domain edges.
    Smooth,
    /// Also `abs`, `min` and `max`.
    Kinked,
    /// Also `step`, `floor`, `ceil` and `if`.
    All,
}

/// A constant that is a double or, like 0.3, is not.
fn constant(rng: &mut Rng) -> Real {
    let tenths = Real::decimal(&format!("{}e-1", rng.i32(-30..=30)));
    tenths.filter(|_| rng.bool()).unwrap_or_else(|| Real::double(number(rng)))
}

/// An expression in the variables `0..variables`, nested at most `depth` deep.
pub fn expression(rng: &mut Rng, graph: &mut Graph, variables: usize, depth: u32, family: Family) -> ExprId {
    if depth == 0 || rng.u8(..8) == 0 {
        return graph.variable(rng.usize(..variables));
    }
    let operand = |rng: &mut Rng, graph: &mut Graph| expression(rng, graph, variables, depth - 1, family);
    let a = operand(rng, graph);
    match rng.u8(..12) {
        0..=2 => {
            let terms = [(constant(rng), a), (constant(rng), operand(rng, graph))];
            graph.sum(constant(rng), terms)
        }
        3..=6 => {
            let allowed = |op: &Unary| match family {
                Family::Smooth => !op.jumps() && *op != Unary::Abs,
                Family::Kinked => !op.jumps(),
                Family::All => true,
            };
            let choices: Vec<Unary> = unaries().filter(allowed).collect();
            graph.unary(choices[rng.usize(..choices.len())], a)
        }
        7 => {
            let op = BINARIES[rng.usize(..if family == Family::Smooth { 3 } else { 5 })];
            let b = graph.constant(constant(rng));
            if rng.u8(..4) == 0 { graph.binary(op, b, a) } else { graph.binary(op, a, b) }
        }
        8 if family == Family::All => {
            let (on, off) = (operand(rng, graph), operand(rng, graph));
            graph.if_positive(a, on, off)
        }
        8 | 9 => {
            let b = operand(rng, graph);
            graph.mul(a, b)
        }
        _ => {
            let b = operand(rng, graph);
            graph.binary(BINARIES[rng.usize(..if family == Family::Smooth { 3 } else { 5 })], a, b)
        }
    }
}

/// A tape with one output, in one to three variables.
pub fn tape(rng: &mut Rng, family: Family) -> Tape {
    let (mut graph, variables, depth) = (Graph::default(), rng.usize(1..=3), rng.u32(1..=4));
    let root = expression(rng, &mut graph, variables, depth, family);
    Tape::new(&graph, variables, &[root])
}

/// The first output's range and grade on a box.
pub fn graded(tape: &Tape, region: &[Interval]) -> Graded {
    tape.values(region.iter().map(|&range| Graded { range, grade: Grade::Smooth }))[0]
}

/// Encloses the first output at `point`, if it is proved to be defined there.
pub fn value_at(tape: &Tape, point: &[f64]) -> Option<Interval> {
    let region: Vec<Interval> = point.iter().map(|&x| Interval::point(x)).collect();
    Some(graded(tape, &region)).filter(|value| value.grade > Grade::Partial).map(|value| value.range)
}

/// A sum of the kinds of term that presolve looks for: lines, quadratic forms, entropies and monomials.
fn structured(rng: &mut Rng, graph: &mut Graph, n: usize) -> ExprId {
    let variable = |rng: &mut Rng, graph: &mut Graph| graph.variable(rng.usize(..n));
    let mut terms = Vec::new();
    let kind = rng.u8(..8);
    for _ in 0..rng.usize(1..=4) {
        let (x, y, z) = (variable(rng, graph), variable(rng, graph), variable(rng, graph));
        let (a, b) = (constant(rng), constant(rng));
        match kind {
            0 => terms.push((a, x)),
            1 => terms.extend([
                (&a * &a, graph.mul(x, x)),
                (&(&a + &a) * &b, graph.mul(x, y)),
                (&b * &b, graph.mul(y, y)),
            ]),
            2 => terms.extend([(a, graph.mul(x, y)), (b, graph.binary(Binary::Div, x, z))]),
            3 => {
                let total = graph.sum(Real::ZERO, [(Real::ONE, x), (&b * &b, y)]);
                let share = graph.binary(Binary::Div, x, total);
                let log = graph.unary(Unary::Log, share);
                terms.push((a, graph.mul([x, total, z][rng.usize(..3)], log)));
            }
            4 => {
                let (square, line) = (graph.mul(x, x), graph.sub(y, z));
                let (other, over) = (graph.mul(line, line), graph.binary(Binary::Div, square, y));
                let length =
                    graph.sum(Real::double(f64::from(rng.u8(..2))), [(&b * &b, square), (Real::ONE, other)]);
                let radicand = if rng.bool() { length } else { graph.mul(x, y) };
                terms.push((a, if rng.u8(..3) == 0 { over } else { graph.unary(Unary::Sqrt, radicand) }));
            }
            5 => {
                let powers = [x, y].map(|base| graph.unary(Unary::PowInt(rng.i32(0..=4)), base));
                terms.extend([
                    (a, graph.mul(powers[0], powers[1])),
                    (&b * &b, graph.unary(Unary::PowInt(6), z)),
                ]);
            }
            6 => {
                let lines =
                    [x, y].map(|first| graph.sum(constant(rng), [(Real::ONE, first), (constant(rng), z)]));
                terms.extend([(&a * &a, graph.mul(lines[0], lines[0])), (b, graph.mul(lines[0], lines[1]))]);
            }
            _ => {
                let exponent = graph.constant(b);
                let power = graph.binary(Binary::Pow, x, exponent);
                let product = graph.mul(power, y);
                let monomial = graph.binary([Binary::Mul, Binary::Div][rng.usize(..2)], product, z);
                terms.push((a, if rng.u8(..4) == 0 { graph.unary(Unary::Log, monomial) } else { monomial }));
            }
        }
    }
    let sum = graph.sum(Real::ZERO, terms);
    if rng.bool() { sum } else { graph.neg(sum) }
}

/// A small model, with points of its box. The first of them is often feasible, equalities included.
pub fn model(rng: &mut Rng, family: Family, points: usize) -> (Model, Vec<Vec<f64>>) {
    let (mut model, n) = (Model::default(), rng.usize(1..=4));
    let (is_structured, is_positive) = (rng.u8(..3) == 0, rng.u8(..3) == 0);
    let scale = [1.0, 1.0, 1.0, 30.0][rng.usize(..4)];
    let region: Vec<Interval> =
        region(rng, n).into_iter().map(|x| if is_positive { x.abs() } else { x } * scale).collect();
    let (whole_one_in, open_one_in) = ([1, 4, 4, 9][rng.usize(..4)], [2, 12, 12][rng.usize(..3)]);
    let integer: Vec<bool> =
        region.iter().map(|range| !range.integers().is_empty() && rng.u8(..whole_one_in) == 0).collect();
    let sample = |rng: &mut Rng| -> Vec<f64> {
        let whole = |j: usize, x: f64| if integer[j] { region[j].integers().clamp(x.round()) } else { x };
        point(rng, &region).into_iter().enumerate().map(|(j, x)| whole(j, x)).collect()
    };
    let points: Vec<Vec<f64>> = (0..points).map(|_| sample(rng)).collect();
    for (j, range) in region.iter().enumerate() {
        let mut end = |x: f64| (rng.u8(..open_one_in) > 0).then(|| Real::double(x));
        let limits = Limits { lower: end(range.lo), upper: end(range.hi) };
        model.add_variable(Variable {
            name: format!("x{j}"),
            limits,
            integer: integer[j],
            ..Variable::default()
        });
    }
    let body = |rng: &mut Rng, graph: &mut Graph| {
        if is_structured {
            return structured(rng, graph, n);
        }
        let terms: Vec<_> = (0..rng.usize(1..=4))
            .map(|_| (constant(rng), rng.u32(0..=3)))
            .collect::<Vec<_>>()
            .into_iter()
            .map(|(weight, depth)| (weight, expression(rng, graph, n, depth, family)))
            .collect();
        graph.sum(Real::ZERO, terms)
    };
    for index in 0..rng.usize(..4) {
        let body = body(rng, &mut model.graph);
        let source = model.graph.clone();
        let at_first = model.graph.import(&source, &[body], |graph, j| graph.number(points[0][j]))[0];
        let Some(value) = model.graph.as_constant(at_first).cloned() else { continue };
        let room = Real::double(if rng.bool() { 0.0 } else { rng.f64() });
        let limits = match rng.u8(..5) {
            0 => Limits::equal_to(value),
            1 | 2 => Limits::at_most(&value + &room),
            _ => Limits::at_least(&value - &room),
        };
        model.constraints.push(Constraint { name: format!("c{index}"), body, limits, span: Span::default() });
    }
    let (body, sense) = (body(rng, &mut model.graph), if rng.bool() { Sense::Min } else { Sense::Max });
    model.objective = Some(Objective { name: "f".into(), sense, body, span: Span::default() });
    (model, points)
}

/// A model of dozens of variables, made of small ones that a row ties together, and a feasible point of it.
pub fn joined(rng: &mut Rng, family: Family, parts: usize) -> (Model, Vec<f64>) {
    let (mut whole, mut point, mut goals) = (Model::default(), Vec::new(), Vec::new());
    while goals.len() < parts {
        let (part, points) = model(rng, family, 1);
        let is_tame = |&(_, value): &(_, Interval)| value.magnitude() < 1e6;
        let Some(goal) =
            part.objective.as_ref().filter(|_| feasible_values(&part, &points).iter().any(is_tame))
        else {
            continue;
        };
        let roots: Vec<ExprId> = part.constraints.iter().map(|row| row.body).chain([goal.body]).collect();
        let bodies = whole.graph.import(&part.graph, &roots, |graph, j| graph.variable(point.len() + j));
        let rows = part.constraints.iter().zip(&bodies);
        whole.constraints.extend(rows.map(|(row, &body)| Constraint { body, ..row.clone() }));
        goals
            .push((Real::double(if goal.sense == Sense::Max { -1.0 } else { 1.0 }), bodies[roots.len() - 1]));
        for (variable, &x) in part.variables.iter().zip(&points[0]) {
            // One open range would leave the whole with no bound.
            let end = |end: &Option<Real>, by: f64| end.clone().or_else(|| Some(Real::double(x + by)));
            let limits =
                Limits { lower: end(&variable.limits.lower, -8.0), upper: end(&variable.limits.upper, 8.0) };
            whole.add_variable(Variable { name: format!("x{}", point.len()), limits, ..variable.clone() });
            point.push(x);
        }
    }
    let terms: Vec<_> = (0..point.len()).map(|j| (Real::ONE, whole.graph.variable(j))).collect();
    let limits = Limits::at_most(Real::double(point.iter().sum::<f64>() + 0.5));
    let body = whole.graph.sum(Real::ZERO, terms);
    whole.constraints.push(Constraint { name: "total".into(), body, limits, span: Span::default() });
    let body = whole.graph.sum(Real::ZERO, goals);
    whole.objective = Some(Objective { name: "f".into(), sense: Sense::Min, body, span: Span::default() });
    (whole, point)
}

/// Encloses the objective, as minimized, at each of [`model`]'s points that is known to be feasible.
pub fn feasible_values<'a>(model: &Model, points: &'a [Vec<f64>]) -> Vec<(&'a [f64], Interval)> {
    let objective = model.objective.as_ref().expect("random models have an objective");
    let roots: Vec<ExprId> = model.constraints.iter().map(|row| row.body).chain([objective.body]).collect();
    let tape = Tape::new(&model.graph, model.variables.len(), &roots);
    let sign = if objective.sense == Sense::Max { -1.0 } else { 1.0 };
    let feasible = points.iter().enumerate().filter_map(|(index, point)| {
        let values =
            tape.values(point.iter().map(|&x| Graded { range: Interval::point(x), grade: Grade::Smooth }));
        let holds = model
            .constraints
            .iter()
            .zip(&values)
            .all(|(row, value)| value.range.is_within(row.limits.inner()));
        let is_defined = values.iter().all(|value| value.grade > Grade::Partial);
        (is_defined && (holds || index == 0)).then(|| (&point[..], values[roots.len() - 1].range * sign))
    });
    feasible.collect()
}

/// Every whole value of each integer, and the multiples of a half for the others.
fn grid(model: &Model) -> Vec<Vec<f64>> {
    model.variables.iter().fold(vec![Vec::new()], |points, variable| {
        let (range, step) = (variable.limits.outer(), if variable.integer { 1.0 } else { 0.5 });
        let values = (0..=(range.width() / step) as u32).map(|k| range.lo + f64::from(k) * step);
        values.flat_map(|x| points.iter().map(move |point| [&point[..], &[x]].concat())).collect()
    })
}

/// The feasible points of that grid, each with the objective as minimized.
pub fn values_on_grid(model: &Model) -> Vec<(Vec<f64>, Interval)> {
    // The first point only stands in for the one that a random model is built around.
    let points = [grid(model)[..1].to_vec(), grid(model)].concat();
    let feasible = feasible_values(model, &points).into_iter();
    let others = feasible.filter(|each| !std::ptr::eq(each.0, &points[0][..]));
    others.map(|(point, value)| (point.to_vec(), value)).collect()
}

/// A model as text, for the message of a failed test.
pub fn describe(model: &Model) -> String {
    let text = |id: ExprId| model.graph.render(id, &model.variables, 1000);
    let variables =
        model.variables.iter().map(|x| format!("{} in {:?} {}\n", x.name, x.limits.outer(), x.integer));
    let rows =
        model.constraints.iter().map(|row| format!("{} in {:?}\n", text(row.body), row.limits.outer()));
    let objective = model.objective.iter().map(|goal| format!("{:?} {}", goal.sense, text(goal.body)));
    variables.chain(rows).chain(objective).collect()
}

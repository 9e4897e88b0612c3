//! Seeded random expressions, boxes and points for property tests.

use super::{Constraint, ExprId, Graph, Limits, Model, Objective, Sense, Span, Tape, Variable};
use crate::arith::{Binary, Grade, Graded, Interval, Real, Unary};
use fastrand::Rng;

pub const BINARIES: [Binary; 5] = [Binary::Mul, Binary::Div, Binary::Pow, Binary::Min, Binary::Max];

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

/// Every function of one argument that a graph can hold.
pub fn unaries() -> impl Iterator<Item = Unary> {
    let powers = [-3, -2, -1, 2, 3, 4, 5].map(Unary::PowInt);
    Unary::NAMED.into_iter().map(|(_, op)| op).chain(powers).chain([Unary::XLogX])
}

/// A small number, half the time a multiple of 1/2, so that kinks and jumps fall on the edges of boxes.
pub fn number(rng: &mut Rng) -> f64 {
    if rng.bool() { f64::from(rng.i32(-6..=6)) / 2.0 } else { rng.f64() * 6.0 - 3.0 }
}

/// A bounded range of modest size, from a single point to a few units wide.
pub fn range(rng: &mut Rng) -> Interval {
    let a = number(rng);
    let b = match rng.u8(..10) {
        0 => a,
        1..=4 => a + (rng.f64() - 0.5) * 0.1f64.powi(rng.i32(0..5)),
        _ => number(rng),
    };
    Interval::new(a.min(b), a.max(b))
}

/// A range whose ends may be infinite, huge, tiny, or next to a point where some function turns.
pub fn wild_range(rng: &mut Rng) -> Interval {
    let end = |rng: &mut Rng| {
        let size = match rng.u8(..10) {
            0 => [0.0, 1.0, f64::MAX, f64::MIN_POSITIVE, 5e-324, 710.0, 2f64.powi(53)][rng.usize(..7)],
            1 => f64::INFINITY,
            2 => 10f64.powf(rng.f64() * 616.0 - 308.0),
            3 => 10f64.powf(rng.f64() * 18.0),
            4 => f64::from(rng.u8(..9)) * std::f64::consts::FRAC_PI_2,
            _ => number(rng),
        };
        let size = [size, size, size.next_up(), size.next_down()][rng.usize(..4)];
        if rng.bool() { size } else { -size }
    };
    loop {
        let a = end(rng);
        let b = if rng.u8(..4) == 0 { a + rng.f64() * 4.0 } else { end(rng) };
        let range = Interval::new(a.min(b), a.max(b));
        if !range.is_empty() {
            return range;
        }
    }
}

pub fn region(rng: &mut Rng, variables: usize) -> Vec<Interval> {
    (0..variables).map(|_| range(rng)).collect()
}

/// A finite member, often an end or a round number.
pub fn member(rng: &mut Rng, range: Interval) -> f64 {
    let finite = range.intersect(Interval::new(f64::MIN, f64::MAX));
    let share = rng.f64();
    let inside = finite.lo * (1.0 - share) + finite.hi * share;
    finite.clamp(match rng.u8(..8) {
        0 => finite.lo,
        1 => finite.hi,
        2 => inside.round(),
        3 => number(rng),
        _ => inside,
    })
}

pub fn point(rng: &mut Rng, region: &[Interval]) -> Vec<f64> {
    region.iter().map(|&range| member(rng, range)).collect()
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

/// Whether two enclosures can be of the same number.
pub fn overlap(a: Interval, b: Interval) -> bool {
    !a.intersect(b).is_empty()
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

/// The seeds of a property test: `BOXWOOD_SEEDS` multiplies their number, for a longer hunt.
pub fn seeds(count: u64) -> std::ops::Range<u64> {
    0..count * std::env::var("BOXWOOD_SEEDS").ok().and_then(|factor| factor.parse().ok()).unwrap_or(1)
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

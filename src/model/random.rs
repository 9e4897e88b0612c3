//! Seeded random expressions, boxes and points for property tests.

use super::{ExprId, Graph, Tape};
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

//! Functions that the graph lacks, written in those that it has. Each keeps its domain.

use crate::arith::{Binary, Interval, Real, Unary};
use crate::model::{ExprId, Graph};

pub type OfOne = fn(&mut Graph, ExprId) -> ExprId;
pub type OfTwo = fn(&mut Graph, ExprId, ExprId) -> ExprId;

/// Those that a model file can call, by name.
pub const NAMED: [(&str, OfOne); 4] =
    [("acosh", acosh), ("atanh", atanh), ("round", round), ("trunc", trunc)];

fn shifted(graph: &mut Graph, x: ExprId, by: f64) -> ExprId {
    graph.sum(Real::double(by), [(Real::ONE, x)])
}

/// `log(x + sqrt(x^2 - 1))`. At -1 and below the root is defined, but the logarithm's argument is negative.
pub fn acosh(graph: &mut Graph, x: ExprId) -> ExprId {
    let square = graph.unary(Unary::PowInt(2), x);
    let radicand = shifted(graph, square, -1.0);
    let root = graph.unary(Unary::Sqrt, radicand);
    let sum = graph.add(x, root);
    graph.unary(Unary::Log, sum)
}

pub fn atanh(graph: &mut Graph, x: ExprId) -> ExprId {
    let halves = [1.0, -1.0].map(|sign| {
        let argument = graph.sum(Real::ONE, [(Real::double(sign), x)]);
        (Real::double(sign / 2.0), graph.unary(Unary::Log, argument))
    });
    graph.sum(Real::ZERO, halves)
}

/// Moves `x` this far from zero, then drops its fraction.
fn whole_part(graph: &mut Graph, x: ExprId, outward: f64) -> ExprId {
    let (above, below) = (shifted(graph, x, outward), shifted(graph, x, -outward));
    let (positive, negative) = (graph.unary(Unary::Floor, above), graph.unary(Unary::Ceil, below));
    graph.if_positive(x, positive, negative)
}

/// Halves go away from zero.
pub fn round(graph: &mut Graph, x: ExprId) -> ExprId {
    whole_part(graph, x, 0.5)
}

pub fn trunc(graph: &mut Graph, x: ExprId) -> ExprId {
    whole_part(graph, x, 0.0)
}

/// Applies `whole` at a decimal place.
pub fn at_decimals(graph: &mut Graph, whole: OfOne, x: ExprId, decimals: ExprId) -> ExprId {
    let ten = graph.number(10.0);
    let scale = graph.binary(Binary::Pow, ten, decimals);
    let scaled = graph.mul(x, scale);
    let rounded = whole(graph, scaled);
    graph.binary(Binary::Div, rounded, scale)
}

/// `a div b`.
pub fn quotient(graph: &mut Graph, a: ExprId, b: ExprId) -> ExprId {
    let ratio = graph.binary(Binary::Div, a, b);
    trunc(graph, ratio)
}

/// `a mod b`, with the sign of `a`.
pub fn remainder(graph: &mut Graph, a: ExprId, b: ExprId) -> ExprId {
    let times = quotient(graph, a, b);
    let taken = graph.mul(times, b);
    graph.sub(a, taken)
}

/// `a less b`.
pub fn excess(graph: &mut Graph, a: ExprId, b: ExprId) -> ExprId {
    let (difference, zero) = (graph.sub(a, b), graph.number(0.0));
    graph.binary(Binary::Max, difference, zero)
}

/// The angle of the point `(x, y)`, in (-pi, pi]; 0 at the origin.
pub fn atan2(graph: &mut Graph, y: ExprId, x: ExprId) -> ExprId {
    let pi = Real::within(Interval::PI);
    let [from_x_axis, from_y_axis] = [(y, x), (x, y)].map(|(above, below)| {
        let ratio = graph.binary(Binary::Div, above, below);
        graph.unary(Unary::Atan, ratio)
    });
    let [upper, lower] =
        [0.5, -0.5].map(|turn| graph.sum(&Real::double(turn) * &pi, [(Real::double(-1.0), from_y_axis)]));
    let (minus_x, minus_y, zero, pi) = (graph.neg(x), graph.neg(y), graph.number(0.0), graph.constant(pi));
    [(minus_x, pi), (minus_y, lower), (y, upper), (x, from_x_axis)]
        .into_iter()
        .fold(zero, |otherwise, (test, value)| graph.if_positive(test, value, otherwise))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Tape;

    #[test]
    fn values_and_domains_match_the_standard_library() {
        let mut graph = Graph::default();
        let (a, b) = (graph.variable(0), graph.variable(1));
        let mut roots = NAMED.map(|(_, function)| function(&mut graph, a)).to_vec();
        roots.extend([quotient, remainder, excess, atan2].map(|function| function(&mut graph, a, b)));
        let tape = Tape::new(&graph, 2, &roots);
        let samples = [-2.5, -1.0, -0.25, 0.0, 0.5, 1.0, 3.75];
        for (x, y) in samples.into_iter().flat_map(|x: f64| samples.map(|y| (x, y))) {
            let of_one = [x.acosh(), x.atanh(), x.round(), x.trunc()];
            let of_two = [(x / y).trunc(), x % y, (x - y).max(0.0), x.atan2(y)];
            for (found, wanted) in tape.values([x, y]).into_iter().zip(of_one.into_iter().chain(of_two)) {
                let both_undefined = !found.is_finite() && !wanted.is_finite();
                assert!(both_undefined || (found - wanted).abs() < 1e-12, "{found} for {wanted} at {x}, {y}");
            }
        }
    }
}

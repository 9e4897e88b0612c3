//! Derivatives and domains as expressions, for problems that state them as constraints.

use super::{Expr, ExprId, Graph};
use crate::arith::{Binary, Real, Unary};

impl Graph {
    /// Marks the expressions that depend on a variable for which `chosen` holds.
    pub fn depending_on(&self, chosen: impl Fn(usize) -> bool) -> Vec<bool> {
        let mut depends = vec![false; self.len()];
        for id in self.ids() {
            depends[id.index()] = match self[id] {
                Expr::Var(index) => chosen(index),
                ref expr => expr.operands().any(|operand| depends[operand.index()]),
            };
        }
        depends
    }

    /// The partial derivative of `root`, wherever each function on the way from `variable` is smooth.
    pub fn derivative(&mut self, root: ExprId, variable: usize) -> ExprId {
        let (used, moves) = (self.reachable([root]), self.depending_on(|index| index == variable));
        let zero = self.number(0.0);
        let mut slopes = vec![zero; used.len()];
        for id in self.ids().take(used.len()).filter(|id| used[id.index()] && moves[id.index()]) {
            let slope = |operand: ExprId| slopes[operand.index()];
            slopes[id.index()] = match self[id].clone() {
                Expr::Const(_) => zero,
                Expr::Var(_) => self.number(1.0),
                Expr::Sum(sum) => self
                    .sum(Real::ZERO, sum.terms.iter().map(|(weight, term)| (weight.clone(), slope(*term)))),
                Expr::Unary(op, a) => {
                    let outer = self.unary_slope(op, a);
                    self.mul(outer, slope(a))
                }
                Expr::Binary(op, a, b) => {
                    let mut total = zero;
                    for (side, operand) in [a, b].into_iter().enumerate().filter(|each| slope(each.1) != zero)
                    {
                        let outer = self.binary_slope(op, [a, b], side);
                        let term = self.mul(outer, slope(operand));
                        total = self.add(total, term);
                    }
                    total
                }
                Expr::If { flag, on, off } => self.if_positive(self.test_of(flag), slope(on), slope(off)),
            };
        }
        slopes[root.index()]
    }

    /// The expression whose sign the flag of an `if` tells.
    pub fn test_of(&self, flag: ExprId) -> ExprId {
        self[flag].operands().next().unwrap_or(flag)
    }

    /// The derivative of `op` at `a`.
    pub fn unary_slope(&mut self, op: Unary, a: ExprId) -> ExprId {
        use Unary::*;
        let (one, minus) = (Real::ONE, Real::double(-1.0));
        let one_plus_square = |graph: &mut Self, weight: Real, a: ExprId| {
            let square = graph.unary(PowInt(2), a);
            graph.sum(Real::ONE, [(weight, square)])
        };
        let value = self.unary(op, a);
        let (weight, outer, inner) = match op {
            Exp => return value,
            Floor | Ceil | Step | PowInt(0) => return self.number(0.0),
            Tan => return one_plus_square(self, one, value),
            Tanh => return one_plus_square(self, minus, value),
            Abs | XLogX => {
                let (constant, weight, op) = if op == Abs { (minus, 2.0, Step) } else { (one, 1.0, Log) };
                let term = self.unary(op, a);
                return self.sum(constant, [(Real::double(weight), term)]);
            }
            Sqrt => (Real::double(0.5), PowInt(-1), value),
            Log => (one, PowInt(-1), a),
            Log10 => {
                let ten = self.number(10.0);
                let log_ten = self.unary(Log, ten);
                (one, PowInt(-1), self.mul(log_ten, a))
            }
            Sin => (one, Cos, a),
            Cos => (minus, Sin, a),
            Sinh => (one, Cosh, a),
            Cosh => (one, Sinh, a),
            Asinh => {
                let radicand = one_plus_square(self, Real::ONE, a);
                (one, PowInt(-1), self.unary(Sqrt, radicand))
            }
            Asin | Acos => {
                let rest = one_plus_square(self, minus.clone(), a);
                (if op == Asin { one } else { minus }, PowInt(-1), self.unary(Sqrt, rest))
            }
            Atan => (one.clone(), PowInt(-1), one_plus_square(self, one, a)),
            PowInt(n) => (Real::double(f64::from(n)), PowInt(n - 1), a),
            Pow(p) => (Real::within(p), Pow(p - crate::arith::Interval::ONE), a),
        };
        let term = self.unary(outer, inner);
        self.scale(weight, term)
    }

    /// The derivative of `op` in its first or second operand.
    fn binary_slope(&mut self, op: Binary, [a, b]: [ExprId; 2], side: usize) -> ExprId {
        let (zero, one) = (self.number(0.0), self.number(1.0));
        match (op, side) {
            (Binary::Mul, _) => [b, a][side],
            (Binary::Div, 0) => self.unary(Unary::PowInt(-1), b),
            (Binary::Div, _) => {
                let square = self.unary(Unary::PowInt(2), b);
                let quotient = self.binary(Binary::Div, a, square);
                self.neg(quotient)
            }
            (Binary::Pow, 0) => {
                let lowered = self.sub(b, one);
                let power = self.binary(Binary::Pow, a, lowered);
                self.mul(b, power)
            }
            (Binary::Pow, _) => {
                let (power, log) = (self.binary(op, a, b), self.unary(Unary::Log, a));
                self.mul(power, log)
            }
            (Binary::Min | Binary::Max, _) => {
                let first_wins = if op == Binary::Max { self.sub(a, b) } else { self.sub(b, a) };
                self.if_positive(first_wins, [one, zero][side], [zero, one][side])
            }
        }
    }
}

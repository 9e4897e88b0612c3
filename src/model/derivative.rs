//! Gradients by a backward pass, and Hessians by running that pass on dual numbers (Griewank and
//! Walther, "Evaluating Derivatives"). Both work on points and on intervals.

use super::{Slot, Step, Tape};
use arith::{Dual, Scalar};

impl Tape {
    /// Moves the adjoint of `slot` on to its operands.
    #[inline]
    pub fn pull_back<S: Scalar>(&self, slot: usize, values: &[S], adjoints: &mut [S]) {
        let adjoint = adjoints[slot];
        if adjoint.is_zero() {
            return;
        }
        let value = |slot: Slot| values[slot as usize];
        let mut pass = |slot: Slot, share: S| adjoints[slot as usize] = adjoints[slot as usize] + share;
        match self.steps()[slot] {
            Step::Var => {}
            Step::Sum(_, terms) => {
                self.terms(terms).iter().for_each(|&(weight, term)| pass(term, S::constant(weight) * adjoint))
            }
            Step::Unary(op, a) => pass(a, op.slope(value(a), values[slot]) * adjoint),
            Step::Binary(op, a, b) => {
                let (left, right) = op.slopes(value(a), value(b), values[slot]);
                pass(a, left * adjoint);
                pass(b, right * adjoint);
            }
            Step::If { flag, on, off } => {
                pass(on, value(flag).select(&adjoint, &S::ZERO));
                pass(off, value(flag).select(&S::ZERO, &adjoint));
            }
        }
    }

    /// The second derivatives of a step: twice by its first operand, by both, and twice by its second.
    #[inline]
    pub fn curvatures<S: Scalar>(&self, slot: usize, values: &[S]) -> [S; 3] {
        let value = values[slot];
        let moving = |slot: Slot| Dual { value: values[slot as usize], slope: S::ONE };
        let fixed = |slot: Slot| Dual::fixed(values[slot as usize]);
        match self.steps()[slot] {
            Step::Unary(op, a) => {
                let result = Dual { value, slope: op.slope(values[a as usize], value) };
                [op.slope(moving(a), result).slope, S::ZERO, S::ZERO]
            }
            Step::Binary(op, a, b) => {
                let (left, right) = op.slopes(values[a as usize], values[b as usize], value);
                let (aa, ab) = op.slopes(moving(a), fixed(b), Dual { value, slope: left });
                let (_, bb) = op.slopes(fixed(a), moving(b), Dual { value, slope: right });
                [aa.slope, ab.slope, bb.slope]
            }
            _ => [S::ZERO; 3],
        }
    }

    /// Leaves the gradient of the weighted sum of `seeds` at the start of `adjoints`. `values` comes
    /// from [`Tape::eval`].
    pub fn gradient<S: Scalar>(
        &self,
        values: &[S],
        seeds: impl IntoIterator<Item = (Slot, S)>,
        adjoints: &mut Vec<S>,
    ) {
        adjoints.clear();
        adjoints.resize(self.len(), S::ZERO);
        let mut end = 0;
        for (slot, weight) in seeds {
            adjoints[slot as usize] = adjoints[slot as usize] + weight;
            end = end.max(slot as usize + 1);
        }
        (self.variables()..end).rev().for_each(|slot| self.pull_back(slot, values, adjoints));
    }
}

/// Scratch space for second derivatives.
#[derive(Clone, Debug)]
pub struct Hessian<S> {
    values: Vec<Dual<S>>,
    adjoints: Vec<Dual<S>>,
}

impl<S> Default for Hessian<S> {
    fn default() -> Self {
        Self { values: Vec::new(), adjoints: Vec::new() }
    }
}

impl<S: Scalar> Hessian<S> {
    /// One column of the Hessian of the weighted sum of `seeds`. `values` comes from [`Tape::eval`].
    pub fn column(
        &mut self,
        tape: &Tape,
        values: &[S],
        seeds: &[(Slot, S)],
        variable: usize,
    ) -> impl Iterator<Item = S> {
        self.values.clear();
        self.values.extend(values.iter().map(|&value| Dual::fixed(value)));
        self.values[variable].slope = S::ONE;
        for slot in tape.variables()..tape.len() {
            if tape.operands(slot).any(|operand| !self.values[operand].slope.is_zero()) {
                self.values[slot] = tape.apply(slot, &self.values);
            }
        }
        tape.gradient(
            &self.values,
            seeds.iter().map(|&(slot, weight)| (slot, Dual::fixed(weight))),
            &mut self.adjoints,
        );
        self.adjoints[..tape.variables()].iter().map(|adjoint| adjoint.slope)
    }
}

//! The gradient of every slot in one forward pass, and Hessians from those gradients. Each slot stores
//! only the variables that it depends on, so a whole Jacobian costs little more than its entries.

use super::{Slot, Step, Tape};
use arith::Scalar;
use std::ops::Range;

/// The variables that each slot depends on, in order.
#[derive(Clone, Debug, Default)]
pub struct Supports {
    starts: Vec<usize>,
    variables: Vec<u32>,
}

impl Supports {
    /// `None` if there would be more than `limit` entries in all.
    pub fn new(tape: &Tape, limit: usize) -> Option<Self> {
        let n = tape.variables();
        let mut supports = Self { starts: (0..=n).collect(), variables: (0..n as u32).collect() };
        let mut union = Vec::new();
        for slot in n..tape.len() {
            union.clear();
            for operand in tape.operands(slot) {
                union.extend_from_slice(supports.of(operand));
                if supports.variables.len() + union.len() > limit {
                    return None;
                }
            }
            union.sort_unstable();
            union.dedup();
            supports.variables.extend_from_slice(&union);
            supports.starts.push(supports.variables.len());
        }
        Some(supports)
    }

    #[inline]
    fn span(&self, slot: usize) -> Range<usize> {
        self.starts[slot]..self.starts[slot + 1]
    }

    #[inline]
    pub fn of(&self, slot: usize) -> &[u32] {
        &self.variables[self.span(slot)]
    }

    pub fn entries(&self) -> usize {
        self.variables.len()
    }
}

/// Derivatives at the point or box whose values were last given to [`Self::update`].
#[derive(Clone, Debug)]
pub struct Gradients<S> {
    partials: Vec<S>,
    dense: Vec<S>,
    adjoints: Vec<S>,
}

impl<S> Default for Gradients<S> {
    fn default() -> Self {
        Self { partials: Vec::new(), dense: Vec::new(), adjoints: Vec::new() }
    }
}

impl<S: Scalar> Gradients<S> {
    /// `values` comes from [`Tape::eval`].
    pub fn update(&mut self, tape: &Tape, supports: &Supports, values: &[S]) {
        self.partials.resize(supports.entries(), S::ONE);
        self.dense.resize(tape.variables(), S::ZERO);
        for slot in tape.variables()..tape.len() {
            let value = |slot: Slot| values[slot as usize];
            let mut add = |operand: Slot, factor: S| {
                if !factor.is_zero() {
                    let span = supports.span(operand as usize);
                    for (&variable, &partial) in
                        supports.variables[span.clone()].iter().zip(&self.partials[span])
                    {
                        if !partial.is_zero() {
                            self.dense[variable as usize] = self.dense[variable as usize] + factor * partial;
                        }
                    }
                }
            };
            match tape.steps()[slot] {
                Step::Var => {}
                Step::Sum(_, terms) => {
                    tape.terms(terms).iter().for_each(|&(weight, term)| add(term, S::constant(weight)));
                }
                Step::Unary(op, a) => add(a, op.slope(value(a), values[slot])),
                Step::Binary(op, a, b) => {
                    let (left, right) = op.slopes(value(a), value(b), values[slot]);
                    add(a, left);
                    add(b, right);
                }
                Step::If { flag, on, off } => {
                    add(on, value(flag).select(&S::ONE, &S::ZERO));
                    add(off, value(flag).select(&S::ZERO, &S::ONE));
                }
            }
            for entry in supports.span(slot) {
                let total = &mut self.dense[supports.variables[entry] as usize];
                self.partials[entry] = std::mem::replace(total, S::ZERO);
            }
        }
    }

    /// Each variable that `slot` depends on, with the partial derivative.
    #[inline]
    pub fn of<'a>(&'a self, supports: &'a Supports, slot: Slot) -> impl Iterator<Item = (usize, S)> + 'a {
        let span = supports.span(slot as usize);
        let variables = supports.variables[span.clone()].iter().map(|&variable| variable as usize);
        variables.zip(self.partials[span].iter().copied())
    }

    /// Gives `add` the parts of the Hessian of the weighted sum of `seeds`, by row and column. An entry is
    /// the sum of its parts, and both triangles are given.
    pub fn hessian(
        &mut self,
        (tape, supports): (&Tape, &Supports),
        values: &[S],
        seeds: impl IntoIterator<Item = (Slot, S)>,
        mut add: impl FnMut(usize, usize, S),
    ) {
        tape.gradient(values, seeds, &mut self.adjoints);
        let mut outer_product = |a: Slot, b: Slot, factor: S| {
            for (row, left) in self.of(supports, a).filter(|_| !factor.is_zero()) {
                let left = factor * left;
                self.of(supports, b).for_each(|(column, right)| add(row, column, left * right));
            }
        };
        for slot in (tape.variables()..tape.len()).filter(|&slot| !self.adjoints[slot].is_zero()) {
            let adjoint = self.adjoints[slot];
            match tape.steps()[slot] {
                Step::Unary(_, a) => outer_product(a, a, adjoint * tape.curvatures(slot, values)[0]),
                Step::Binary(_, a, b) => {
                    let [aa, ab, bb] = tape.curvatures(slot, values);
                    for (first, second, part) in [(a, a, aa), (a, b, ab), (b, a, ab), (b, b, bb)] {
                        if !part.is_zero() {
                            outer_product(first, second, adjoint * part);
                        }
                    }
                }
                _ => {}
            }
        }
    }
}

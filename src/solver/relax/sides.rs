//! The sides from which each term needs a relaxation. Leaving one out can only weaken a bound.

use crate::presolve::System;
use arith::{Binary, Curvature, Interval, Unary};
use model::{Step, Tape};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Sides {
    /// The relaxation would gain by making the term too small.
    pub below: bool,
    pub above: bool,
}

impl Sides {
    pub fn has(self, sign: f64) -> bool {
        if sign > 0.0 { self.below } else { self.above }
    }

    pub fn is_within(self, other: Self) -> bool {
        (!self.below || other.below) && (!self.above || other.above)
    }

    /// Adds the needs of a user that changes with this term at a rate in `slope`.
    fn inherit(&mut self, user: Self, slope: Interval) {
        let (rises, falls) = (slope.hi > 0.0 || slope.is_empty(), slope.lo < 0.0 || slope.is_empty());
        self.below |= (user.below && rises) || (user.above && falls);
        self.above |= (user.above && rises) || (user.below && falls);
    }
}

/// The sides on which a term is convex throughout `ranges`, so that a tangent there holds in every node.
pub fn convex_sides(tape: &Tape, ranges: &[Interval]) -> Vec<Sides> {
    let sides = |step: &Step| match *step {
        Step::Unary(op, a) => {
            let curvature = op.curvature(ranges[a as usize]);
            Sides { below: curvature == Curvature::Convex, above: curvature == Curvature::Concave }
        }
        _ => Sides::default(),
    };
    tape.steps().iter().map(sides).collect()
}

pub fn needed_sides(system: &System, ranges: &[Interval]) -> Vec<Sides> {
    let tape = &system.tape;
    let mut sides = vec![Sides::default(); tape.len()];
    sides[system.objective as usize].below = true;
    for row in &system.rows {
        sides[row.slot as usize].below |= row.outer.hi.is_finite();
        sides[row.slot as usize].above |= row.outer.lo.is_finite();
    }
    for slot in (tape.variables()..tape.len()).rev() {
        let (own, result) = (sides[slot], ranges[slot]);
        let mut pass = |operand: u32, slope: Interval| sides[operand as usize].inherit(own, slope);
        match tape.steps()[slot] {
            Step::Var => {}
            Step::Sum(_, terms) => tape.terms(terms).iter().for_each(|&(weight, term)| pass(term, weight)),
            Step::Unary(op, a) if op.jumps() => pass(a, Interval::ONE),
            // A function with a restricted domain or a pole also limits its argument from the other side.
            Step::Unary(Unary::Tan | Unary::Asin | Unary::Acos, a) => pass(a, Interval::ENTIRE),
            Step::Unary(op, a) => pass(a, op.slope(ranges[a as usize], result)),
            Step::Binary(Binary::Min | Binary::Max, a, b) => {
                pass(a, Interval::ONE);
                pass(b, Interval::ONE);
            }
            Step::Binary(op, a, b) => {
                let (left, right) = op.slopes(ranges[a as usize], ranges[b as usize], result);
                pass(a, left);
                pass(b, right);
            }
            Step::If { flag, on, off } => {
                pass(flag, Interval::ENTIRE);
                pass(on, Interval::ONE);
                pass(off, Interval::ONE);
            }
        }
    }
    sides
}

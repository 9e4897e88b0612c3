//! A value with its derivative along one direction. A gradient computed in these is a Hessian column.

use super::{Binary, Interval, Number, Scalar, Unary};
use std::ops::{Add, Div, Mul, Neg, Sub};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Dual<S> {
    pub value: S,
    pub slope: S,
}

impl<S: Scalar> Dual<S> {
    pub fn fixed(value: S) -> Self {
        Self { value, slope: S::ZERO }
    }

    /// The chain rule. An argument that does not move contributes nothing, even under an infinite slope.
    #[inline]
    fn chained(&self, outer: impl FnOnce() -> S) -> S {
        if self.slope.is_zero() { S::ZERO } else { outer() * self.slope }
    }
}

impl<S: Scalar> Number for Dual<S> {
    fn constant(value: Interval) -> Self {
        Self::fixed(S::constant(value))
    }

    fn add_scaled(self, weight: Interval, term: &Self) -> Self {
        Self {
            value: self.value.add_scaled(weight, &term.value),
            slope: self.slope.add_scaled(weight, &term.slope),
        }
    }

    fn unary(&self, op: Unary) -> Self {
        let value = self.value.unary(op);
        Self { value, slope: self.chained(|| op.slope(self.value, value)) }
    }

    fn binary(&self, op: Binary, rhs: &Self) -> Self {
        let value = self.value.binary(op, &rhs.value);
        let (left, right) = op.slopes(self.value, rhs.value, value);
        Self { value, slope: self.chained(|| left) + rhs.chained(|| right) }
    }

    fn select(&self, on: &Self, off: &Self) -> Self {
        Self {
            value: self.value.select(&on.value, &off.value),
            slope: self.value.select(&on.slope, &off.slope),
        }
    }
}

impl<S: Scalar> Scalar for Dual<S> {
    const ZERO: Self = Self { value: S::ZERO, slope: S::ZERO };
    const ONE: Self = Self { value: S::ONE, slope: S::ZERO };

    fn share_above_zero(self) -> Self {
        Self::fixed(self.value.share_above_zero())
    }

    fn is_zero(self) -> bool {
        self.value.is_zero() && self.slope.is_zero()
    }
}

impl<S: Scalar> Neg for Dual<S> {
    type Output = Self;
    fn neg(self) -> Self {
        Self { value: -self.value, slope: -self.slope }
    }
}

impl<S: Scalar> Add for Dual<S> {
    type Output = Self;
    fn add(self, rhs: Self) -> Self {
        Self { value: self.value + rhs.value, slope: self.slope + rhs.slope }
    }
}

impl<S: Scalar> Sub for Dual<S> {
    type Output = Self;
    fn sub(self, rhs: Self) -> Self {
        self + -rhs
    }
}

impl<S: Scalar> Mul for Dual<S> {
    type Output = Self;
    fn mul(self, rhs: Self) -> Self {
        Self { value: self.value * rhs.value, slope: self.chained(|| rhs.value) + rhs.chained(|| self.value) }
    }
}

impl<S: Scalar> Div for Dual<S> {
    type Output = Self;
    fn div(self, rhs: Self) -> Self {
        self.binary(Binary::Div, &rhs)
    }
}

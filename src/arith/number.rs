//! What a tape can be run on.

use super::{Binary, Interval, Unary};
use std::ops::{Add, Div, Mul, Neg, Sub};

/// Floats, intervals, relaxations or derivatives.
pub trait Number: Clone {
    /// Takes an enclosure, since a literal such as `0.1` is not a float.
    fn constant(value: Interval) -> Self;
    /// `self + weight * term`.
    fn add_scaled(self, weight: Interval, term: &Self) -> Self;
    fn unary(&self, op: Unary) -> Self;
    fn binary(&self, op: Binary, rhs: &Self) -> Self;
    /// `on` where `self`, a step, is 1 and `off` where it is 0. A branch not taken may be undefined.
    fn select(&self, on: &Self, off: &Self) -> Self;
}

/// A number that derivatives can be computed in.
pub trait Scalar:
    Number
    + Copy
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
{
    const ZERO: Self;
    const ONE: Self;

    #[inline]
    fn of(value: f64) -> Self {
        Self::constant(Interval::point(value))
    }

    /// The slope of `max(self, 0)`: 1 above zero, 0 below it, and in between at the kink.
    fn share_above_zero(self) -> Self;

    fn is_zero(self) -> bool;
}

impl Number for f64 {
    #[inline]
    fn constant(value: Interval) -> Self {
        0.5 * value.lo + 0.5 * value.hi
    }

    #[inline]
    fn add_scaled(self, weight: Interval, term: &Self) -> Self {
        self + Self::constant(weight) * term
    }

    #[inline]
    fn unary(&self, op: Unary) -> Self {
        op.value(*self)
    }

    #[inline]
    fn binary(&self, op: Binary, rhs: &Self) -> Self {
        op.value(*self, *rhs)
    }

    fn select(&self, on: &Self, off: &Self) -> Self {
        match *self {
            0.0 => *off,
            1.0 => *on,
            _ => f64::NAN,
        }
    }
}

impl Scalar for f64 {
    const ZERO: Self = 0.0;
    const ONE: Self = 1.0;

    fn share_above_zero(self) -> Self {
        if self == 0.0 { 0.5 } else { f64::from(self > 0.0) }
    }

    #[inline]
    fn is_zero(self) -> bool {
        self == 0.0
    }
}

impl Number for Interval {
    #[inline]
    fn constant(value: Interval) -> Self {
        value
    }

    #[inline]
    fn add_scaled(self, weight: Interval, term: &Self) -> Self {
        self + weight.times(*term)
    }

    #[inline]
    fn unary(&self, op: Unary) -> Self {
        op.range(*self)
    }

    #[inline]
    fn binary(&self, op: Binary, rhs: &Self) -> Self {
        op.range(*self, *rhs)
    }

    fn select(&self, on: &Self, off: &Self) -> Self {
        let if_taken = |flag: f64, branch: Self| if self.contains(flag) { branch } else { Self::EMPTY };
        if_taken(1.0, *on).hull(if_taken(0.0, *off))
    }
}

impl Scalar for Interval {
    const ZERO: Self = Interval::ZERO;
    const ONE: Self = Interval::ONE;

    fn share_above_zero(self) -> Self {
        Self { lo: f64::from(self.lo > 0.0), hi: f64::from(self.hi >= 0.0) }
    }

    #[inline]
    fn is_zero(self) -> bool {
        Interval::is_zero(self)
    }
}

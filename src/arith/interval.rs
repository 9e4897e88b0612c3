//! Closed intervals of reals with outward rounding, after the set-based flavour of IEEE 1788.

use super::rounding;
use serde::{Deserialize, Serialize};
use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub, SubAssign};

const INF: f64 = f64::INFINITY;

/// The reals from `lo` to `hi`. An infinite end means that the side is unbounded.
/// The empty set has NaN at both ends, so that it passes through arithmetic unaided.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
#[serde(from = "(f64, f64)", into = "(f64, f64)")]
pub struct Interval {
    pub lo: f64,
    pub hi: f64,
}

impl Interval {
    pub const EMPTY: Self = Self { lo: f64::NAN, hi: f64::NAN };
    pub const ENTIRE: Self = Self { lo: -INF, hi: INF };
    pub const NONNEGATIVE: Self = Self { lo: 0.0, hi: INF };
    pub const NONPOSITIVE: Self = Self { lo: -INF, hi: 0.0 };
    pub const ZERO: Self = Self { lo: 0.0, hi: 0.0 };
    pub const ONE: Self = Self { lo: 1.0, hi: 1.0 };
    pub const PI: Self = Self { lo: std::f64::consts::PI, hi: std::f64::consts::PI.next_up() };

    /// Empty if no real lies between the ends.
    #[inline]
    pub fn new(lo: f64, hi: f64) -> Self {
        if lo <= hi && lo < INF && hi > -INF { Self { lo, hi } } else { Self::EMPTY }
    }

    /// `x` must be finite.
    #[inline]
    pub const fn point(x: f64) -> Self {
        Self { lo: x, hi: x }
    }

    #[inline]
    pub const fn at_least(lo: f64) -> Self {
        Self { lo, hi: INF }
    }

    #[inline]
    pub const fn at_most(hi: f64) -> Self {
        Self { lo: -INF, hi }
    }

    #[inline]
    pub(super) fn from_pair([lo, hi]: rounding::Pair) -> Self {
        Self { lo, hi }
    }

    #[inline]
    pub fn is_empty(self) -> bool {
        self.lo.is_nan() || self.hi.is_nan()
    }

    #[inline]
    pub fn is_point(self) -> bool {
        self.lo == self.hi
    }

    #[inline]
    pub fn is_zero(self) -> bool {
        self.lo == 0.0 && self.hi == 0.0
    }

    /// False for the empty set.
    #[inline]
    pub fn is_bounded(self) -> bool {
        self.lo > -INF && self.hi < INF
    }

    #[inline]
    pub fn contains(self, x: f64) -> bool {
        self.lo <= x && x <= self.hi
    }

    /// False if either is empty.
    #[inline]
    pub fn is_within(self, outer: Self) -> bool {
        outer.lo <= self.lo && self.hi <= outer.hi
    }

    /// Rounded to nearest: for choices, not for bounds.
    #[inline]
    pub fn width(self) -> f64 {
        self.hi - self.lo
    }

    /// The largest absolute value.
    #[inline]
    pub fn magnitude(self) -> f64 {
        if -self.lo > self.hi { -self.lo } else { self.hi }
    }

    /// A finite member: the middle, or the member nearest zero if a side is unbounded.
    #[inline]
    pub fn mid(self) -> f64 {
        self.clamp(if self.is_bounded() { 0.5 * self.lo + 0.5 * self.hi } else { 0.0 })
    }

    /// The member nearest to `x`.
    #[inline]
    pub fn clamp(self, x: f64) -> f64 {
        let x = if x > self.lo { x } else { self.lo };
        if x < self.hi { x } else { self.hi }
    }

    #[inline]
    pub fn intersect(self, other: Self) -> Self {
        if self.lo <= other.hi && other.lo <= self.hi {
            Self {
                lo: if self.lo > other.lo { self.lo } else { other.lo },
                hi: if self.hi < other.hi { self.hi } else { other.hi },
            }
        } else {
            Self::EMPTY
        }
    }

    #[inline]
    pub fn hull(self, other: Self) -> Self {
        Self { lo: self.lo.min(other.lo), hi: self.hi.max(other.hi) }
    }

    /// The hull of the whole numbers inside.
    #[inline]
    pub fn integers(self) -> Self {
        Self::new(self.lo.ceil(), self.hi.floor())
    }

    #[inline]
    pub fn abs(self) -> Self {
        if self.lo < 0.0 && self.hi > 0.0 {
            Self { lo: 0.0, hi: self.magnitude() }
        } else if self.hi <= 0.0 {
            -self
        } else {
            self
        }
    }

    #[inline]
    pub fn sqr(self) -> Self {
        let Self { lo, hi } = self.abs();
        Self::from_pair(rounding::mul([lo, hi], [lo, hi]))
    }

    /// The product, made inline for a weight, which is seldom more than a rounding wide.
    #[inline(always)]
    pub fn times(self, other: Self) -> Self {
        let (Self { lo: a, hi: b }, Self { lo: c, hi: d }) =
            if self.hi < 0.0 { (-self, -other) } else { (self, other) };
        if a > 0.0 && b < INF {
            Self::from_pair(rounding::mul(
                [if c >= 0.0 { a } else { b }, if d <= 0.0 { a } else { b }],
                [c, d],
            ))
        } else {
            self * other
        }
    }

    pub fn min(self, other: Self) -> Self {
        if self.is_empty() || other.is_empty() {
            return Self::EMPTY;
        }
        Self { lo: self.lo.min(other.lo), hi: self.hi.min(other.hi) }
    }

    pub fn max(self, other: Self) -> Self {
        -(-self).min(-other)
    }
}

impl PartialEq for Interval {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        (self.lo == other.lo && self.hi == other.hi) || (self.is_empty() && other.is_empty())
    }
}

impl Eq for Interval {}

impl std::hash::Hash for Interval {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        if !self.is_empty() {
            // Adding zero merges the two zeros, which compare equal.
            // Round numbers differ only in their high bits, which a multiplying hash would not spread.
            let fold = |end: f64| (end + 0.0).to_bits() ^ ((end + 0.0).to_bits() >> 32);
            (fold(self.lo), fold(self.hi)).hash(state);
        }
    }
}

impl From<(f64, f64)> for Interval {
    fn from((lo, hi): (f64, f64)) -> Self {
        Self::new(lo, hi)
    }
}

impl From<Interval> for (f64, f64) {
    fn from(range: Interval) -> Self {
        (range.lo, range.hi)
    }
}

impl Neg for Interval {
    type Output = Self;
    #[inline]
    fn neg(self) -> Self {
        Self { lo: -self.hi, hi: -self.lo }
    }
}

impl Add for Interval {
    type Output = Self;
    #[inline]
    fn add(self, rhs: Self) -> Self {
        Self::from_pair(rounding::add([self.lo, self.hi], [rhs.lo, rhs.hi]))
    }
}

impl Sub for Interval {
    type Output = Self;
    #[inline]
    fn sub(self, rhs: Self) -> Self {
        self + -rhs
    }
}

impl AddAssign for Interval {
    #[inline]
    fn add_assign(&mut self, rhs: Self) {
        *self = *self + rhs;
    }
}

impl SubAssign for Interval {
    #[inline]
    fn sub_assign(&mut self, rhs: Self) {
        *self = *self - rhs;
    }
}

/// Scales by a finite double.
impl Mul<f64> for Interval {
    type Output = Self;
    #[inline]
    fn mul(self, k: f64) -> Self {
        if k == 0.0 && !self.is_empty() {
            return Self::ZERO;
        }
        let ends = if k > 0.0 { [self.lo, self.hi] } else { [self.hi, self.lo] };
        Self::from_pair(rounding::mul(ends, [k, k]))
    }
}

impl Mul for Interval {
    type Output = Self;
    /// The signs tell which ends give the extremes. Once single points are set aside, no case
    /// multiplies zero by infinity.
    #[inline]
    fn mul(self, rhs: Self) -> Self {
        if self.is_point() {
            return rhs * self.lo;
        }
        if rhs.is_point() {
            return self * rhs.lo;
        }
        let (Self { lo: a, hi: b }, Self { lo: c, hi: d }) = (self, rhs);
        let ends = |left, right| Self::from_pair(rounding::mul(left, right));
        if a >= 0.0 {
            ends([if c >= 0.0 { a } else { b }, if d <= 0.0 { a } else { b }], [c, d])
        } else if b <= 0.0 {
            ends([if d <= 0.0 { b } else { a }, if c >= 0.0 { b } else { a }], [d, c])
        } else if c >= 0.0 {
            ends([a, b], [d, d])
        } else if d <= 0.0 {
            ends([b, a], [c, c])
        } else {
            ends([a, b], [d, d]).hull(ends([b, a], [c, c]))
        }
    }
}

impl Div for Interval {
    type Output = Self;
    /// The hull of the quotients by every divisor but zero.
    #[inline]
    fn div(self, rhs: Self) -> Self {
        let (Self { lo: a, hi: b }, Self { lo: c, hi: d }) =
            if rhs.hi <= 0.0 { (-self, -rhs) } else { (self, rhs) };
        if c > 0.0 {
            let divisors = [if a >= 0.0 { d } else { c }, if b <= 0.0 { d } else { c }];
            Self::from_pair(rounding::div([a, b], divisors))
        } else if self.is_empty() || rhs.is_empty() || rhs.is_zero() {
            Self::EMPTY
        } else if self.is_zero() {
            Self::ZERO
        } else if c < 0.0 {
            Self::ENTIRE
        } else {
            let [lo, hi] = rounding::div([a, b], [d, d]);
            Self { lo: if a >= 0.0 { lo } else { -INF }, hi: if b <= 0.0 { hi } else { INF } }
        }
    }
}

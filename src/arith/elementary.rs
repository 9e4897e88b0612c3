//! Ranges of the elementary functions over intervals, each taken over the part inside its domain.
//!
//! Values come from `pxfm`, which rounds to nearest, and are widened by one step each way.

use super::{Interval, rounding};

const INF: f64 = f64::INFINITY;
pub(super) const UNIT: Interval = Interval { lo: -1.0, hi: 1.0 };
pub(super) const HALF_PI: Interval = Interval { lo: Interval::PI.lo / 2.0, hi: Interval::PI.hi / 2.0 };

#[inline]
fn widened(nearest: f64) -> Interval {
    Interval { lo: nearest.next_down(), hi: nearest.next_up() }
}

/// `f(x)`, for a function whose only rational value at a double is at `exact_at`.
#[inline]
fn value(f: fn(f64) -> f64, exact_at: f64, x: f64) -> Interval {
    if x == exact_at { Interval::point(f(x)) } else { widened(f(x)) }
}

impl Interval {
    /// The hull of a function's values at both ends, which is its range where it is monotone.
    #[inline]
    fn at_ends(self, f: impl Fn(f64) -> Self) -> Self {
        if self.is_empty() {
            Self::EMPTY
        } else if self.is_point() {
            f(self.lo)
        } else {
            f(self.lo).hull(f(self.hi))
        }
    }

    pub fn sqrt(self) -> Self {
        let Self { lo, hi } = self.intersect(Self::NONNEGATIVE);
        Self::from_pair(rounding::sqrt([lo, hi]))
    }

    pub fn exp(self) -> Self {
        self.at_ends(|x| value(pxfm::f_exp, 0.0, x)).intersect(Self::NONNEGATIVE)
    }

    /// Empty unless some member is positive.
    fn positive_part(self) -> Self {
        if self.hi > 0.0 { Self { lo: self.lo.max(0.0), hi: self.hi } } else { Self::EMPTY }
    }

    pub fn log(self) -> Self {
        self.positive_part().at_ends(|x| value(pxfm::f_log, 1.0, x))
    }

    pub fn log10(self) -> Self {
        self.positive_part().at_ends(|x| {
            let y = pxfm::f_log10(x);
            let exact = (0.0..=22.0).contains(&y)
                && y.fract() == 0.0
                && Self::point(10.0).powi(y as i32) == Self::point(x);
            if exact { Self::point(y) } else { widened(y) }
        })
    }

    /// `x log x`, for positive `x`: it falls from 0 to `-1/e` at `1/e`, then rises.
    pub fn x_log_x(self) -> Self {
        const TURN: Interval = Interval { lo: 0.367_879_441_171_442, hi: 0.367_879_441_171_443 };
        let x = self.positive_part();
        let ends = x.at_ends(|x| match x {
            0.0 => Self::ZERO,
            INF => Self::at_least(f64::MAX),
            _ => Self::point(x).log() * x,
        });
        if x.intersect(TURN).is_empty() { ends } else { ends.hull(-TURN) }
    }

    /// The whole numbers `k` for which `(k + shift) pi` may be a member.
    pub(super) fn multiples_of_pi(self, shift: f64) -> Self {
        (self / Self::PI - Self::point(shift)).integers()
    }

    /// A wave that is 1 at `(k + shift) pi` for even `k`, -1 for odd `k`, and monotone between.
    fn wave(self, f: fn(f64) -> f64, shift: f64) -> Self {
        let turns = if self.is_point() { Self::EMPTY } else { self.multiples_of_pi(shift) };
        if turns.lo < turns.hi {
            return UNIT;
        }
        let ends = self.at_ends(|x| value(f, 0.0, x)).intersect(UNIT);
        if turns.is_empty() {
            ends
        } else {
            ends.hull(Self::point(if turns.lo % 2.0 == 0.0 { 1.0 } else { -1.0 }))
        }
    }

    pub fn sin(self) -> Self {
        self.wave(pxfm::f_sin, 0.5)
    }

    pub fn cos(self) -> Self {
        self.wave(pxfm::f_cos, 0.0)
    }

    /// No double is a pole, so a single point never holds one.
    pub(super) fn may_hold_pole_of_tan(self) -> bool {
        !self.is_point() && !self.multiples_of_pi(0.5).is_empty()
    }

    pub fn tan(self) -> Self {
        if self.may_hold_pole_of_tan() { Self::ENTIRE } else { self.at_ends(|x| value(pxfm::f_tan, 0.0, x)) }
    }

    pub fn asin(self) -> Self {
        self.intersect(UNIT).at_ends(|x| value(pxfm::f_asin, 0.0, x))
    }

    pub fn acos(self) -> Self {
        self.intersect(UNIT).at_ends(|x| value(pxfm::f_acos, 1.0, x))
    }

    pub fn atan(self) -> Self {
        self.at_ends(|x| value(pxfm::f_atan, 0.0, x))
    }

    pub fn sinh(self) -> Self {
        self.at_ends(|x| value(pxfm::f_sinh, 0.0, x))
    }

    pub fn cosh(self) -> Self {
        self.abs().at_ends(|x| value(pxfm::f_cosh, 0.0, x)).intersect(Self::at_least(1.0))
    }

    pub fn tanh(self) -> Self {
        self.at_ends(|x| value(pxfm::f_tanh, 0.0, x)).intersect(UNIT)
    }

    pub(super) fn asinh(self) -> Self {
        self.at_ends(|x| value(pxfm::f_asinh, 0.0, x))
    }

    pub(super) fn acosh(self) -> Self {
        self.intersect(Self::at_least(1.0)).at_ends(|x| value(pxfm::f_acosh, 1.0, x))
    }

    pub(super) fn atanh(self) -> Self {
        self.intersect(UNIT).at_ends(|x| value(pxfm::f_atanh, 0.0, x))
    }

    pub fn floor(self) -> Self {
        Self { lo: self.lo.floor(), hi: self.hi.floor() }
    }

    pub fn ceil(self) -> Self {
        Self { lo: self.lo.ceil(), hi: self.hi.ceil() }
    }

    /// 0 up to and at zero, 1 above it.
    pub fn step(self) -> Self {
        self.at_ends(|x| if x > 0.0 { Self::ONE } else { Self::ZERO })
    }

    /// `self^n`, with `0^0 = 1`.
    #[inline]
    pub fn powi(self, n: i32) -> Self {
        match n {
            2 => self.sqr(),
            0.. => self.natural_power(n.unsigned_abs()),
            _ => Self::ONE / self.natural_power(n.unsigned_abs()),
        }
    }

    fn natural_power(self, n: u32) -> Self {
        let by_squaring = |base: Self| {
            let (mut base, mut result, mut n) = ([base.lo, base.hi], [1.0, 1.0], n);
            loop {
                if n % 2 == 1 {
                    result = rounding::mul(result, base);
                }
                n /= 2;
                if n == 0 {
                    return Self::from_pair(result);
                }
                base = rounding::mul(base, base);
            }
        };
        if self.is_empty() {
            self
        } else if n.is_multiple_of(2) || self.lo >= 0.0 {
            by_squaring(self.abs())
        } else if self.hi <= 0.0 {
            -by_squaring(-self)
        } else {
            Self {
                lo: -by_squaring(Self { lo: 0.0, hi: -self.lo }).hi,
                hi: by_squaring(Self { lo: 0.0, hi: self.hi }).hi,
            }
        }
    }

    /// `self^exponent` over the bases that are not negative. It is monotone in each argument, so the
    /// corners give its range.
    pub fn pow_nonnegative(self, exponent: Self) -> Self {
        let base = self.intersect(Self::NONNEGATIVE);
        if base.is_zero() {
            let zero = if exponent.hi > 0.0 { Self::ZERO } else { Self::EMPTY };
            return zero.hull(if exponent.contains(0.0) { Self::ONE } else { Self::EMPTY });
        }
        base.at_ends(|x| exponent.at_ends(|y| power(x.abs(), y)))
    }

    /// `self^exponent`, where a negative base is defined at whole exponents only.
    pub fn pow(self, exponent: Self) -> Self {
        let upper_half = self.pow_nonnegative(exponent);
        if self.lo >= 0.0 {
            return upper_half;
        }
        let whole = exponent.integers();
        let size = (-self).pow_nonnegative(whole);
        upper_half.hull(match whole.is_point() {
            true if whole.lo % 2.0 == 0.0 => size,
            true => -size,
            false => size.hull(-size),
        })
    }
}

/// `x^y` for `x >= 0`, or its limit where an argument is infinite or the base is zero.
fn power(x: f64, y: f64) -> Interval {
    if x == 1.0 || y == 0.0 {
        return Interval::ONE;
    }
    if x == 0.0 || x == INF || y.is_infinite() {
        return if (x > 1.0) == (y > 0.0) { Interval::at_least(f64::MAX) } else { Interval::ZERO };
    }
    let halves = 2.0 * y;
    if halves.abs() <= 128.0 && f64::from(halves as i32) == halves {
        let (base, halves) = (Interval::point(x), halves as i32);
        let product = if halves % 2 == 0 { base.powi(halves / 2) } else { base.sqrt().powi(halves) };
        if product.is_point() {
            return product;
        }
    }
    widened(pxfm::f_pow(x, y)).intersect(Interval::NONNEGATIVE)
}

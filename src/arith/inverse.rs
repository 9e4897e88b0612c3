//! Backward steps: the arguments that can give a result in a known range.

use super::elementary::{HALF_PI, UNIT};
use super::{Binary, Interval, Unary};

impl Interval {
    /// The members of `self` that, times some member of `factor`, give a member of `product`.
    #[inline]
    pub fn solve_product(self, factor: Self, product: Self) -> Self {
        if !factor.contains(0.0) {
            self.intersect(product / factor)
        } else if product.contains(0.0) {
            self
        } else {
            let piece = |sign: Self| self.intersect(product / factor.intersect(sign));
            piece(Self::NONNEGATIVE).hull(piece(Self::NONPOSITIVE))
        }
    }

    /// The members of `self` whose absolute value is in `size`.
    fn with_size(self, size: Self) -> Self {
        self.intersect(size).hull(self.intersect(-size))
    }

    /// The `n`-th roots of the members that are not negative.
    fn root(self, n: u32) -> Self {
        match n {
            1 => self.intersect(Self::NONNEGATIVE),
            _ if n.is_multiple_of(2) => self.sqrt().root(n / 2),
            _ => self.pow_nonnegative(Self::ONE / Self::point(f64::from(n))),
        }
    }

    fn solve_power(self, n: u32, power: Self) -> Self {
        if n.is_multiple_of(2) {
            self.with_size(power.root(n))
        } else {
            self.intersect(power.root(n)).hull(self.intersect(-(-power).root(n)))
        }
    }

    /// The members of `self` in `k pi + even` for an even `k`, or `k pi + odd` for an odd one.
    /// Both offsets lie within `[-pi, pi]`, so the first branch to meet an end is a few steps from it.
    fn solve_periodic(self, even: Self, odd: Self) -> Self {
        if even.is_empty() {
            return Self::EMPTY;
        }
        let meet = |k: f64| self.intersect(Self::PI * k + if k % 2.0 == 0.0 { even } else { odd });
        let nearest = |end: f64, inward: f64| {
            if end.abs() > 1e14 {
                return self;
            }
            let start = (end / Self::PI.lo).round() - 2.0 * inward;
            // Rounding can make neighbouring branches overlap, so the one after the first counts too.
            (0..6)
                .map(|step| start + inward * f64::from(step))
                .find(|&k| !meet(k).is_empty())
                .map_or(Self::EMPTY, |k| meet(k).hull(meet(k + inward)))
        };
        Self::new(nearest(self.lo, 1.0).lo, nearest(self.hi, -1.0).hi)
    }
}

impl Unary {
    /// Encloses the members of `x` at which the function is defined with a value in `z`.
    pub fn narrow(self, x: Interval, z: Interval) -> Interval {
        if x.is_empty() || z.is_empty() {
            return Interval::EMPTY;
        }
        let whole = || z.integers();
        let preimage = match self {
            Self::Sqrt => z.intersect(Interval::NONNEGATIVE).sqr(),
            Self::Exp => z.log(),
            Self::Log => z.exp(),
            Self::Log10 => Interval::point(10.0).pow(z),
            Self::Sin => x.solve_periodic(z.asin(), -z.asin()),
            Self::Cos => x.solve_periodic(z.acos(), Interval::PI - z.acos()),
            Self::Tan => x.solve_periodic(z.atan(), z.atan()),
            Self::Asin => z.intersect(HALF_PI.hull(-HALF_PI)).sin(),
            Self::Acos => z.intersect(Interval::PI.hull(Interval::ZERO)).cos(),
            Self::Atan => {
                let end = |z: f64, beyond: f64| {
                    if z.abs() < HALF_PI.hi { Interval::point(z).tan() } else { Interval::point(beyond) }
                };
                Interval::new(end(z.lo, f64::NEG_INFINITY).lo, end(z.hi, f64::INFINITY).hi)
            }
            Self::Sinh => z.asinh(),
            Self::Asinh => z.sinh(),
            Self::Cosh => x.with_size(z.acosh()),
            Self::Tanh => z.intersect(UNIT).atanh(),
            Self::Abs => x.with_size(z.intersect(Interval::NONNEGATIVE)),
            Self::Floor => whole() + Interval::new(0.0, 1.0),
            Self::Ceil => whole() - Interval::new(0.0, 1.0),
            Self::Step => match (z.contains(0.0), z.contains(1.0)) {
                (true, true) => x,
                (true, false) => Interval::NONPOSITIVE,
                (false, true) => Interval::NONNEGATIVE,
                (false, false) => Interval::EMPTY,
            },
            // Beyond `e`, `x log x` exceeds `x`.
            Self::XLogX => Interval::new(0.0, z.hi.max(3.0)).intersect(x).solve_product(x.log(), z),
            Self::PowInt(0) => {
                if z.contains(1.0) {
                    x
                } else {
                    Interval::EMPTY
                }
            }
            Self::PowInt(n @ 1..) => x.solve_power(n.unsigned_abs(), z),
            Self::PowInt(n) => {
                let piece = |sign| x.solve_power(n.unsigned_abs(), Interval::ONE / z.intersect(sign));
                piece(Interval::NONNEGATIVE).hull(piece(Interval::NONPOSITIVE))
            }
            Self::Pow(p) => z.pow_nonnegative(Interval::ONE / p),
        };
        x.intersect(preimage)
    }
}

impl Binary {
    /// Encloses the pairs from `x` and `y` at which the function is defined with a value in `z`.
    #[inline]
    pub fn narrow(self, x: Interval, y: Interval, z: Interval) -> (Interval, Interval) {
        match self {
            Self::Mul => {
                let x = x.solve_product(y, z);
                (x, y.solve_product(x, z))
            }
            Self::Div => {
                let x = x.intersect(z * y);
                (x, y.solve_product(z, x))
            }
            Self::Pow if x.lo > 0.0 => {
                let (log_x, y) = Self::Mul.narrow(x.log(), y, z.log());
                (x.intersect(log_x.exp()), y)
            }
            Self::Pow if y.integers().is_empty() => (x.intersect(Interval::NONNEGATIVE), y),
            Self::Pow if y.is_point() && y.lo.abs() < 1e9 => (Unary::PowInt(y.lo as i32).narrow(x, z), y),
            Self::Pow if x.hi < 0.0 => (x, y.integers()),
            Self::Pow => (x, y),
            Self::Max => {
                // An argument must give the result itself when the other cannot reach it.
                let limit = |other: Interval| if other.hi < z.lo { z } else { Interval::at_most(z.hi) };
                (x.intersect(limit(y)), y.intersect(limit(x)))
            }
            Self::Min => {
                let (x, y) = Self::Max.narrow(-x, -y, -z);
                (-x, -y)
            }
        }
    }
}

//! Arithmetic on long fractions. Nearly all of its time goes into common divisors, and `num-rational` finds those
//! a bit at a time.

use num_bigint::{BigInt, BigUint};
use num_rational::BigRational;
use num_traits::{Float, One, Signed, ToPrimitive, Zero};

/// Lehmer, "Euclid's algorithm for large numbers": the leading words alone tell the next few quotients.
pub fn gcd(a: &BigInt, b: &BigInt) -> BigInt {
    let (a, b) = (a.magnitude(), b.magnitude());
    let (mut a, mut b) = (a.max(b).clone(), a.min(b).clone());
    while b.bits() > 64 {
        let shift = a.bits() - 62;
        let [mut x, mut y] = [&a, &b].map(|each| (each >> shift).to_i64().unwrap_or(0));
        let [mut p, mut q, mut r, mut s] = [1i64, 0, 0, 1];
        while y + r > 0 && y + s > 0 && (x + p) / (y + r) == (x + q) / (y + s) {
            let quotient = (x + p) / (y + r);
            [p, q, r, s] = [r, s, p - quotient * r, q - quotient * s];
            (x, y) = (y, x - quotient * y);
        }
        // The two factors never have the same sign.
        let combine = |of_a: i64, of_b: i64| match (&a * of_a.unsigned_abs(), &b * of_b.unsigned_abs()) {
            (first, second) if first > second => first - second,
            (first, second) => second - first,
        };
        (a, b) = if q == 0 { (b.clone(), a % b) } else { (combine(p, q), combine(r, s)) };
    }
    let Some(mut y) = b.to_u64().filter(|&b| b != 0) else { return a.into() };
    let mut x = (a % y).to_u64().unwrap_or(0);
    while x != 0 {
        (x, y) = (y % x, x);
    }
    y.into()
}

/// In lowest terms. `below` must not be zero.
pub fn ratio(above: BigInt, below: BigInt) -> BigRational {
    let divisor = gcd(&above, &below) * below.signum();
    if divisor.is_one() {
        BigRational::new_raw(above, below)
    } else {
        BigRational::new_raw(above / &divisor, below / divisor)
    }
}

pub fn add(a: &BigRational, b: &BigRational) -> BigRational {
    ratio(a.numer() * b.denom() + b.numer() * a.denom(), a.denom() * b.denom())
}

pub fn mul(a: &BigRational, b: &BigRational) -> BigRational {
    ratio(a.numer() * b.numer(), a.denom() * b.denom())
}

/// `b` must not be zero.
pub fn div(a: &BigRational, b: &BigRational) -> BigRational {
    ratio(a.numer() * b.denom(), a.denom() * b.numer())
}

/// `None` unless `x` is finite.
pub fn of_double(x: f64) -> Option<BigRational> {
    if x == 0.0 || !x.is_finite() {
        return (x == 0.0).then(BigRational::zero);
    }
    let (mantissa, exponent, sign) = x.integer_decode();
    let exponent = i32::from(exponent) + mantissa.trailing_zeros() as i32;
    let above = (BigInt::from(mantissa >> mantissa.trailing_zeros()) * sign) << exponent.max(0);
    Some(BigRational::new_raw(above, (BigUint::one() << (-exponent).max(0)).into()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_result_is_that_of_the_slow_method_in_the_same_terms() {
        let rng = &mut fastrand::Rng::with_seed(1);
        let mut integer = || -> BigInt {
            let word = |all: BigInt, _| (all << rng.u32(1..65)) + (rng.u64(..) >> rng.u32(..64));
            (0..6).fold(BigInt::zero(), word)
        };
        let terms = |x: BigRational| x.into_raw();
        for round in 0..3000 {
            let common: BigInt = integer() >> (round % 200);
            let [a, b, c, d]: [BigInt; 4] = [0, 1, 2, 3]
                .map(|k| (integer() >> (round * k % 260)) * if round % (k + 2) == 0 { -1 } else { 1 });
            if b.is_zero() || d.is_zero() || c.is_zero() || common.is_zero() {
                continue;
            }
            let (x, y) = (BigRational::new(a.clone(), b.clone()), BigRational::new(c, d));
            assert_eq!(terms(ratio(a * &common, b * &common)), terms(x.clone()));
            assert_eq!(
                [add(&x, &y), mul(&x, &y), div(&x, &y)].map(terms),
                [&x + &y, &x * &y, &x / &y].map(terms)
            );
        }
        for x in (0..3000).map(|_| f64::from_bits(rng.u64(..))).chain([
            0.0,
            -0.0,
            5e-324,
            0.75,
            -8.0,
            f64::INFINITY,
        ]) {
            assert_eq!(of_double(x).map(terms), BigRational::from_float(x).map(terms), "{x:e}");
        }
    }
}

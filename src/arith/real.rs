//! Real constants: exact while they are rationals of modest size, and always enclosed.

use super::{Binary, Grade, Interval, Unary, fraction};
use num_bigint::BigInt;
use num_rational::{BigRational, Ratio};
use num_traits::{Signed, ToPrimitive, Zero};
use std::borrow::Cow;
use std::cmp::Ordering;
use std::ops::{Add, Mul, Neg, Sub};
use std::sync::Arc;

/// Larger fractions are only enclosed, so that no input makes exact arithmetic slow.
const MAX_BITS: u64 = 4096;

/// A numerator and a denominator. Those of operands fit in 64 bits, so one operation cannot overflow.
type Small = (i128, i128);

/// `==` means "known to be the same number": two irrationals are equal only if they come from one by cloning and negating.
#[derive(Clone, Debug)]
pub struct Real {
    range: Interval,
    /// `None` for a double. Otherwise the fraction, if known; the allocation and the range are the
    /// number's identity.
    beyond_double: Option<Arc<Option<BigRational>>>,
    /// How far from this the number that its author meant may be, if it comes from rounded data. Only
    /// [`Self::readings`] shows it.
    doubt: f64,
}

impl Real {
    pub const ZERO: Self = Self::double(0.0);
    pub const ONE: Self = Self::double(1.0);

    /// `x` must be finite.
    pub const fn double(x: f64) -> Self {
        Self { range: Interval::point(x), beyond_double: None, doubt: 0.0 }
    }

    /// A number of which only an enclosure is known. `range` must not be empty.
    pub fn within(range: Interval) -> Self {
        Self { range, beyond_double: (!range.is_point()).then(|| Arc::new(None)), doubt: 0.0 }
    }

    pub fn fraction(value: BigRational) -> Self {
        let range = enclose(&value);
        if range.is_point() || value.numer().bits() + value.denom().bits() > MAX_BITS {
            return Self::within(range);
        }
        Self { range, beyond_double: Some(Arc::new(Some(value))), doubt: 0.0 }
    }

    /// As [`Self::fraction`] and many times faster, since most constants are short decimals.
    fn small_fraction((above, below): Small) -> Self {
        let (above, below) = Ratio::new(above, below).into_raw();
        let exact = || BigRational::new_raw(above.into(), below.into());
        if above.abs().max(below) > 1 << 53 {
            return Self::fraction(exact());
        }
        let range = Binary::Div.range(Interval::point(above as f64), Interval::point(below as f64));
        Self { range, beyond_double: (!range.is_point()).then(|| Arc::new(Some(exact()))), doubt: 0.0 }
    }

    fn as_small(&self) -> Option<Small> {
        if let Some(exact) = self.beyond_double.as_deref() {
            return Some((
                exact.as_ref()?.numer().to_i64()?.into(),
                exact.as_ref()?.denom().to_i64()?.into(),
            ));
        }
        // Scaling by a power of two is exact.
        [1, 1 << 20].into_iter().find_map(|below: i32| {
            Some((Self::double(self.range.lo * f64::from(below)).as_integer()?.into(), below.into()))
        })
    }

    /// The exact value of a literal such as `12`, `.5` or `1.5e-4`.
    pub fn decimal(text: &str) -> Option<Self> {
        let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
        if !mantissa.bytes().all(|byte| byte.is_ascii_digit() || b"+-.".contains(&byte)) {
            return None;
        }
        let nearest: f64 = text.parse().ok()?;
        let (whole, decimals) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        if text.len() == whole.len() && whole.len() <= 15 {
            return Some(Self::double(nearest));
        }
        match exponent.parse::<i16>() {
            Ok(0) if mantissa.len() <= 18 => {
                let digits: i64 = format!("{whole}{decimals}").parse().ok()?;
                Some(Self::small_fraction((digits.into(), 10i128.pow(decimals.len() as u32))))
            }
            Ok(exponent @ -999..=999) if mantissa.len() < 999 => {
                let digits: BigInt = format!("{whole}{decimals}").parse().ok()?;
                let shift = i32::from(exponent) - decimals.len() as i32;
                let scale = BigInt::from(10).pow(shift.unsigned_abs());
                Some(Self::fraction(if shift < 0 {
                    fraction::ratio(digits, scale)
                } else {
                    (digits * scale).into()
                }))
            }
            _ => Some(Self::within(Interval::new(nearest.next_down(), nearest.next_up()))),
        }
    }

    /// The tightest known enclosure.
    pub fn range(&self) -> Interval {
        self.range
    }

    /// The same number, rounded from one that is at most `doubt` away.
    pub fn rounded_by(self, doubt: f64) -> Self {
        Self { doubt, ..self }
    }

    pub fn doubt(&self) -> f64 {
        self.doubt
    }

    /// Holds the number under every reading of the rounded data that it comes from.
    pub fn readings(&self) -> Interval {
        if self.doubt == 0.0 { self.range } else { self.range + Interval::new(-self.doubt, self.doubt) }
    }

    /// Passes on the doubts of `operands`, whose readings give this number the `readings`.
    fn doubting(self, operands: [&Self; 2], readings: impl FnOnce() -> Interval) -> Self {
        if operands.iter().all(|operand| operand.doubt == 0.0) {
            return self;
        }
        let doubt = (readings() - self.range).magnitude();
        self.rounded_by(if doubt.is_nan() { f64::INFINITY } else { doubt })
    }

    /// The nearest double, or one beside it.
    pub fn approx(&self) -> f64 {
        match self.beyond_double.as_deref() {
            Some(Some(exact)) => self.range.clamp(exact.to_f64().unwrap_or(0.0)).clamp(f64::MIN, f64::MAX),
            _ => self.range.mid(),
        }
    }

    pub fn is(&self, x: f64) -> bool {
        self.range == Interval::point(x)
    }

    pub fn is_exact(&self) -> bool {
        self.beyond_double.as_deref().is_none_or(Option::is_some)
    }

    /// The length of the fraction that it holds; 0 for a double or a mere enclosure.
    pub fn bits(&self) -> u64 {
        let fraction = self.beyond_double.as_deref().and_then(Option::as_ref);
        fraction.map_or(0, |exact| exact.numer().bits() + exact.denom().bits())
    }

    /// The value, if it is a whole number that a double holds exactly.
    pub fn as_integer(&self) -> Option<i64> {
        let x = self.range.lo;
        (self.range.is_point() && x.fract() == 0.0 && x.abs() < 9e18).then_some(x as i64)
    }

    pub fn exact(&self) -> Option<Cow<'_, BigRational>> {
        match self.beyond_double.as_deref() {
            None => fraction::of_double(self.range.lo).map(Cow::Owned),
            Some(exact) => exact.as_ref().map(Cow::Borrowed),
        }
    }

    /// `None` if the enclosures cannot tell.
    pub fn compare(&self, other: &Self) -> Option<Ordering> {
        if self.range.hi < other.range.lo {
            Some(Ordering::Less)
        } else if self.range.lo > other.range.hi {
            Some(Ordering::Greater)
        } else if self == other {
            Some(Ordering::Equal)
        } else {
            Some(self.exact()?.cmp(&other.exact()?))
        }
    }

    fn combine(
        &self,
        rhs: &Self,
        enclosing: fn(Interval, Interval) -> Interval,
        quickly: fn(Small, Small) -> Small,
        exactly: fn(&BigRational, &BigRational) -> BigRational,
    ) -> Self {
        let range = enclosing(self.range, rhs.range);
        let value = if range.is_point() || !self.is_exact() || !rhs.is_exact() {
            Self::within(range)
        } else if let Some((a, b)) = self.as_small().zip(rhs.as_small()) {
            Self::small_fraction(quickly(a, b))
        } else {
            let both = self.exact().zip(rhs.exact());
            both.map_or_else(|| Self::within(range), |(a, b)| Self::fraction(exactly(&a, &b)))
        };
        value.doubting([self, rhs], || enclosing(self.readings(), rhs.readings()))
    }

    /// `None` unless the function is proved to be defined here. A jump goes by the exact reading alone.
    pub fn unary(&self, op: Unary) -> Option<Self> {
        let value = self.apply(op)?;
        Some(if op.jumps() { value } else { value.doubting([self; 2], || op.range(self.readings())) })
    }

    fn apply(&self, op: Unary) -> Option<Self> {
        let range = op.range(self.range);
        let defined = op.grade(self.range) > Grade::Partial;
        if defined && range.is_point() {
            return Some(Self::double(range.lo));
        }
        let can_be_exact = matches!(op, Unary::Abs | Unary::Sqrt | Unary::PowInt(_)) || op.jumps();
        match can_be_exact.then(|| exact_unary(op, &*self.exact()?)).flatten() {
            Some(exact) => Some(Self::fraction(exact)),
            None => defined.then(|| Self::within(range)),
        }
    }

    /// `None` unless the function is proved to be defined here.
    pub fn binary(&self, op: Binary, rhs: &Self) -> Option<Self> {
        let range = op.range(self.range, rhs.range);
        let doubting =
            |value: Self| value.doubting([self, rhs], || op.range(self.readings(), rhs.readings()));
        match (op, rhs.as_integer()) {
            (Binary::Mul, _) => Some(self * rhs),
            (Binary::Div, _) if self == rhs && !self.range.contains(0.0) => Some(Self::ONE),
            (Binary::Div, _) => {
                rhs.compare(&Self::ZERO).filter(|order| order.is_ne())?;
                let enclosing = |a, b| Binary::Div.range(a, b);
                Some(self.combine(rhs, enclosing, |a, b| (a.0 * b.1, a.1 * b.0), fraction::div))
            }
            (Binary::Min | Binary::Max, _) => Some(doubting(match self.compare(rhs) {
                Some(order) if order.is_lt() == (op == Binary::Min) => self.clone(),
                Some(_) => rhs.clone(),
                None => Self::within(range),
            })),
            (Binary::Pow, Some(n)) if n.abs() < 1 << 30 => self.unary(Unary::PowInt(n as i32)),
            (Binary::Pow, _) if rhs.is(0.5) => self.unary(Unary::Sqrt),
            (Binary::Pow, _) => {
                (op.grade(self.range, rhs.range) > Grade::Partial).then(|| doubting(Self::within(range)))
            }
        }
    }
}

fn exact_unary(op: Unary, x: &BigRational) -> Option<BigRational> {
    let bits = x.numer().bits() + x.denom().bits();
    match op {
        Unary::Abs => Some(x.abs()),
        Unary::Floor => Some(x.floor()),
        Unary::Ceil => Some(x.ceil()),
        Unary::Step => Some(BigInt::from(u8::from(x.is_positive())).into()),
        Unary::PowInt(n) if bits * u64::from(n.unsigned_abs()) <= MAX_BITS && (n >= 0 || !x.is_zero()) => {
            Some(x.pow(n))
        }
        Unary::Sqrt if !x.is_negative() => {
            Some(BigRational::new_raw(x.numer().sqrt(), x.denom().sqrt())).filter(|root| root * root == *x)
        }
        _ => None,
    }
}

/// The doubles on either side of `value`, found by exact comparison.
fn enclose(value: &BigRational) -> Interval {
    let side_of = |x: f64| match fraction::of_double(x) {
        Some(x) => (x.numer() * value.denom()).cmp(&(value.numer() * x.denom())),
        None => x.total_cmp(&0.0),
    };
    let nearest = value.to_f64().unwrap_or(0.0);
    let side = side_of(nearest);
    let step = if side.is_lt() { f64::next_up } else { f64::next_down };
    let mut other = nearest;
    if side.is_ne() {
        other = step(other);
        while side_of(other) == side {
            other = step(other);
        }
    }
    Interval::new(nearest.min(other), nearest.max(other))
}

impl PartialEq for Real {
    fn eq(&self, other: &Self) -> bool {
        match (&self.beyond_double, &other.beyond_double) {
            _ if self.range != other.range || self.doubt != other.doubt => false,
            (Some(a), Some(b)) => Arc::ptr_eq(a, b) || (a.is_some() && a == b),
            _ => true,
        }
    }
}

impl Eq for Real {}

impl std::hash::Hash for Real {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        self.range.hash(state);
        // Many unequal numbers may share an enclosure; one known only by that equals its clones alone.
        if let Some(identity) = self.beyond_double.as_ref().filter(|exact| exact.is_none()) {
            Arc::as_ptr(identity).hash(state);
        }
    }
}

impl Neg for &Real {
    type Output = Real;
    fn neg(self) -> Real {
        let negated = |identity: &Arc<Option<BigRational>>| match &**identity {
            // The range tells the two apart, so negating twice gives a number that is known to be the same.
            None if -self.range != self.range => Arc::clone(identity),
            exact => Arc::new(exact.as_ref().map(Neg::neg)),
        };
        Real {
            range: -self.range,
            beyond_double: self.beyond_double.as_ref().map(negated),
            doubt: self.doubt,
        }
    }
}

/// Two fractions over their common denominator.
fn add_fractions(a: Small, b: Small) -> Small {
    (a.0 * b.1 + b.0 * a.1, a.1 * b.1)
}

impl Add for &Real {
    type Output = Real;
    fn add(self, rhs: Self) -> Real {
        match (*self == Real::ZERO, *rhs == Real::ZERO) {
            (true, _) => rhs.clone(),
            (_, true) => self.clone(),
            _ if self.range == -rhs.range && *self == -rhs => Real::ZERO,
            _ => self.combine(rhs, Add::add, add_fractions, fraction::add),
        }
    }
}

impl Sub for &Real {
    type Output = Real;
    fn sub(self, rhs: Self) -> Real {
        if self == rhs { Real::ZERO } else { self + &-rhs }
    }
}

impl Mul for &Real {
    type Output = Real;
    fn mul(self, rhs: Self) -> Real {
        match (self, rhs) {
            (unit, other) | (other, unit) if *unit == Real::ONE => other.clone(),
            (unit, other) | (other, unit) if *unit == Real::double(-1.0) => -other,
            _ => self.combine(rhs, Mul::mul, |a, b| (a.0 * b.0, a.1 * b.1), fraction::mul),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn number(text: &str) -> Real {
        Real::decimal(text).unwrap()
    }

    #[test]
    fn decimals_are_exact() {
        assert_eq!(number("0.1").range(), Interval::new(0.1f64.next_down(), 0.1));
        assert_eq!(&number("1.3") - &number("1.2141"), number("859e-4"));
        assert!((&number(".1") * &number("10.")).is(1.0));
        assert_eq!(number("0.01").unary(Unary::Sqrt), Some(number("0.1")));
        assert_eq!(number("9007199254740993").range().width(), 2.0);
    }

    #[test]
    fn small_fractions_agree_with_large_ones() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut fraction = || {
            let (above, below) =
                (random.i64(..) >> random.u32(..64), (random.i64(0..) >> random.u32(..64)).max(1));
            BigRational::new(above.into(), below.into())
        };
        for _ in 0..3000 {
            let (a, b) = (fraction(), fraction());
            let (x, y) = (Real::fraction(a.clone()), Real::fraction(b.clone()));
            assert_eq!((&x + &y, &x * &y), (Real::fraction(&a + &b), Real::fraction(&a * &b)), "{a}, {b}");
            assert_eq!(
                x.binary(Binary::Div, &y),
                (!b.is_zero()).then(|| Real::fraction(&a / &b)),
                "{a}, {b}"
            );
        }
        assert_eq!(number("-12.345"), number("-12345e-3"));
    }

    #[test]
    fn extreme_literals_are_enclosed() {
        assert_eq!(number("1e400").range(), Interval::at_least(f64::MAX));
        assert_eq!(number("1e-400").compare(&Real::ZERO), Some(Ordering::Greater));
        assert!(number("1e-99999999999").range().contains(0.0));
        assert!(["inf", "nan", "", "1e", "1.2.3"].iter().all(|text| Real::decimal(text).is_none()));
    }

    #[test]
    fn the_readings_of_a_result_hold_it_under_any_readings_of_its_operands() {
        let random = &mut fastrand::Rng::with_seed(2);
        for _ in 0..2000 {
            let mut operand = || {
                let (x, doubt) = (random.f64() * 4.0 - 1.0, 0.1f64.powi(random.i32(3..15)));
                (Real::double(x).rounded_by(doubt), Real::double(x + doubt * (1.8 * random.f64() - 0.9)))
            };
            let ((a, meant_a), (b, meant_b)) = (operand(), operand());
            let results = |a: &Real, b: &Real| {
                let pairs = [Binary::Mul, Binary::Div, Binary::Pow, Binary::Max].map(|op| a.binary(op, b));
                let singles = [Unary::Exp, Unary::Sqrt, Unary::PowInt(3)].map(|op| (a - b).unary(op));
                pairs.into_iter().chain(singles).chain([Some(a + b)])
            };
            for (given, meant) in results(&a, &b).zip(results(&meant_a, &meant_b)) {
                let Some((given, meant)) = given.zip(meant) else { continue };
                assert!(!given.readings().intersect(meant.range()).is_empty(), "{given:?}, {meant:?}");
            }
        }
    }

    #[test]
    fn undefined_values_do_not_fold() {
        assert!(Real::ZERO.unary(Unary::Log).is_none());
        assert!(Real::ONE.binary(Binary::Div, &Real::ZERO).is_none());
        assert!(number("-8").binary(Binary::Pow, &number("0.3")).is_none());
        assert!(Real::ZERO.binary(Binary::Pow, &Real::ZERO).unwrap().is(1.0));
    }

    #[test]
    fn irrationals_with_one_enclosure_are_not_taken_for_equal() {
        let (a, b) = (Real::within(Interval::PI), Real::within(Interval::PI));
        assert_eq!(a.compare(&b), None);
        assert!((&a - &a.clone()).is(0.0));
        assert!((&a + &-&a).is(0.0) && -&-&a == a && -&a != a && !(&a + &-&b).is(0.0));
        let unsigned = Real::within(Interval::new(-1e-9, 1e-9));
        assert!(-&unsigned != unsigned && !(&unsigned + &unsigned).is(0.0));
    }
}

//! One row of an exact dictionary: whole numbers over one denominator, which needs far fewer greatest common
//! divisors than a row of fractions.

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};

/// A constant plus weighted columns, which may repeat.
#[derive(Clone, Debug, Default)]
pub struct Affine {
    pub constant: BigRational,
    pub terms: Vec<(usize, BigRational)>,
}

/// `(value + sum of rate * step) / denominator`, where each nonbasic quantity takes a step from where it is.
#[derive(Clone, Debug)]
pub struct Line {
    /// The rates, and then the value.
    numerators: Vec<BigInt>,
    /// Positive.
    denominator: BigInt,
}

/// The work in one operation on two numbers, in about half nanoseconds.
fn cost(a: &BigInt, b: &BigInt) -> u64 {
    100 + (1 + a.bits() / 64) * (1 + b.bits() / 64) * 3
}

fn gcd(a: &BigInt, b: &BigInt, work: &mut u64) -> BigInt {
    let divisor = arith::gcd(a, b);
    let words_removed = a.bits().min(b.bits()).saturating_sub(divisor.bits()) / 32;
    *work += (1 + words_removed) * (600 + a.bits() / 2);
    divisor
}

impl Line {
    /// `function` with its columns at `point`, each of them nonbasic.
    pub fn new(function: &Affine, point: &[BigRational], work: &mut u64) -> Self {
        let mut entries = vec![BigRational::zero(); point.len() + 1];
        entries[point.len()] = function.constant.clone();
        for (column, weight) in &function.terms {
            entries[*column] += weight;
            entries[point.len()] += weight * &point[*column];
            *work += 20 * cost(weight.numer(), weight.denom());
        }
        let denominator = entries
            .iter()
            .filter(|entry| !entry.is_integer())
            .fold(BigInt::one(), |common, entry| entry.denom() / gcd(&common, entry.denom(), work) * common);
        *work += 100 * entries.len() as u64;
        let numerators = entries.iter().map(|entry| &denominator / entry.denom() * entry.numer()).collect();
        Self { numerators, denominator }
    }

    /// Not in lowest terms.
    pub fn value(&self) -> BigRational {
        self.rate(self.numerators.len() - 1)
    }

    /// Not in lowest terms.
    pub fn rate(&self, place: usize) -> BigRational {
        BigRational::new_raw(self.numerators[place].clone(), self.denominator.clone())
    }

    /// A positive multiple of the rate, the same at each place.
    pub fn scaled_rate(&self, place: usize) -> &BigInt {
        &self.numerators[place]
    }

    /// The value less `level`, times both their denominators.
    pub fn above(&self, level: &BigRational) -> BigInt {
        &self.numerators[self.numerators.len() - 1] * level.denom() - level.numer() * &self.denominator
    }

    /// How long a step at `place` takes the value to `level`, whichever way it goes. The rate must not be zero.
    pub fn distance(&self, level: &BigRational, place: usize, work: &mut u64) -> BigRational {
        *work += 10 * cost(&self.denominator, &self.numerators[place]);
        BigRational::new_raw(self.above(level).abs(), self.numerators[place].abs() * level.denom())
    }

    pub fn less(&self, level: &BigRational, work: &mut u64) -> Self {
        let mut numerators: Vec<BigInt> = self.numerators.iter().map(|each| each * level.denom()).collect();
        numerators[self.numerators.len() - 1] = self.above(level);
        let mut line = Self { numerators, denominator: &self.denominator * level.denom() };
        line.cancel(line.denominator.clone(), work);
        line
    }

    /// Adds `weight * other`.
    pub fn add_scaled(&mut self, weight: &BigRational, other: &Self, work: &mut u64) {
        if weight.is_zero() {
            return;
        }
        let below = weight.denom() * &other.denominator;
        let common = gcd(&self.denominator, &below, work);
        let (own, theirs) = (below / &common, &self.denominator / common * weight.numer());
        self.combine(&own, &theirs, other, work);
        self.cancel(self.denominator.clone(), work);
    }

    /// Rewrites the line for when `pivot` is nonbasic at `place`, and has been brought to zero.
    pub fn exchange(&mut self, place: usize, pivot: &Self, work: &mut u64) {
        let (rate, leading) = (&self.numerators[place], &pivot.numerators[place]);
        if rate.is_zero() {
            return;
        }
        let common = gcd(rate, leading, work) * leading.signum();
        let (own, theirs, before) = (leading / &common, -(rate / common), self.denominator.clone());
        self.combine(&own, &theirs, pivot, work);
        self.numerators[place] = -theirs * &pivot.denominator;
        self.cancel(before, work);
    }

    /// Multiplies above and below by `own`, which is positive, and adds `theirs` times the numerators of `other`.
    fn combine(&mut self, own: &BigInt, theirs: &BigInt, other: &Self, work: &mut u64) {
        for (numerator, more) in self.numerators.iter_mut().zip(&other.numerators) {
            *work += 10;
            if !numerator.is_zero() || !more.is_zero() {
                *work += cost(numerator, own) + cost(more, theirs);
                *numerator = &*numerator * own + more * theirs;
            }
        }
        self.denominator *= own;
    }

    /// Divides out what all the numerators share with `divisor`, which divides the denominator.
    fn cancel(&mut self, mut divisor: BigInt, work: &mut u64) {
        for numerator in self.numerators.iter().filter(|numerator| !numerator.is_zero()) {
            if divisor.is_one() {
                return;
            }
            *work += 4 * cost(numerator, &divisor);
            divisor = gcd(numerator, &divisor, work);
        }
        self.numerators.iter_mut().chain([&mut self.denominator]).for_each(|each| *each /= &divisor);
    }
}

//! Polynomials with exact weights in the values that slots of a tape take at one point.

use arith::{Binary, Graded, Interval, Real, Unary};
use model::Slot;
use std::collections::BTreeMap;

const MAX_DEGREE: usize = 8;
/// `stop` is asked after about this much work.
const WORK_PER_QUESTION: u64 = 2_000_000;

/// One more than each factor's slot, from last to first with repeats, and then zeros.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Monomial([u32; MAX_DEGREE]);

impl Monomial {
    pub const ONE: Self = Self([0; MAX_DEGREE]);

    pub fn of(slot: Slot) -> Self {
        let mut monomial = Self::ONE;
        monomial.0[0] = slot + 1;
        monomial
    }

    pub fn factors(self) -> impl Iterator<Item = Slot> {
        self.0.into_iter().map_while(|factor| factor.checked_sub(1))
    }

    pub fn degree_in(self, slot: Slot) -> usize {
        self.factors().filter(|&factor| factor == slot).count()
    }

    fn times(mut self, other: Self) -> Option<Self> {
        for factor in other.factors() {
            (self.0[MAX_DEGREE - 1] == 0).then_some(())?;
            let place = self.0.iter().position(|&own| own <= factor)?;
            self.0.copy_within(place..MAX_DEGREE - 1, place + 1);
            self.0[place] = factor + 1;
        }
        Some(self)
    }

    /// Divided by this power of `slot`, if it holds that.
    pub fn over(mut self, slot: Slot, power: usize) -> Option<Self> {
        (self.degree_in(slot) >= power).then_some(())?;
        let place = self.factors().position(|factor| factor == slot)?;
        self.0.copy_within(place + power.., place);
        self.0[MAX_DEGREE - power..].fill(0);
        Some(self)
    }
}

/// No weight is known to be zero. One that has grown too long is only enclosed, and then cancels no more.
pub type Polynomial = BTreeMap<Monomial, Real>;

pub fn constant(value: &Real) -> Polynomial {
    let mut polynomial = Polynomial::new();
    if !value.is(0.0) {
        polynomial.insert(Monomial::ONE, value.clone().rounded_by(0.0));
    }
    polynomial
}

pub fn atom(slot: Slot) -> Polynomial {
    let mut polynomial = Polynomial::new();
    polynomial.insert(Monomial::of(slot), Real::ONE);
    polynomial
}

pub fn as_constant(polynomial: &Polynomial) -> Option<Real> {
    match polynomial.last_key_value() {
        None => Some(Real::ZERO),
        Some((&monomial, weight)) => (monomial == Monomial::ONE).then(|| weight.clone()),
    }
}

/// Arithmetic within a limit of work. After it gives `None`, what it was changing means nothing.
pub struct Ring<'a> {
    /// Each slot on a box that holds the point.
    pub enclosures: &'a [Graded],
    /// For each slot: it is an atom that stands for an irrational constant, so nothing is gained by solving for it.
    pub is_constant: Vec<bool>,
    pub work: u64,
    limit: u64,
    stop: &'a dyn Fn() -> bool,
}

impl<'a> Ring<'a> {
    pub fn new(enclosures: &'a [Graded], limit: u64, stop: &'a dyn Fn() -> bool) -> Self {
        Self { enclosures, is_constant: vec![false; enclosures.len()], work: 0, limit, stop }
    }

    pub fn has_unknown(&self, monomial: Monomial) -> bool {
        monomial.factors().any(|slot| !self.is_constant[slot as usize])
    }

    pub fn is_spent(&self) -> bool {
        self.work > self.limit
    }

    pub fn spend(&mut self, work: u64) -> Option<()> {
        let questions = self.work / WORK_PER_QUESTION;
        self.work += work;
        if self.work / WORK_PER_QUESTION > questions && (self.stop)() {
            self.limit = 0;
        }
        (!self.is_spent()).then_some(())
    }

    /// `sum += a * b * monomial`.
    pub fn add_term(&mut self, sum: &mut Polynomial, a: &Real, b: &Real, monomial: Monomial) -> Option<()> {
        let part = a * b;
        let total = sum.get(&monomial).map_or_else(|| part.clone(), |earlier| earlier + &part);
        let bits = part.bits().max(total.bits());
        match total.is(0.0) {
            true => sum.remove(&monomial),
            false => sum.insert(monomial, total),
        };
        // Long fractions are reduced by a greatest common divisor, in quadratic time.
        self.spend(if bits < 100 { 200 + 20 * bits } else { bits * (200 + bits / 8) })
    }

    /// `sum += weight * polynomial`.
    pub fn add(&mut self, sum: &mut Polynomial, weight: &Real, polynomial: &Polynomial) -> Option<()> {
        polynomial.iter().try_for_each(|(&monomial, factor)| self.add_term(sum, weight, factor, monomial))
    }

    pub fn scaled(&mut self, weight: &Real, polynomial: &Polynomial) -> Option<Polynomial> {
        let mut scaled = Polynomial::new();
        self.add(&mut scaled, weight, polynomial).map(|()| scaled)
    }

    pub fn quotient(&mut self, polynomial: &Polynomial, divisor: &Real) -> Option<Polynomial> {
        self.scaled(&Real::ONE.binary(Binary::Div, divisor)?, polynomial)
    }

    pub fn product(&mut self, a: &Polynomial, b: &Polynomial) -> Option<Polynomial> {
        let mut product = Polynomial::new();
        for (&first, left) in a {
            for (&second, right) in b {
                self.add_term(&mut product, left, right, first.times(second)?)?;
            }
        }
        Some(product)
    }

    /// Holds the polynomial's value at the point.
    pub fn range(&self, polynomial: &Polynomial) -> Interval {
        let term = |(monomial, weight): (&Monomial, &Real)| {
            monomial
                .factors()
                .fold(weight.range(), |product, slot| product * self.enclosures[slot as usize].range)
        };
        polynomial.iter().map(term).fold(Interval::ZERO, |sum, term| sum + term)
    }

    /// 1 or -1, if the polynomial is proved not to be zero at the point.
    pub fn sign(&self, polynomial: &Polynomial) -> Option<Real> {
        let range = self.range(polynomial);
        (range.lo > 0.0 || range.hi < 0.0).then(|| Real::double(range.lo.signum()))
    }

    pub fn power(&mut self, base: &Polynomial, op: Unary) -> Option<Polynomial> {
        let Unary::PowInt(exponent @ 2..=8) = op else { return None };
        (1..exponent).try_fold(base.clone(), |power, _| self.product(&power, base))
    }
}

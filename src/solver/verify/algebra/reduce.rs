//! Elimination of one factor after another by pseudo-division (Wu, "Basic principles of mechanical theorem proving in
//! elementary geometries"). Where that method assumes a leading coefficient not to vanish, intervals prove it here.
//!
//! Each step multiplies a polynomial by something that is positive at the point, or adds a multiple of an equation.
//! So it keeps its sign there, and an equation stays one.

use super::polynomial::{Polynomial, Ring, as_constant, atom};
use arith::Real;
use model::Slot;
use std::collections::BTreeMap;

/// The most terms in a linear equation that is put into all the products.
const MAX_SUBSTITUTED: usize = 12;

fn degree(polynomial: &Polynomial, slot: Slot) -> usize {
    polynomial.keys().map(|monomial| monomial.degree_in(slot)).max().unwrap_or(0)
}

/// `(high, low)` such that the polynomial is `high * slot^power + low`, where `low` has a lesser degree.
fn split(polynomial: &Polynomial, slot: Slot, power: usize) -> (Polynomial, Polynomial) {
    let (mut high, mut low) = (Polynomial::new(), Polynomial::new());
    for (&monomial, weight) in polynomial {
        match monomial.over(slot, power) {
            Some(quotient) => high.insert(quotient, weight.clone()),
            None => low.insert(monomial, weight.clone()),
        };
    }
    (high, low)
}

/// Divides by the size of each factor that every term has, and that is not zero.
fn cancel(ring: &mut Ring, polynomial: &mut Polynomial) -> Option<()> {
    for slot in polynomial.keys().next().copied().unwrap_or_default().factors() {
        let (high, low) = split(polynomial, slot, 1);
        if let Some(sign) = ring.sign(&atom(slot)).filter(|_| low.is_empty()) {
            *polynomial = ring.scaled(&sign, &high)?;
        }
    }
    Some(())
}

/// Says that `lead * slot^power = rest`, where `lead` is positive at the point and `rest` has a lesser degree.
struct Rule {
    slot: Slot,
    power: usize,
    lead: Polynomial,
    rest: Polynomial,
}

impl Rule {
    fn new(ring: &mut Ring, equation: &Polynomial, slot: Slot) -> Option<Self> {
        let power = degree(equation, slot);
        let (lead, low) = split(equation, slot, power);
        let divisor = as_constant(&lead).or_else(|| ring.sign(&lead))?;
        Some(Self {
            slot,
            power,
            lead: ring.quotient(&lead, &divisor)?,
            rest: ring.quotient(&low, &-&divisor)?,
        })
    }

    fn apply(&self, ring: &mut Ring, polynomial: &mut Polynomial) -> Option<()> {
        while degree(polynomial, self.slot) >= self.power {
            let (high, low) = split(polynomial, self.slot, self.power);
            let part = ring.product(&high, &self.rest)?;
            *polynomial = ring.product(&low, &self.lead)?;
            ring.add(polynomial, &Real::ONE, &part)?;
            cancel(ring, polynomial)?;
        }
        Some(())
    }
}

/// Puts each short linear equation, of the first `equations` rows, into all the others. No degree grows by that.
pub fn substitute_linear(ring: &mut Ring, rows: &mut [Polynomial], equations: usize) -> Option<()> {
    let factors = |row: &Polynomial| Vec::from_iter(row.keys().flat_map(|monomial| monomial.factors()));
    let mut holders: BTreeMap<Slot, Vec<usize>> = BTreeMap::new();
    for (index, row) in rows.iter().enumerate() {
        factors(row).into_iter().for_each(|slot| holders.entry(slot).or_default().push(index));
    }
    for index in 0..equations {
        let slots = factors(&rows[index]);
        let is_linear = rows[index].keys().all(|monomial| monomial.factors().count() <= 1);
        let last = slots.iter().rfind(|&&slot| !ring.is_constant[slot as usize]);
        let slot = last.filter(|_| is_linear && slots.len() <= MAX_SUBSTITUTED);
        let Some(rule) = slot.and_then(|&slot| Rule::new(ring, &rows[index], slot)) else { continue };
        let mut others = holders.remove(&rule.slot).unwrap_or_default();
        others.dedup();
        for &other in &others {
            ring.spend(50 * rows[other].len() as u64)?;
            rule.apply(ring, &mut rows[other])?;
        }
        slots.iter().for_each(|&slot| holders.entry(slot).or_default().extend(&others));
    }
    Some(())
}

/// The equation and the factor whose elimination promises the least growth.
fn choose(ring: &mut Ring, equations: &[Polynomial], goal: &Polynomial) -> Option<(usize, Slot)> {
    let mut uses: BTreeMap<Slot, usize> = BTreeMap::new();
    for polynomial in equations.iter().chain([goal]) {
        ring.spend(200 * polynomial.len() as u64)?;
        polynomial.keys().flat_map(|key| key.factors()).for_each(|slot| *uses.entry(slot).or_default() += 1);
    }
    let mut best = None;
    for (index, equation) in equations.iter().enumerate() {
        ring.spend(20 * equation.len().pow(2) as u64)?;
        let factors = equation.keys().flat_map(|monomial| monomial.factors());
        for slot in factors.filter(|&slot| !ring.is_constant[slot as usize]) {
            let (power, own) =
                (degree(equation, slot), equation.keys().map(|key| key.degree_in(slot)).sum::<usize>());
            let leading = || equation.keys().filter_map(|monomial| monomial.over(slot, power));
            let lead_size: usize = leading().map(|monomial| monomial.factors().count()).sum();
            let cost = (
                power,
                leading().count(),
                lead_size,
                (uses[&slot] - own) * (equation.len() - 1),
                index,
                slot,
            );
            if best.is_none_or(|best| cost < best) && ring.sign(&split(equation, slot, power).0).is_some() {
                best = Some(cost);
            }
        }
    }
    best.map(|best| (best.4, best.5))
}

/// Simplifies `goal` by the equations until it `is_settled`, or gives `None`.
pub fn reduce(
    ring: &mut Ring,
    mut equations: Vec<Polynomial>,
    mut goal: Polynomial,
    is_settled: &dyn Fn(&Ring, &Polynomial) -> bool,
) -> Option<()> {
    equations.iter_mut().try_for_each(|equation| cancel(ring, equation))?;
    while !is_settled(ring, &goal) {
        as_constant(&goal).is_none().then_some(())?;
        let (index, slot) = choose(ring, &equations, &goal)?;
        let rule = Rule::new(ring, &equations.swap_remove(index), slot)?;
        // An equation whose degree grows too high can be done without.
        equations.retain_mut(|equation| rule.apply(ring, equation).is_some() && !equation.is_empty());
        rule.apply(ring, &mut goal)?;
    }
    Some(())
}

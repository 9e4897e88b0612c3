//! A proof that rows and bounds with no room to spare follow from the equations that have been solved.
//!
//! The box holds one point at which those equations are true. Intervals cannot show that a dependent row holds there
//! too, but algebra can: every step below is an identity at that point, in exact arithmetic. Floating point only picks
//! the equations to use. There are four stages, each for what the last has left:
//!
//! 1. Blocks that are linear, once the earlier ones are put in, are solved. That is all of a linear program's vertex.
//! 2. Linear combinations of the other equations are taken off, as in a network whose balances add up to zero.
//!    Variables that this shows to be equal are then taken as one, so that identical units have identical terms.
//! 3. Short linear equations are put into the products, and linear combinations are taken off again, as where shares
//!    add up to one and so the balances of the components add up to the total one.
//! 4. Products are eliminated.

mod expand;
mod linear;
mod polynomial;
mod reduce;

use super::square::Square;
use super::{Failure, Prover};
use crate::presolve::Formulation;
use arith::{Interval, Real};
use expand::Expansion;
use model::{Limits, Slot, Sort, Supports};
use polynomial::{Monomial, Polynomial, Ring, as_constant, atom};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

/// The work allowed: about 20 ms, and more for each slot and each entry of the gradients.
const LEAST_WORK: u64 = 40_000_000;
const WORK_PER_ENTRY: u64 = 10_000;
/// Failures at the same point shrink that, by at most this factor.
const LEAST_SHARE: u64 = 16;
/// A longer fraction is not put in for its variable, as along a chain they grow without end.
const MAX_BITS: u64 = 1500;
/// How often variables that are found equal are put in for each other.
const TWIN_ROUNDS: usize = 3;
/// The most equations that are all tried on a goal.
const MAX_UNSIFTED: usize = 40;

/// A slot that must be within its limits, and what to say if that is not proved.
pub struct Claim<'a> {
    pub slot: Slot,
    pub limits: &'a Limits,
    pub failure: Failure,
}

/// One side of a claim: the polynomial must be zero, or if it `may_exceed`, not negative.
struct Goal<'a> {
    claim: &'a Claim<'a>,
    polynomial: Polynomial,
    may_exceed: bool,
}

fn is_met(ring: &Ring, polynomial: &Polynomial, may_exceed: bool) -> bool {
    let is_above = || match as_constant(polynomial) {
        Some(value) => value.compare(&Real::ZERO).is_some_and(|order| order.is_ge()),
        None => ring.range(polynomial).lo >= 0.0,
    };
    polynomial.is_empty() || may_exceed && is_above()
}

fn goals<'a>(ring: &mut Ring, expansion: &mut Expansion, claim: &'a Claim<'a>) -> Option<Vec<Goal<'a>>> {
    // A row with no finite side still has a domain.
    (ring.enclosures[claim.slot as usize].grade > arith::Grade::Partial).then_some(())?;
    if let Some(value) = claim.limits.fixed() {
        let polynomial = expansion.difference(ring, claim.slot, value)?;
        return Some(vec![Goal { claim, polynomial, may_exceed: false }]);
    }
    let sides = [(&claim.limits.lower, 1.0), (&claim.limits.upper, -1.0)].into_iter();
    let goal = |(end, sign): (&Real, f64)| {
        let difference = expansion.difference(ring, claim.slot, end)?;
        Some(Goal { claim, polynomial: ring.scaled(&Real::double(sign), &difference)?, may_exceed: true })
    };
    sides.filter_map(|(end, sign)| Some((end.as_ref()?, sign))).map(goal).collect()
}

/// For each equation: whether some claim depends on its unknown.
fn needed(supports: &Supports, square: &Square, variables: usize, claims: &[Claim]) -> Vec<bool> {
    let (mut owners, mut is_needed) = (vec![None; variables], vec![false; square.equations.len()]);
    (0..is_needed.len()).for_each(|index| owners[square.unknowns[index]] = Some(index));
    let mut slots = Vec::from_iter(claims.iter().map(|claim| claim.slot));
    while let Some(slot) = slots.pop() {
        for index in supports.of(slot as usize).iter().filter_map(|&j| owners[j as usize].take()) {
            is_needed[index] = true;
            slots.push(square.equations[index].slot);
        }
    }
    is_needed
}

/// Makes known the unknowns of each block that can be solved exactly, and gives the other equations by row.
fn solve_blocks(
    ring: &mut Ring,
    expansion: &mut Expansion,
    square: &Square,
    is_needed: &[bool],
) -> Option<BTreeMap<usize, Polynomial>> {
    let (mut others, mut start) = (BTreeMap::new(), 0);
    let mut is_own = vec![false; ring.enclosures.len()];
    for &end in &square.ends {
        let block = std::mem::replace(&mut start, end)..end;
        if !is_needed[block.start] {
            continue;
        }
        let (equations, unknowns) = (&square.equations[block.clone()], &square.unknowns[block]);
        expansion.fresh.clear();
        let rows =
            equations.iter().map(|equation| expansion.difference(ring, equation.slot, &equation.target));
        let rows: Vec<Polynomial> = rows.collect::<Option<_>>()?;
        unknowns.iter().for_each(|&j| is_own[j] = true);
        let is_linear =
            |monomial: &Monomial| monomial.factors().enumerate().all(|(k, j)| k == 0 && is_own[j as usize]);
        let is_solvable = rows.iter().flat_map(Polynomial::keys).all(is_linear);
        unknowns.iter().for_each(|&j| is_own[j] = false);
        let values = is_solvable.then(|| linear::solve(ring, rows.clone())).flatten().unwrap_or_default();
        if values.len() == rows.len()
            && values.values().all(|value| value.is_exact() && value.bits() <= MAX_BITS)
        {
            unknowns.iter().for_each(|&j| expansion.known[j] = values.get(&Monomial::of(j as Slot)).cloned());
            expansion.forget_fresh();
        } else {
            others.extend(
                equations.iter().map(|equation| equation.row).zip(rows).filter(|row| !row.1.is_empty()),
            );
        }
    }
    Some(others)
}

/// What is left of each polynomial after linear elimination by the equations. It has the same value at the point.
fn remainders(
    ring: &mut Ring,
    equations: &BTreeMap<usize, Polynomial>,
    polynomials: Vec<Polynomial>,
) -> Option<Vec<Polynomial>> {
    if polynomials.is_empty() {
        return Some(polynomials);
    }
    let mut rows = Vec::from_iter(equations.values().cloned().chain(polynomials));
    linear::eliminate(ring, &mut rows, equations.len())?;
    Some(rows.split_off(equations.len()))
}

/// The goals that linear elimination does not settle, or `None` if one is beyond help. It leaves the last one's
/// `failure`.
fn open_goals<'a>(
    ring: &mut Ring,
    expansion: &mut Expansion,
    equations: &BTreeMap<usize, Polynomial>,
    claims: &'a [Claim<'a>],
    failure: &mut Failure,
) -> Option<Vec<Goal<'a>>> {
    let mut sift = |ring: &Ring, goal: Goal<'a>, rest: &Polynomial, open: &mut Vec<Goal<'a>>| {
        if !is_met(ring, rest, goal.may_exceed) {
            *failure = goal.claim.failure;
            as_constant(rest).is_none().then(|| open.push(goal))?;
        }
        Some(())
    };
    let (mut first, mut open) = (Vec::new(), Vec::new());
    for claim in claims {
        for goal in goals(ring, expansion, claim)? {
            let polynomial = goal.polynomial.clone();
            sift(ring, goal, &polynomial, &mut first)?;
        }
    }
    let rests = remainders(ring, equations, first.iter().map(|goal| goal.polynomial.clone()).collect())?;
    first.into_iter().zip(&rests).try_for_each(|(goal, rest)| sift(ring, goal, rest, &mut open))?;
    Some(open)
}

/// Joins the variables that have the same remainder, and says whether there are any.
fn join_twins(
    ring: &mut Ring,
    expansion: &mut Expansion,
    equations: &BTreeMap<usize, Polynomial>,
) -> Option<bool> {
    let factors = equations.values().flat_map(Polynomial::keys).flat_map(|monomial| monomial.factors());
    let mut variables = Vec::from_iter(factors.filter(|&slot| (slot as usize) < expansion.known.len()));
    let range = |slot: Slot| ring.enclosures[slot as usize].range;
    variables.order_by(|&a, &b| range(a).lo.total_cmp(&range(b).lo).then(a.cmp(&b)));
    variables.dedup();
    let overlapping = variables.windows(2).filter(|pair| range(pair[0]).hi >= range(pair[1]).lo);
    let mut suspects = Vec::from_iter(overlapping.flatten().copied());
    suspects.order();
    suspects.dedup();
    let rests = remainders(ring, equations, suspects.iter().map(|&slot| atom(slot)).collect())?;
    let mut firsts = FxHashMap::default();
    for (&slot, rest) in suspects.iter().zip(rests) {
        let first = *firsts.entry(rest).or_insert(slot);
        if first < slot {
            expansion.join(first, slot);
        }
    }
    Some(firsts.len() < suspects.len())
}

fn reduce_goal(ring: &mut Ring, expansion: &Expansion, used: Vec<&Polynomial>, goal: &Goal) -> Option<()> {
    let monomials = used.iter().copied().chain([&goal.polynomial]).flat_map(Polynomial::keys);
    let atoms = monomials.flat_map(|monomial| monomial.factors());
    let identities =
        BTreeMap::from_iter(atoms.filter_map(|slot| Some((slot, expansion.identities.get(&slot)?))));
    let used = used.into_iter().chain(identities.into_values()).cloned().collect();
    reduce::reduce(ring, used, goal.polynomial.clone(), &|ring, rest| is_met(ring, rest, goal.may_exceed))
}

impl Prover {
    /// Proves the claims of the solution of `square` that lies in the region.
    pub(super) fn deduce(
        &mut self,
        form: &Formulation,
        square: &Square,
        claims: &[Claim],
        stop: &dyn Fn() -> bool,
    ) -> Result<(), Failure> {
        let (system, Some(first)) = (&form.stated, claims.first()) else { return Ok(()) };
        let supports = system.supports.as_ref().ok_or(first.failure)?;
        let value = |(exact, range): (&Option<Real>, &Interval)| match exact {
            Some(exact) => Some(exact.clone().rounded_by(0.0)),
            None => range.is_point().then(|| Real::double(range.lo)),
        };
        let known = self.exact.iter().zip(&self.region).map(value).collect();
        let expansion = &mut Expansion::new(&form.graph, &system.tape, known);
        let limit = LEAST_WORK + WORK_PER_ENTRY * (system.tape.len() + supports.entries()) as u64;
        let limit = limit.saturating_sub(self.wasted).max(limit / LEAST_SHARE);
        let (ring, mut failure) = (&mut Ring::new(&self.enclosures, limit, stop), first.failure);
        let mut stages = || {
            let is_needed = needed(supports, square, self.point.len(), claims);
            let mut round = 0;
            let (equations, open) = loop {
                let equations = solve_blocks(ring, expansion, square, &is_needed)?;
                let open = open_goals(ring, expansion, &equations, claims, &mut failure)?;
                round += 1;
                if open.is_empty() || round > TWIN_ROUNDS || !join_twins(ring, expansion, &equations)? {
                    break (equations, open);
                }
            };
            let polynomials = open.iter().map(|goal| &goal.polynomial);
            let mut rows = Vec::from_iter(equations.values().chain(polynomials).cloned());
            if !open.is_empty() {
                reduce::substitute_linear(ring, &mut rows, equations.len())?;
                linear::eliminate(ring, &mut rows, equations.len())?;
            }
            for (goal, rest) in open.into_iter().zip(&rows[equations.len()..]) {
                failure = goal.claim.failure;
                if is_met(ring, rest, goal.may_exceed) {
                    continue;
                }
                let behind = match equations.is_empty() {
                    true => Vec::new(),
                    false => self.basis.rows_behind(supports, &self.patch, goal.claim.slot),
                };
                let behind = Vec::from_iter(behind.iter().filter_map(|row| equations.get(row)));
                // An equation with no multiplier may still matter, where the goal only touches the others.
                let is_worth_all = behind.len() < equations.len() && equations.len() <= MAX_UNSIFTED;
                let mut by = |used| reduce_goal(ring, expansion, used, &goal);
                by(behind).or_else(|| is_worth_all.then(|| by(equations.values().collect()))?)?;
            }
            Some(())
        };
        let outcome = stages();
        let (work, is_spent) = (ring.work, ring.is_spent());
        self.patch.work += work + 20 * supports.entries() as u64;
        self.wasted += outcome.map_or(work / 2, |()| 0);
        outcome.ok_or(if is_spent { Failure::TooCostly } else { failure })
    }
}

//! A cut pool: cuts that hold throughout the root's domain, kept so that any node can take them up again. New ones
//! are chosen by efficacy and parallelism (Achterberg, "Constraint integer programming", chapter 3).

use crate::domain::Domain;
use crate::presolve::Formulation;
use crate::relax::{Cuts, Recipe, Separator};
use arith::Interval;
use model::{Slot, Sort};

/// The least distance by which a cut must pass the solution.
const LEAST_EFFICACY: f64 = 1e-4;
const MOST_PARALLEL: f64 = 0.95;
/// For families with so many cuts that a round does best with those that share few terms.
pub const NEARLY_ORTHOGONAL: f64 = 0.2;
/// The least share of a cut's length that an unbounded column's weight may be.
const LEAST_OPEN_WEIGHT: f64 = 1e-7;
const MOST_PER_ROUND: usize = 200;
/// A cut leaves the pool once this many looks in a row have found it neither in the basis nor violated.
const MAX_AGE: u32 = 300;
/// A cut that has left keeps its place, since bases name it.
const MOST_IN_ALL: usize = 200_000;

/// Its terms add up to `least` or more, for some weights in the intervals.
#[derive(Clone, Debug, Default)]
pub struct Cut {
    pub terms: Vec<(Slot, Interval)>,
    pub least: f64,
}

impl Cut {
    fn length(&self) -> f64 {
        self.terms.iter().map(|term| term.1.lo * term.1.lo).sum::<f64>().sqrt()
    }

    /// The simplex method cannot see a tiny weight, and on an unbounded column that ruins the proof of its bound.
    fn is_fragile(&self, ranges: &[Interval]) -> bool {
        let least = LEAST_OPEN_WEIGHT * self.length();
        self.terms.iter().any(|&(slot, weight)| {
            !ranges[slot as usize].is_bounded() && !weight.is_zero() && weight.abs().lo < least
        })
    }

    fn shortfall(&self, values: &[f64]) -> f64 {
        self.least - self.terms.iter().map(|&(slot, weight)| weight.lo * values[slot as usize]).sum::<f64>()
    }
}

#[derive(Clone)]
struct Pooled {
    cut: Cut,
    length: f64,
    age: u32,
}

/// A family of cuts for a pool.
pub trait Generator: dyn_clone::DynClone + Send {
    /// Cuts that remove the solution with these slot `values`. They must hold throughout the root's domain, so only
    /// at the root may they rest on the program's rows or the domain's ranges.
    fn generate(&mut self, cuts: &mut Cuts, values: &[f64]) -> Vec<Cut>;
    /// Of two cuts with a greater cosine between them, only the better is added.
    fn most_parallel(&self) -> f64 {
        MOST_PARALLEL
    }
    fn work(&self) -> u64;
}

dyn_clone::clone_trait_object!(Generator);

#[derive(Clone)]
pub struct Pool {
    generator: Box<dyn Generator>,
    cuts: Vec<Pooled>,
    /// The places of those that have not aged out.
    active: Vec<u32>,
    /// The slots' ranges within which all of them hold.
    scope: Vec<Interval>,
    is_in_scope: bool,
    weights: Vec<f64>,
    work: u64,
}

fn recipe(index: u32) -> Recipe {
    Recipe { index, above: false, at: 0.0 }
}

impl Pool {
    pub fn of(generator: impl Generator + 'static) -> Box<dyn Separator> {
        let (cuts, active, scope, weights) = Default::default();
        Box::new(Self {
            generator: Box::new(generator),
            cuts,
            active,
            scope,
            is_in_scope: false,
            weights,
            work: 0,
        })
    }

    fn add(&mut self, cuts: &mut Cuts, index: u32) -> bool {
        let Some(each) = self.cuts.get_mut(index as usize).filter(|_| self.is_in_scope) else { return false };
        let Some(&(slot, _)) = each.cut.terms.first() else { return false };
        each.age = 0;
        self.work += 20 * each.cut.terms.len() as u64;
        cuts.add(slot, recipe(index), &each.cut.terms, each.cut.least)
    }

    /// Takes the cuts in order, but for those that are nearly parallel to one taken before.
    fn choose(&mut self, ranked: impl Iterator<Item = usize>, slots: usize) -> Vec<usize> {
        self.weights.resize(slots, 0.0);
        let (mut chosen, most_parallel) = (Vec::<usize>::new(), self.generator.most_parallel());
        for index in ranked {
            let Pooled { cut, length, .. } = &self.cuts[index];
            cut.terms.iter().for_each(|&(slot, weight)| self.weights[slot as usize] += weight.lo / length);
            let is_parallel = |&other: &usize| {
                let Pooled { cut: other, length, .. } = &self.cuts[other];
                // Cuts that are nearly parallel are about as long.
                let is_alike =
                    other.terms.len() <= 2 * cut.terms.len() && cut.terms.len() <= 2 * other.terms.len();
                self.work += 4 + if is_alike { 2 * other.terms.len() as u64 } else { 0 };
                let part = |&(slot, weight): &(Slot, Interval)| weight.lo * self.weights[slot as usize];
                is_alike && other.terms.iter().map(part).sum::<f64>() > most_parallel * length
            };
            let is_new = !chosen.iter().any(is_parallel);
            cut.terms.iter().for_each(|&(slot, _)| self.weights[slot as usize] = 0.0);
            chosen.extend(is_new.then_some(index));
            if chosen.len() == MOST_PER_ROUND {
                break;
            }
        }
        chosen
    }
}

impl Separator for Pool {
    fn prepare(&mut self, domain: &Domain, is_root: bool) -> bool {
        let is_within = |(range, &scope): (&Interval, &Interval)| range.is_empty() || range.is_within(scope);
        self.is_in_scope = !self.scope.is_empty() && domain.ranges.iter().zip(&self.scope).all(is_within);
        self.work += 2 * self.scope.len() as u64;
        let cuts_hold = self.is_in_scope;
        if is_root {
            if !self.is_in_scope {
                self.cuts.clear();
                self.active.clear();
            }
            self.scope.clone_from(&domain.ranges);
            self.is_in_scope = true;
        }
        cuts_hold
    }

    /// Makes a cut of a basis again. Another worker's basis may name another cut, which holds all the same.
    fn restore(&mut self, cuts: &mut Cuts, recipe: Recipe) {
        self.add(cuts, recipe.index);
    }

    /// Adds the best of the pool's cuts and of the new ones.
    fn separate(&mut self, cuts: &mut Cuts, values: &[f64]) -> bool {
        if !self.is_in_scope {
            return false;
        }
        let known = self.cuts.len();
        let found = if known < MOST_IN_ALL { self.generator.generate(cuts, values) } else { Vec::new() };
        let found = found.into_iter().filter(|cut| !cut.is_fragile(&cuts.domain.ranges));
        self.cuts.extend(found.map(|cut| Pooled { length: cut.length(), cut, age: 0 }));
        let mut violated = Vec::new();
        for index in self.active.iter().copied().chain(known as u32..self.cuts.len() as u32) {
            let each = &mut self.cuts[index as usize];
            if cuts.has(recipe(index)) {
                each.age = 0;
            } else {
                let efficacy = each.cut.shortfall(values) / each.length;
                self.work += 10 + 3 * each.cut.terms.len() as u64;
                each.age = if efficacy > LEAST_EFFICACY { 0 } else { each.age + 1 };
                violated.extend((efficacy > LEAST_EFFICACY).then_some((efficacy, index as usize)));
            }
        }
        self.active.retain(|&index| {
            let each = &mut self.cuts[index as usize];
            if each.age > MAX_AGE {
                each.cut = Cut::default();
            }
            each.age <= MAX_AGE
        });
        violated.order_by(|a, b| b.0.total_cmp(&a.0));
        violated.truncate(4 * MOST_PER_ROUND);
        let chosen = self.choose(violated.iter().map(|each| each.1), values.len());
        let mut fresh: Vec<Option<Pooled>> = self.cuts.drain(known..).map(Some).collect();
        let mut is_any = false;
        for index in chosen {
            let place = match index.checked_sub(known).and_then(|new| fresh[new].take()) {
                Some(each) => {
                    self.active.push(self.cuts.len() as u32);
                    self.cuts.push(each);
                    self.cuts.len() - 1
                }
                None => index,
            };
            is_any |= self.add(cuts, place as u32);
        }
        is_any
    }

    fn error(&mut self, _: &Formulation, _: Recipe, _: &[f64]) -> Option<f64> {
        Some(0.0)
    }

    fn work(&self) -> u64 {
        self.work + self.generator.work()
    }
}

//! Clique cuts on products of quantities between 0 and 1 (Padberg, "The Boolean quadric polytope").
//!
//! A sum `s` of binaries is whole, so `(s - k) (s - k - 1) >= 0` for any whole `k`. Multiplied out, that says that the
//! products of all pairs add up to at least `k s - k (k + 1) / 2`. The cut is linear in each quantity, so it also holds
//! between the corners.

use super::pool::{Cut, Generator, NEARLY_ORTHOGONAL, Pool};
use super::shares::products_of_shares;
use crate::presolve::Formulation;
use crate::relax::{Cuts, Separator};
use crate::search::Entry;
use arith::Interval;
use model::Slot;
use rustc_hash::FxHashSet;

pub const ENTRY: Entry = Entry::separator("padberg", "clique cuts on products of binaries", detect);

/// A cut has a term for each pair of its members. Smaller cliques than the least are cycles.
const MEMBERS: (usize, usize) = (4, 24);
const LEAST_EFFICACY: f64 = 0.01;
/// The most work in a round, at the root and below it.
const WORK: [u64; 2] = [20_000_000, 1_000_000];
/// It stops looking below the root once this many rounds in a row have found nothing.
const PATIENCE: u32 = 10;

#[derive(Clone, Default)]
struct Cliques {
    /// By slot, in order: each other factor, and their product.
    partners: Vec<Vec<(Slot, Slot)>>,
    /// The slots with enough partners, and which is next.
    starts: Vec<Slot>,
    turn: usize,
    failures: u32,
    work: u64,
}

fn detect(form: &Formulation, root: &[Interval]) -> Option<Box<dyn Separator>> {
    let products = Some(products_of_shares(form, root)).filter(|products| products.len() > MEMBERS.0)?;
    let mut partners = vec![Vec::new(); root.len()];
    for ([a, b], product) in products {
        partners[a as usize].push((b, product));
        partners[b as usize].push((a, product));
    }
    partners.iter_mut().for_each(|own| own.sort_unstable());
    let starts = Vec::from_iter(
        (0..root.len() as Slot).filter(|&slot| partners[slot as usize].len() + 1 >= MEMBERS.0),
    );
    (starts.len() >= MEMBERS.0).then(|| Pool::of(Cliques { partners, starts, ..Cliques::default() }))
}

impl Cliques {
    fn product(&self, a: Slot, b: Slot) -> Option<Slot> {
        let own = &self.partners[a as usize];
        own.binary_search_by_key(&b, |each| each.0).ok().map(|place| own[place].1)
    }

    /// Grows a clique from `start`, each time by the member that adds most to the violation. Gives the members of
    /// its deepest cut, and how many it came to have.
    fn grow(&mut self, start: Slot, k: f64, values: &[f64]) -> (Vec<Slot>, usize) {
        let value = |slot: Slot| values[slot as usize];
        let gain = |&(other, product): &(Slot, Slot)| (other, k * value(other) - value(product));
        let mut gains = Vec::from_iter(self.partners[start as usize].iter().map(gain));
        let (mut members, mut excess) = (vec![start], k * value(start) - k * (k + 1.0) / 2.0);
        let mut best = (LEAST_EFFICACY, 0);
        while let Some(&(next, gain)) = gains.iter().max_by(|a, b| a.1.total_cmp(&b.1))
            && gain > 1e-6
            && members.len() < MEMBERS.1
        {
            members.push(next);
            excess += gain;
            let size = members.len() as f64;
            let efficacy = excess / (size * (k * k + (size - 1.0) / 2.0)).sqrt();
            if members.len() >= MEMBERS.0 && efficacy > best.0 {
                best = (efficacy, members.len());
            }
            self.work += 40 * gains.len() as u64;
            gains.retain_mut(|(other, gain)| {
                self.product(next, *other).map(|product| *gain -= value(product)).is_some()
            });
        }
        let reached = members.len();
        members.truncate(best.1);
        members.sort_unstable();
        (members, reached)
    }

    fn cut(&mut self, members: &[Slot], k: f64) -> Option<Cut> {
        let mut terms = Vec::from_iter(members.iter().map(|&slot| (slot, Interval::point(-k))));
        for (place, &a) in members.iter().enumerate() {
            for &b in &members[..place] {
                terms.push((self.product(a, b)?, Interval::ONE));
            }
        }
        self.work += 40 * terms.len() as u64;
        Some(Cut { terms, least: -k * (k + 1.0) / 2.0 })
    }
}

impl Generator for Cliques {
    fn most_parallel(&self) -> f64 {
        NEARLY_ORTHOGONAL
    }

    fn generate(&mut self, cuts: &mut Cuts, values: &[f64]) -> Vec<Cut> {
        let (work_limit, mut found) = (self.work + WORK[usize::from(!cuts.is_root())], Vec::new());
        let (is_due, mut seen) = (cuts.is_root() || self.failures < PATIENCE, FxHashSet::default());
        for _ in 0..self.starts.len() {
            if !is_due || self.work >= work_limit {
                break;
            }
            self.turn = (self.turn + 1) % self.starts.len();
            for k in 1..=MEMBERS.1 / 3 {
                let (members, reached) = self.grow(self.starts[self.turn], k as f64, values);
                if !members.is_empty() && seen.insert(members.clone()) {
                    found.extend(self.cut(&members, k as f64));
                }
                // The next cut is slack unless its members can add up to more than its `k`.
                if reached < k + 2 {
                    break;
                }
            }
        }
        self.failures = if found.is_empty() { self.failures.saturating_add(1) } else { 0 };
        found
    }

    fn work(&self) -> u64 {
        self.work
    }
}

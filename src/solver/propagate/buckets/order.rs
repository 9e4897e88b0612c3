//! An order of elimination that keeps the tables small: each time, the unit that joins the fewest pairs of others for
//! the first time (Kjærulff, "Triangulation of graphs: algorithms giving small total state space").

use fastrand::Rng;
use rustc_hash::FxHashSet;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// The work of looking a neighbour up.
const LOOK_WORK: u64 = 12;

/// Joins the units that share a table.
#[derive(Clone)]
pub struct Interactions {
    neighbours: Vec<FxHashSet<usize>>,
    /// By unit: the pairs of its neighbours that are not joined.
    fill: Vec<usize>,
    pub work: u64,
    work_limit: u64,
}

pub struct Order {
    pub units: Vec<usize>,
    /// The entries of all the buckets, and the most bytes in use at once.
    pub entries: f64,
    pub bytes: f64,
}

impl Interactions {
    /// `None` if every order would make a table of more than `width` units. It and each order give up at `work_limit`.
    pub fn new<'a>(
        units: usize,
        scopes: impl Iterator<Item = &'a [usize]> + Clone,
        width: usize,
        work_limit: u64,
    ) -> Option<Self> {
        let mut pairs = FxHashSet::default();
        for scope in scopes {
            (scope.len() <= width + 1 && pairs.len() <= width * units).then_some(())?;
            scope.iter().enumerate().for_each(|(k, &a)| pairs.extend(scope[..k].iter().map(|&b| (a, b))));
        }
        let mut graph =
            Self { neighbours: vec![FxHashSet::default(); units], fill: vec![0; units], work: 0, work_limit };
        for (a, b) in pairs {
            graph.join(a, b, &mut Vec::new());
            (graph.work <= work_limit).then_some(())?;
        }
        Some(graph)
    }

    /// Notes the other units whose fill that changes.
    fn join(&mut self, a: usize, b: usize, changed: &mut Vec<usize>) {
        let (few, many) = if self.neighbours[a].len() < self.neighbours[b].len() { (a, b) } else { (b, a) };
        let known = changed.len();
        changed.extend(self.neighbours[few].iter().filter(|unit| self.neighbours[many].contains(unit)));
        changed[known..].iter().for_each(|&common| self.fill[common] -= 1);
        self.work += LOOK_WORK * (4 + self.neighbours[few].len() as u64);
        for (own, other) in [(a, b), (b, a)] {
            self.fill[own] += self.neighbours[own].len() - (changed.len() - known);
            self.neighbours[own].insert(other);
        }
    }

    /// Breaks ties at random. `None` if a table would have more than `most_entries`.
    pub fn order(&mut self, sizes: &[usize], most_entries: f64, rng: &mut Rng) -> Option<Order> {
        let ties = Vec::from_iter(sizes.iter().map(|_| rng.u32(..)));
        let key = |graph: &Self, unit: usize| Reverse((graph.fill[unit], ties[unit], unit));
        let mut queue = BinaryHeap::from_iter((0..sizes.len()).map(|unit| key(self, unit)));
        let (mut ranks, mut units, mut messages) = (vec![usize::MAX; sizes.len()], Vec::new(), Vec::new());
        while let Some(top @ Reverse((.., unit))) = queue.pop() {
            if ranks[unit] != usize::MAX || top != key(self, unit) {
                continue;
            }
            let scope = Vec::from_iter(self.neighbours[unit].iter().copied());
            let entries: f64 = scope.iter().map(|&other| sizes[other] as f64).product();
            (entries <= most_entries && self.work <= self.work_limit).then_some(())?;
            let mut changed = scope.clone();
            for (k, &a) in scope.iter().enumerate() {
                for &b in &scope[..k] {
                    if !self.neighbours[a].contains(&b) {
                        self.join(a, b, &mut changed);
                    }
                }
            }
            for &other in &scope {
                self.fill[other] -= self.neighbours[other].len() - scope.len();
                self.neighbours[other].remove(&unit);
            }
            changed.sort_unstable();
            changed.dedup();
            self.work += LOOK_WORK * (20 + scope.len() * scope.len() / 2 + 10 * changed.len()) as u64;
            queue.extend(changed.into_iter().map(|other| key(self, other)));
            ranks[unit] = units.len();
            units.push(unit);
            messages.push((scope, entries));
        }
        // A message lives until the first unit of its scope goes, and a byte for each of its entries until the end.
        let (mut order, mut bytes) = (Order { units, entries: 0.0, bytes: 0.0 }, 0.0);
        let mut freed = vec![0.0; sizes.len()];
        for (rank, (scope, entries)) in messages.into_iter().enumerate() {
            scope
                .iter()
                .map(|&other| ranks[other])
                .min()
                .into_iter()
                .for_each(|next| freed[next] += 8.0 * entries);
            bytes += 9.0 * entries;
            order.bytes = order.bytes.max(bytes + 16.0 * entries);
            bytes -= freed[rank];
            order.entries += entries * sizes[order.units[rank]] as f64;
        }
        Some(order)
    }
}

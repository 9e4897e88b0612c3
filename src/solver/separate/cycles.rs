//! Odd-cycle cuts on products of quantities between 0 and 1 (Barahona and Mahjoub, "On the cut polytope"; Padberg,
//! "The Boolean quadric polytope").
//!
//! For `a` and `b` of 0 or 1, `a + b - 2ab` says whether they differ. Around any closed walk they differ an even number
//! of times. So if an odd number of its edges are claimed to differ and the rest to agree, at least one claim is false.
//! The cut is linear in each quantity, so it also holds between the corners.

use super::accumulator::Accumulator;
use super::pool::{Cut, Generator, NEARLY_ORTHOGONAL, Pool};
use super::shares::products_of_shares;
use crate::presolve::Formulation;
use crate::relax::{Cuts, Separator};
use crate::search::Entry;
use arith::Interval;
use model::{Slot, Sort};
use rustc_hash::FxHashSet;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

pub const ENTRY: Entry = Entry::separator("cycles", "odd-cycle cuts on products of binaries", detect);

/// Each edge of a walk counts this much more, so that short cuts are found first.
const TOLL: f64 = 0.01;
/// A walk whose claims are false by less than this in all is worth a cut.
const LONGEST: f64 = 0.98;
/// The most cuts from one start, of so many cycles, and how much longer than the shortest they may be.
const PER_START: (usize, usize) = (3, 12);
const WINDOW: f64 = 0.2;
/// The most work in a round, at the root and below it.
const WORK: [u64; 2] = [20_000_000, 1_000_000];
/// Below the root, it stops looking once this many rounds in a row have found nothing.
const PATIENCE: u32 = 20;

/// To another vertex, with the slot of their product. Vertex 0 is the constant 0, and needs none.
#[derive(Clone, Copy)]
struct Edge {
    to: usize,
    product: Option<Slot>,
    /// How much its ends differ in the solution.
    differ: f64,
}

impl Edge {
    /// By how much a claim on it is false.
    fn miss(self, differs: bool) -> f64 {
        TOLL + if differs { 1.0 - self.differ } else { self.differ }
    }
}

/// An edge with its start, and whether its ends are claimed to differ.
type Claim = (usize, Edge, bool);

/// The shortest path to a vertex so far.
#[derive(Clone, Copy)]
struct Reached {
    distance: f64,
    is_odd: bool,
    depth: u32,
    is_settled: bool,
    parent: Option<Claim>,
}

impl Default for Reached {
    fn default() -> Self {
        Self { distance: LONGEST / 2.0, is_odd: false, depth: 0, is_settled: false, parent: None }
    }
}

#[derive(Clone, Default)]
struct Cycles {
    /// The slot of each vertex but the first.
    slots: Vec<Slot>,
    edges: Vec<Vec<Edge>>,
    reached: Vec<Reached>,
    touched: Vec<usize>,
    sum: Accumulator,
    next_start: usize,
    failures: u32,
    work: u64,
}

fn detect(form: &Formulation, root: &[Interval]) -> Option<Box<dyn Separator>> {
    let mut cycles = Cycles { slots: vec![0], edges: vec![Vec::new()], ..Cycles::default() };
    let (mut vertices, mut products) = (vec![0; root.len()], 0);
    for ([a, b], product) in products_of_shares(form, root) {
        let [a, b] = [a, b].map(|slot| {
            if vertices[slot as usize] == 0 {
                vertices[slot as usize] = cycles.slots.len();
                cycles.edges[0].push(Edge { to: cycles.slots.len(), product: None, differ: 0.0 });
                cycles.edges.push(vec![Edge { to: 0, product: None, differ: 0.0 }]);
                cycles.slots.push(slot);
            }
            vertices[slot as usize]
        });
        cycles.edges[a].push(Edge { to: b, product: Some(product), differ: 0.0 });
        cycles.edges[b].push(Edge { to: a, product: Some(product), differ: 0.0 });
        products += 1;
    }
    cycles.reached.resize(cycles.slots.len(), Reached::default());
    // With fewer products than quantities there is seldom a cycle, and a star's cuts are McCormick's.
    (products >= 3 && products + 1 >= cycles.slots.len()).then(|| Pool::of(cycles))
}

impl Cycles {
    /// Weighs the claims at the solution.
    fn survey(&mut self, values: &[f64]) {
        let value = |vertex: usize| if vertex == 0 { 0.0 } else { values[self.slots[vertex] as usize] };
        for (from, edges) in self.edges.iter_mut().enumerate() {
            for edge in edges.iter_mut() {
                let product = edge.product.map_or(0.0, |slot| values[slot as usize]);
                edge.differ = (value(from) + value(edge.to) - 2.0 * product).clamp(0.0, 1.0);
            }
            self.work += 10 * edges.len() as u64;
        }
    }

    /// The cut of a closed walk.
    fn cut(&mut self, walk: &[Claim], slots: usize) -> Cut {
        let mut least = 1.0;
        self.sum.clear(slots);
        for &(from, edge, differs) in walk {
            let ends = [from, edge.to].into_iter().filter(|&end| end > 0).map(|end| (self.slots[end], 1.0));
            for (slot, weight) in ends.chain(edge.product.map(|slot| (slot, -2.0))) {
                self.sum.add(&[(slot, Interval::point(weight))], if differs { -1.0 } else { 1.0 });
            }
            least -= f64::from(differs);
        }
        self.work += 200 + 100 * walk.len() as u64;
        Cut { terms: self.sum.terms().filter(|term| !term.1.is_zero()).collect(), least }
    }

    /// Dijkstra's method from `start`, on claims. It reaches each vertex once, with one parity: where two paths meet
    /// with an edge between them that makes the whole odd, they close a cycle. Gives those by their lengths.
    fn closings(&mut self, start: usize) -> Vec<(f64, usize, Edge, bool)> {
        self.touched.drain(..).for_each(|vertex| self.reached[vertex] = Reached::default());
        self.reached[start].distance = 0.0;
        self.touched.push(start);
        let (mut heap, mut closings) = (BinaryHeap::from([(Reverse(0u64), start)]), Vec::new());
        let mut longest = LONGEST;
        while let Some((_, from)) = heap.pop() {
            let Reached { distance, is_odd, depth, is_settled, .. } = self.reached[from];
            if 2.0 * distance >= longest {
                break;
            } else if is_settled {
                continue;
            }
            self.reached[from].is_settled = true;
            self.work += 100 + 10 * self.edges[from].len() as u64;
            for &edge in &self.edges[from] {
                let other = &mut self.reached[edge.to];
                if other.is_settled {
                    let differs = is_odd == other.is_odd;
                    let length = distance + other.distance + edge.miss(differs);
                    if length < longest {
                        closings.push((length, from, edge, differs));
                        longest = longest.min(length + WINDOW);
                    }
                    continue;
                }
                let differs = edge.differ > 0.5;
                let further = distance + edge.miss(differs);
                if further < other.distance {
                    self.touched.extend(other.parent.is_none().then_some(edge.to));
                    let parent = Some((from, edge, differs));
                    *other = Reached {
                        distance: further,
                        is_odd: is_odd != differs,
                        depth: depth + 1,
                        is_settled: false,
                        parent,
                    };
                    heap.push((Reverse(further.to_bits()), edge.to));
                }
            }
        }
        closings.order_by(|a, b| a.0.total_cmp(&b.0));
        closings
    }

    /// The cycle that an edge closes in the tree of shortest paths.
    fn cycle(&self, closing: Claim) -> Vec<Claim> {
        let (mut walk, mut ends) = (vec![closing], [closing.0, closing.1.to]);
        while ends[0] != ends[1] {
            let deeper = usize::from(self.reached[ends[1]].depth > self.reached[ends[0]].depth);
            let Some(step) = self.reached[ends[deeper]].parent else { break };
            walk.push(step);
            ends[deeper] = step.0;
        }
        walk
    }
}

impl Generator for Cycles {
    fn most_parallel(&self) -> f64 {
        NEARLY_ORTHOGONAL
    }

    fn generate(&mut self, cuts: &mut Cuts, values: &[f64]) -> Vec<Cut> {
        let (work_limit, mut found) = (self.work + WORK[usize::from(!cuts.is_root())], Vec::new());
        if !cuts.is_root() && self.failures >= PATIENCE {
            return found;
        }
        self.survey(values);
        let mut seen = FxHashSet::default();
        for _ in 1..self.slots.len() {
            if self.work >= work_limit {
                break;
            }
            self.next_start = 1 + self.next_start % (self.slots.len() - 1);
            let value = values[self.slots[self.next_start] as usize];
            if value.min(1.0 - value) <= 1e-6 {
                continue;
            }
            let most = found.len() + PER_START.0;
            for (_, from, edge, differs) in self.closings(self.next_start).into_iter().take(PER_START.1) {
                let walk = self.cycle((from, edge, differs));
                let mut claims = Vec::from_iter(
                    walk.iter().map(|&(from, edge, differs)| (from.min(edge.to), from.max(edge.to), differs)),
                );
                claims.sort_unstable();
                self.work += 100 + 30 * walk.len() as u64;
                if found.len() < most && seen.insert(claims) {
                    found.push(self.cut(&walk, values.len()));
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

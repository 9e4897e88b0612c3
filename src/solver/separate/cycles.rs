//! Odd-cycle cuts on products of quantities between 0 and 1 (Barahona and Mahjoub, "On the cut polytope"; Padberg,
//! "The Boolean quadric polytope").
//!
//! For `a` and `b` of 0 or 1, `a + b - 2ab` says whether they differ. Around any closed walk they differ an even number
//! of times. So if an odd number of its edges are claimed to differ and the rest to agree, at least one claim is false.
//! The cut is linear in each quantity, so it also holds between the corners.

use super::pool::{Cut, Generator, Pool};
use super::rounding::Accumulator;
use crate::presolve::Formulation;
use crate::relax::{Cuts, Separator};
use crate::search::Entry;
use arith::{Binary, Interval};
use model::{Slot, Step};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

pub const ENTRY: Entry = Entry::separator("cycles", "odd-cycle cuts on products of binaries", detect);

/// Each edge of a walk counts this much more, so that short cuts are found first.
const TOLL: f64 = 1e-3;
/// A walk whose claims are false by less than this in all is worth a cut.
const LONGEST: f64 = 0.98;
/// The most work in a round, at the root and below it.
const WORK: [u64; 2] = [20_000_000, 1_000_000];
/// Below the root, it stops looking once this many rounds in a row have found nothing.
const PATIENCE: u32 = 20;

/// To another vertex, with the slot of their product. Vertex 0 is the constant 0, and needs none.
#[derive(Clone, Copy)]
struct Edge {
    to: usize,
    product: Option<Slot>,
}

#[derive(Clone, Default)]
struct Cycles {
    /// The slot of each vertex but the first.
    slots: Vec<Slot>,
    edges: Vec<Vec<Edge>>,
    /// For each vertex and parity: its distance, and the state and the edge by which it was reached.
    reached: Vec<(f64, usize, Edge)>,
    sum: Accumulator,
    next_start: usize,
    failures: u32,
    work: u64,
}

fn detect(form: &Formulation, root: &[Interval]) -> Option<Box<dyn Separator>> {
    let mut cycles = Cycles { slots: vec![0], edges: vec![Vec::new()], ..Cycles::default() };
    let is_share = |slot: Slot| {
        root[slot as usize].is_within(Interval::new(0.0, 1.0)) && form.shape.total[slot as usize]
    };
    let (mut vertices, mut products) = (vec![0; root.len()], 0);
    for (&step, product) in form.bounding.tape.steps().iter().zip(0..) {
        let Step::Binary(Binary::Mul, a, b) = step else { continue };
        if a == b || !is_share(a) || !is_share(b) {
            continue;
        }
        let [a, b] = [a, b].map(|slot| {
            if vertices[slot as usize] == 0 {
                vertices[slot as usize] = cycles.slots.len();
                cycles.edges[0].push(Edge { to: cycles.slots.len(), product: None });
                cycles.edges.push(vec![Edge { to: 0, product: None }]);
                cycles.slots.push(slot);
            }
            vertices[slot as usize]
        });
        cycles.edges[a].push(Edge { to: b, product: Some(product) });
        cycles.edges[b].push(Edge { to: a, product: Some(product) });
        products += 1;
    }
    // With fewer products than quantities there is seldom a cycle, and a star's cuts are McCormick's.
    (products >= 3 && products + 1 >= cycles.slots.len()).then(|| Pool::of(cycles))
}

impl Cycles {
    /// The terms of how much an edge's ends differ.
    fn difference(&self, from: usize, edge: Edge) -> impl Iterator<Item = (Slot, f64)> + '_ {
        let ends =
            [from, edge.to].into_iter().filter(|&vertex| vertex > 0).map(|vertex| (self.slots[vertex], 1.0));
        ends.chain(edge.product.map(|slot| (slot, -2.0)))
    }

    /// The shortest odd closed walk through `start`, by Dijkstra's method on two copies of the graph.
    fn cut_through(&mut self, start: usize, values: &[f64]) -> Option<Cut> {
        self.reached.clear();
        self.reached.resize(2 * self.slots.len(), (LONGEST, 0, Edge { to: 0, product: None }));
        self.reached[2 * start].0 = 0.0;
        self.work += 8 * self.reached.len() as u64;
        let (mut heap, goal) = (BinaryHeap::from([(Reverse(0u64), 2 * start)]), 2 * start + 1);
        let value = |vertex: usize| if vertex == 0 { 0.0 } else { values[self.slots[vertex] as usize] };
        while let Some((Reverse(bits), state)) = heap.pop().filter(|top| top.1 != goal) {
            let (distance, from) = (f64::from_bits(bits), state / 2);
            if distance > self.reached[state].0 {
                continue;
            }
            self.work += 100 + 14 * self.edges[from].len() as u64;
            for &edge in &self.edges[from] {
                let differ = value(from) + value(edge.to)
                    - 2.0 * edge.product.map_or(0.0, |slot| values[slot as usize]);
                for (flip, miss) in [(0, differ), (1, 1.0 - differ)] {
                    let (next, further) =
                        (2 * edge.to + ((state % 2) ^ flip), distance + miss.max(0.0) + TOLL);
                    if further < self.reached[next].0 && further < self.reached[goal].0 {
                        self.reached[next] = (further, state, edge);
                        heap.push((Reverse(further.to_bits()), next));
                    }
                }
            }
        }
        (self.reached[goal].0 < LONGEST).then_some(())?;
        let (mut sum, mut least, mut state) = (std::mem::take(&mut self.sum), 1.0, goal);
        sum.clear(values.len());
        while state != 2 * start {
            let (_, before, edge) = self.reached[state];
            let claims_to_differ = (state + before) % 2 == 1;
            let sign = if claims_to_differ { -1.0 } else { 1.0 };
            self.difference(before / 2, edge)
                .for_each(|(slot, weight)| sum.add(&[(slot, Interval::point(weight))], sign));
            (least, state) = (least - f64::from(claims_to_differ), before);
        }
        let cut = Cut { terms: sum.terms().filter(|term| !term.1.is_zero()).collect(), least };
        self.sum = sum;
        Some(cut)
    }
}

impl Generator for Cycles {
    fn generate(&mut self, cuts: &mut Cuts, values: &[f64]) -> Vec<Cut> {
        let (work_limit, mut found) = (self.work + WORK[usize::from(!cuts.is_root())], Vec::new());
        let is_due = cuts.is_root() || self.failures < PATIENCE;
        for _ in (1..self.slots.len()).take_while(|_| is_due) {
            self.next_start = 1 + self.next_start % (self.slots.len() - 1);
            let value = values[self.slots[self.next_start] as usize];
            if value.min(1.0 - value) > 1e-6 && self.work < work_limit {
                found.extend(self.cut_through(self.next_start, values));
            }
        }
        self.failures = if found.is_empty() { self.failures.saturating_add(1) } else { 0 };
        found
    }

    fn work(&self) -> u64 {
        self.work
    }
}

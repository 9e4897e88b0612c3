//! First and second derivatives by a patch's free variables, at a cost that is linear in the tape.
//!
//! The square of a long sum has a dense Hessian, and a long recurrence a dense Jacobian. So such a slot gets a column
//! of its own, and a linear row, its *link*, that ties the column to what the slot depends on. Eliminating both gives
//! back the dense matrix, so Newton's step is the same (Griewank and Walther, "Evaluating Derivatives", on the
//! extended Jacobian).

use super::domain::domain;
use crate::nlp::patch::{Patch, STEEP, largest};
use arith::{Binary, Number, Unary};
use model::{Slot, Step, Tape};
use std::ops::Range;

/// A gradient with more entries than this is linked, and not multiplied out or copied again and again.
const LONG: usize = 12;
const MAX_COPIES: u8 = 2;

/// How a slot depends on the free variables.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Degree {
    Constant,
    Affine,
    Curved,
}

/// A slot that is needed, and is neither a variable nor a constant.
#[derive(Clone, Debug)]
struct Node {
    slot: usize,
    edges: Range<usize>,
    /// Its gradient by the columns that its operands have. If it is linked, its own column comes next.
    entries: Range<usize>,
    is_linked: bool,
}

/// An operand that moves, by its position in the step, with the step's slope along it.
#[derive(Clone, Copy, Debug)]
struct Edge {
    operand: Slot,
    position: u32,
    slope: f64,
}

/// A second derivative that is not always zero, by its place in [`Tape::curvatures`].
#[derive(Clone, Copy, Debug)]
struct Bend {
    slot: Slot,
    operands: [Slot; 2],
    place: u8,
}

/// The columns are the free variables, each in units of its scale, and then the links.
#[derive(Clone, Debug, Default)]
pub struct Derivatives {
    pub degrees: Vec<Degree>,
    /// By slot: some function that it goes into is not defined everywhere.
    pub is_delicate: Vec<bool>,
    nodes: Vec<Node>,
    edges: Vec<Edge>,
    bends: Vec<Bend>,
    links: Vec<Range<usize>>,
    /// Each slot's gradient, as its users see it.
    spans: Vec<Range<usize>>,
    columns: Vec<u32>,
    partials: Vec<f64>,
    variables: usize,
    dense: Vec<f64>,
    adjoints: Vec<f64>,
    pub work: u64,
}

fn tamed(slope: f64) -> f64 {
    match slope {
        _ if slope.is_finite() => slope,
        _ if slope.is_nan() => 0.0,
        _ => STEEP.copysign(slope),
    }
}

impl Derivatives {
    fn moves(&self, slot: usize) -> bool {
        self.degrees[slot] != Degree::Constant
    }

    fn degree(&self, tape: &Tape, slot: usize, values: &[f64]) -> Degree {
        let of = |slot: Slot| self.degrees[slot as usize];
        let is_fixed = |slot: Slot| of(slot) == Degree::Constant;
        let is_zero = |slot: Slot| is_fixed(slot) && values[slot as usize] == 0.0;
        let highest =
            || tape.operands(slot).map(|operand| self.degrees[operand]).max().unwrap_or(Degree::Constant);
        match tape.steps()[slot] {
            Step::Unary(op, _) if op.jumps() => Degree::Constant,
            Step::Binary(Binary::Mul, a, b) if is_zero(a) || is_zero(b) => Degree::Constant,
            Step::Binary(Binary::Div, a, _) if is_zero(a) => Degree::Constant,
            Step::Binary(Binary::Mul, a, _) if is_fixed(a) => highest(),
            Step::Binary(Binary::Mul | Binary::Div, _, b) if is_fixed(b) => highest(),
            Step::If { flag, on, off } if is_fixed(flag) => {
                of(if values[flag as usize] == 1.0 { on } else { off })
            }
            Step::Sum(..) => highest(),
            _ if highest() == Degree::Constant => Degree::Constant,
            _ => Degree::Curved,
        }
    }

    /// The operands that a slot moves with, each after its position.
    fn inputs<'a>(
        &'a self,
        tape: &'a Tape,
        slot: usize,
        values: &[f64],
    ) -> impl Iterator<Item = (usize, usize)> + 'a {
        let only = match tape.steps()[slot] {
            Step::If { flag, .. } if !self.moves(flag as usize) => {
                Some(if values[flag as usize] == 1.0 { 1 } else { 2 })
            }
            _ => None,
        };
        let operands = tape.operands(slot).enumerate();
        operands.filter(move |&(position, operand)| {
            self.moves(operand) && only.is_none_or(|only| only == position)
        })
    }

    fn list_bends(&mut self, step: Step, slot: Slot) {
        let (a, b, places): (_, _, &[u8]) = match step {
            Step::Unary(Unary::Abs, _) => return,
            Step::Unary(_, a) => (a, a, &[0]),
            Step::Binary(Binary::Mul, a, b) => (a, b, &[1]),
            Step::Binary(Binary::Div, a, b) => (a, b, &[1, 2]),
            Step::Binary(Binary::Pow, a, b) => (a, b, &[0, 1, 2]),
            _ => return,
        };
        for &place in places {
            let operands = [[a, a], [a, b], [b, b]][usize::from(place)];
            if operands.iter().all(|&operand| self.moves(operand as usize)) {
                self.bends.push(Bend { slot, operands, place });
            }
        }
    }

    /// Finds the patterns for these `roots`. The patch's free variables are listed, and it has been evaluated.
    pub fn analyse(&mut self, tape: &Tape, patch: &Patch, roots: impl Iterator<Item = Slot>) {
        let (n, values) = (tape.variables(), &patch.values[..]);
        *self = Self { variables: patch.free.len(), work: self.work, ..Self::default() };
        self.degrees
            .extend(patch.places.iter().map(|place| place.map_or(Degree::Constant, |_| Degree::Affine)));
        for slot in n..tape.len() {
            self.degrees.push(self.degree(tape, slot, values));
        }
        let (mut uses, mut is_delicate) = (vec![0u32; tape.len()], vec![false; tape.len()]);
        let mut is_needed = vec![false; tape.len()];
        roots.for_each(|root| is_needed[root as usize] = true);
        for slot in (n..tape.len()).rev() {
            if is_delicate[slot] {
                tape.operands(slot).for_each(|operand| is_delicate[operand] = true);
            } else if let Some((operand, _)) = domain(tape.steps()[slot], values) {
                is_delicate[operand as usize] = true;
            }
            is_needed[slot] &= self.moves(slot);
            if is_needed[slot] {
                for (_, operand) in self.inputs(tape, slot, values) {
                    (is_needed[operand], uses[operand]) = (true, uses[operand] + 1);
                }
                self.list_bends(tape.steps()[slot], slot as Slot);
            }
        }
        self.is_delicate = is_delicate;
        // A product with one variable has no more second derivatives than first ones.
        let mut is_squared = vec![false; tape.len()];
        for bend in
            self.bends.iter().filter(|bend| bend.operands.iter().all(|&operand| operand as usize >= n))
        {
            bend.operands.iter().for_each(|&operand| is_squared[operand as usize] = true);
        }

        self.spans = vec![0..0; tape.len()];
        patch.free.iter().enumerate().for_each(|(place, &j)| self.spans[j] = place..place + 1);
        self.columns.extend(0..self.variables as u32);
        let (mut copies, mut seen) = (vec![0u8; tape.len()], vec![0; self.variables]);
        let mut edges = Vec::new();
        for slot in (n..tape.len()).filter(|&slot| is_needed[slot]) {
            let (first_edge, first_entry) = (edges.len(), self.columns.len());
            let edge = |(position, operand)| Edge {
                operand: operand as Slot,
                position: position as u32,
                slope: 0.0,
            };
            edges.extend(self.inputs(tape, slot, values).map(edge));
            for operand in edges[first_edge..].iter().map(|edge| edge.operand as usize) {
                copies[slot] = copies[slot].max(copies[operand]);
                for entry in self.spans[operand].clone() {
                    if std::mem::replace(&mut seen[self.columns[entry] as usize], slot) != slot {
                        self.columns.push(self.columns[entry]);
                    }
                }
            }
            let entries = first_entry..self.columns.len();
            let is_costly = is_squared[slot] || uses[slot] > u32::from(MAX_COPIES - copies[slot]);
            let is_linked = entries.len() > LONG && is_costly;
            self.spans[slot] = entries.clone();
            copies[slot] =
                if entries.len() > LONG && !is_linked { MAX_COPIES.min(copies[slot] + 1) } else { 0 };
            if is_linked {
                self.spans[slot] = entries.end..entries.end + 1;
                self.columns.push(seen.len() as u32);
                self.links.push(entries.clone());
                seen.push(0);
            }
            self.nodes.push(Node { slot, edges: first_edge..edges.len(), entries, is_linked });
        }
        self.edges = edges;
        self.partials = vec![1.0; self.columns.len()];
        self.dense = vec![0.0; seen.len()];
        self.adjoints = vec![0.0; tape.len()];
        self.work += 100 * tape.len() as u64 + 40 * (self.edges.len() + self.columns.len()) as u64;
    }

    /// The number of columns.
    pub fn width(&self) -> usize {
        self.dense.len()
    }

    /// Takes the free variables' `scales`, and differentiates everything.
    pub fn start(&mut self, tape: &Tape, values: &[f64], scales: &[f64]) {
        self.partials[..scales.len()].copy_from_slice(scales);
        self.differentiate(tape, values, Degree::Affine);
    }

    /// Differentiates the slots of at least this degree, where the tape has these `values`.
    pub fn differentiate(&mut self, tape: &Tape, values: &[f64], least: Degree) {
        let value = |slot: Slot| values[slot as usize];
        for node in self.nodes.iter().filter(|node| self.degrees[node.slot] >= least) {
            let (terms, slopes): (&[_], _) = match tape.steps()[node.slot] {
                Step::Var => (&[], [0.0; 3]),
                Step::Sum(_, terms) => (tape.terms(terms), [0.0; 3]),
                Step::Unary(op, a) => (&[], [op.slope(value(a), values[node.slot]), 0.0, 0.0]),
                Step::Binary(op, a, b) => {
                    let (left, right) = op.slopes(value(a), value(b), values[node.slot]);
                    (&[], [left, right, 0.0])
                }
                Step::If { flag, .. } => (&[], [0.0, value(flag), 1.0 - value(flag)]),
            };
            for edge in &mut self.edges[node.edges.clone()] {
                let position = edge.position as usize;
                edge.slope =
                    terms.get(position).map_or_else(|| tamed(slopes[position]), |term| f64::constant(term.0));
                for entry in self.spans[edge.operand as usize].clone() {
                    self.dense[self.columns[entry] as usize] += edge.slope * self.partials[entry];
                }
            }
            for entry in node.entries.clone() {
                self.partials[entry] = std::mem::take(&mut self.dense[self.columns[entry] as usize]);
            }
            if node.is_linked {
                let size = largest(self.partials[node.entries.clone()].iter().copied());
                self.partials[node.entries.end] = if size > 1e-100 { size } else { 1e-100 };
            }
            self.work += 40 + 15 * node.edges.len() as u64 + 8 * node.entries.len() as u64;
        }
    }

    fn entries(&self, span: Range<usize>) -> impl ExactSizeIterator<Item = (usize, f64)> + Clone + '_ {
        self.columns[span.clone()]
            .iter()
            .zip(&self.partials[span])
            .map(|(&column, &partial)| (column as usize, partial))
    }

    /// A root's gradient, by column.
    pub fn of(&self, slot: Slot) -> impl ExactSizeIterator<Item = (usize, f64)> + Clone + '_ {
        self.entries(self.spans[slot as usize].clone())
    }

    /// The row that ties the column `variables + link` to earlier ones. Its largest entry is 1.
    pub fn link(&self, link: usize) -> impl Iterator<Item = (usize, f64)> + '_ {
        let span = self.links[link].clone();
        let size = self.partials[span.end];
        self.entries(span)
            .map(move |(column, partial)| (column, partial / size))
            .chain([(self.variables + link, -1.0)])
    }

    /// Turns a gradient by column into one by the free variables alone.
    pub fn unlink(&self, gradient: &mut Vec<f64>) {
        for link in (0..self.links.len()).rev() {
            let weight = gradient[self.variables + link];
            self.link(link).for_each(|(column, partial)| gradient[column] += weight * partial);
        }
        gradient.truncate(self.variables);
    }

    /// Gives `add` each part of a bend's entries in one triangle, short of the bend's own factor.
    fn outer_product(&self, bend: &Bend, mut add: impl FnMut(usize, usize, f64)) {
        let [a, b] = bend.operands;
        for (count, (i, left)) in self.of(a).enumerate() {
            if bend.place == 1 {
                self.of(b).for_each(|(j, right)| add(i, j, left * right * if i == j { 2.0 } else { 1.0 }));
            } else {
                self.of(a).take(count + 1).for_each(|(j, right)| add(i, j, left * right));
            }
        }
    }

    /// Appends where each part of [`Self::hessian`] lies. Parts may share an entry.
    pub fn hessian_pattern(&self, entries: &mut Vec<(u32, u32)>) {
        self.bends
            .iter()
            .for_each(|bend| self.outer_product(bend, |i, j, _| entries.push((i as u32, j as u32))));
    }

    /// Appends the parts of the Hessian of the weighted sum of `seeds`, at the point last differentiated.
    pub fn hessian(
        &mut self,
        tape: &Tape,
        values: &[f64],
        seeds: &mut dyn Iterator<Item = (Slot, f64)>,
        parts: &mut Vec<f64>,
    ) {
        self.adjoints.fill(0.0);
        seeds.for_each(|(slot, weight)| self.adjoints[slot as usize] += weight);
        for node in self.nodes.iter().rev().filter(|node| self.degrees[node.slot] == Degree::Curved) {
            let adjoint = self.adjoints[node.slot];
            self.edges[node.edges.clone()]
                .iter()
                .for_each(|edge| self.adjoints[edge.operand as usize] += adjoint * edge.slope);
        }
        let first = parts.len();
        for bend in &self.bends {
            let slot = bend.slot as usize;
            let factor = self.adjoints[slot] * tape.curvatures(slot, values)[usize::from(bend.place)];
            let factor = if factor.is_finite() { factor } else { 0.0 };
            self.outer_product(bend, |_, _, part| parts.push(factor * part));
        }
        self.work += (8 * self.edges.len() + 80 * self.bends.len() + 6 * (parts.len() - first)) as u64;
    }
}

//! Sparse symmetric systems, definite or not, by a multifrontal `L D L'` that tells the inertia (Duff and Reid, "The
//! multifrontal solution of indefinite sparse symmetric linear equations"). It is in floating point, and proves nothing.

mod front;
#[cfg(test)]
mod tests;
mod tree;

use front::{Front, solve_pair};
use std::ops::Range;
pub use tree::{MAX_ENTRIES, Refusal};
use tree::{NONE, Tree};

/// `stop` is asked after about this much work.
const WORK_PER_QUESTION: u64 = 2_000_000;
const MAX_REFINEMENTS: usize = 8;
/// The blocks that wait for a front are summed once they take this many times its own room.
const WAITING_FRONTS: usize = 4;
/// Once a front has this many delayed columns more than its own order, its other children accept far smaller pivots.
const FREE_DELAYS: usize = 64;
const CROWDED_THRESHOLD: f64 = 1e-20;

/// How many eigenvalues have each sign.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Inertia {
    pub positive: usize,
    pub negative: usize,
    pub zero: usize,
}

/// One column of the factors, in the matrix's own numbering.
#[derive(Clone, Copy, Debug)]
pub struct Column<'a> {
    /// The row and column that it eliminates. L is 1 there.
    pub index: usize,
    pub diagonal: f64,
    /// D's entry between this column and the next: zero, but for the first of a block of order two.
    pub coupling: f64,
    /// L's other entries, which lie in rows that are eliminated later. Some may be zero.
    pub rows: &'a [u32],
    pub values: &'a [f64],
}

#[derive(Clone, Debug)]
struct Pivot {
    diagonal: f64,
    coupling: f64,
    /// Its own index, and then its rows.
    rows: Range<usize>,
    start: usize,
}

/// What is left of a front, as a packed triangle that waits for its parent.
#[derive(Clone, Copy, Debug)]
struct Block {
    parent: u32,
    /// So many of its first columns found no pivot.
    delayed: usize,
    indices: usize,
    values: usize,
    /// Where the values of its earliest sibling start.
    family: usize,
    /// The delayed columns of it and its earlier siblings.
    family_delayed: usize,
}

/// Call [`Self::analyse`] once for a pattern, [`Self::factor`] for each set of values, and then solve.
#[derive(Clone, Debug, Default)]
pub struct Ldl {
    entries: Vec<(u32, u32)>,
    matrix: Vec<f64>,
    tree: Tree,
    pivots: Vec<Pivot>,
    rows: Vec<u32>,
    values: Vec<f64>,
    front: Front,
    /// Each index's place in the current front.
    places: Vec<u32>,
    blocks: Vec<Block>,
    block_indices: Vec<u32>,
    block_values: Vec<f64>,
    residual: Vec<f64>,
    sizes: Vec<f64>,
    work: u64,
}

impl Ldl {
    /// Takes the pattern of a matrix of this `order`. An entry stands for its mirror image too, and may lie in either
    /// triangle. Repeated entries add up, and the diagonal need not be listed. Dense rows are ordered last.
    /// The same pattern again costs next to nothing.
    pub fn analyse(
        &mut self,
        order: usize,
        entries: &[(u32, u32)],
        stop: &dyn Fn() -> bool,
    ) -> Result<(), Refusal> {
        self.pivots.clear();
        if order == self.places.len() && entries == self.entries {
            self.work += entries.len() as u64;
            return Ok(());
        }
        self.work += 600 * order as u64 + 150 * entries.len() as u64;
        self.tree = Tree::new(order, entries, stop)?;
        self.work += 10 * self.tree.size as u64;
        entries.clone_into(&mut self.entries);
        self.places.resize(order, 0);
        Ok(())
    }

    /// Work so far, in about half nanoseconds.
    pub fn work(&self) -> u64 {
        self.work + self.front.work
    }

    /// About the work of one factorization of the analysed pattern.
    pub fn forecast(&self) -> u64 {
        self.tree.operations
            + 10 * (self.tree.size + self.entries.len()) as u64
            + 200 * self.places.len() as u64
    }

    /// Sets up a node's front from the blocks that wait for it, and gives the number of their delayed columns.
    fn gather(&mut self, id: u32) -> Result<usize, Refusal> {
        let first = self.blocks.iter().rposition(|block| block.parent != id).map_or(0, |other| other + 1);
        let front = &mut self.front;
        front.indices.clear();
        for block in &self.blocks[first..] {
            front.indices.extend_from_slice(&self.block_indices[block.indices..][..block.delayed]);
        }
        let delayed = front.indices.len();
        front.indices.extend_from_slice(&self.tree.indices[self.tree.nodes[id as usize].indices.clone()]);
        let n = front.indices.len();
        if n.saturating_mul(n).max(self.values.len()).max(self.block_values.len()) > MAX_ENTRIES {
            return Err(Refusal::TooLarge);
        }
        front.indices.iter().zip(0..).for_each(|(&index, place)| self.places[index as usize] = place);
        front.values.clear();
        front.values.resize(n * n, 0.0);
        self.work += 150 + (n * n) as u64;
        for block in self.blocks.drain(first..).rev() {
            // Both are in the order of elimination, so the lower triangle lands in the lower triangle.
            let places = &mut self.block_indices[block.indices..];
            places.iter_mut().for_each(|index| *index = self.places[*index as usize]);
            let mut values = &self.block_values[block.values..];
            self.work += 40 + 3 * values.len() as u64;
            for (k, &j) in places.iter().enumerate() {
                let column = &mut front.values[j as usize * n..][..n];
                places[k..].iter().zip(values).for_each(|(&i, value)| column[i as usize] += value);
                values = &values[places.len() - k..];
            }
            self.block_indices.truncate(block.indices);
            self.block_values.truncate(block.values);
        }
        Ok(delayed)
    }

    /// Leaves the front's columns from `first` on for `parent`.
    fn hand_on(&mut self, first: usize, delayed: usize, parent: u32) {
        let (n, values) = (self.front.indices.len(), self.block_values.len());
        let sibling = self.blocks.last().filter(|block| block.parent == parent);
        let family = sibling.map_or(values, |block| block.family);
        let family_delayed = delayed + sibling.map_or(0, |block| block.family_delayed);
        self.blocks.push(Block {
            parent,
            delayed,
            indices: self.block_indices.len(),
            values,
            family,
            family_delayed,
        });
        self.block_indices.extend_from_slice(&self.front.indices[first..]);
        (first..n)
            .for_each(|j| self.block_values.extend_from_slice(&self.front.values[j * n + j..(j + 1) * n]));
    }

    fn keep_pivots(&mut self) {
        let (n, rows) = (self.front.indices.len(), self.rows.len());
        self.rows.extend_from_slice(&self.front.indices);
        for (k, &coupling) in self.front.couplings.iter().enumerate() {
            let column = &self.front.values[k * n + k..(k + 1) * n];
            self.pivots.push(Pivot {
                diagonal: column[0],
                coupling,
                rows: rows + k..rows + n,
                start: self.values.len(),
            });
            self.values.extend_from_slice(&column[1..]);
            self.work += 60 + 4 * column.len() as u64;
        }
    }

    /// Factors the matrix that has these `values` at the analysed entries. The entries of L are kept within
    /// `1 / threshold` unless that would fill it in badly, so 0.01 is very stable and 1e-8 is sparser. A threshold of 0
    /// is for definite matrices: it never pivots, so D is diagonal, and a zero in it loses its column.
    pub fn factor(
        &mut self,
        values: &[f64],
        threshold: f64,
        stop: &dyn Fn() -> bool,
    ) -> Result<Inertia, Refusal> {
        debug_assert_eq!(values.len(), self.entries.len());
        values.clone_into(&mut self.matrix);
        self.pivots.clear();
        self.rows.clear();
        self.values.clear();
        self.blocks.clear();
        self.block_indices.clear();
        self.block_values.clear();
        self.work += 12 * values.len() as u64;
        let mut asked = self.work();
        for id in 0..self.tree.nodes.len() {
            let (width, parent) = (self.tree.nodes[id].width, self.tree.nodes[id].parent);
            let candidates = self.gather(id as u32)? + width;
            let n = self.front.indices.len();
            for &entry in self.tree.entries.of(id) {
                let (i, j) = self.entries[entry as usize];
                let (i, j) = (self.places[i as usize] as usize, self.places[j as usize] as usize);
                self.front.values[i.min(j) * n + i.max(j)] += values[entry as usize];
            }
            let threshold = threshold.min(if self.is_crowded(parent) { CROWDED_THRESHOLD } else { 0.1 });
            let is_due = self.work() > asked + WORK_PER_QUESTION;
            asked = if is_due { self.work() } else { asked };
            if (is_due && stop()) || !self.front.eliminate(candidates, threshold, stop) {
                return Err(Refusal::Stopped);
            }
            self.keep_pivots();
            let eliminated = self.front.couplings.len();
            if parent != NONE {
                self.hand_on(eliminated, candidates - eliminated, parent);
                self.sum_siblings(parent)?;
            }
        }
        self.inertia()
    }

    /// Keeps the many children of one node, such as the rows over some dense columns, from filling the memory.
    fn sum_siblings(&mut self, parent: u32) -> Result<(), Refusal> {
        let Some(&Block { family, family_delayed, .. }) = self.blocks.last() else { return Ok(()) };
        let order = self.tree.nodes[parent as usize].indices.len() + family_delayed;
        if order > 8 && self.block_values.len() - family > WAITING_FRONTS * order * order {
            self.gather(parent)?;
            self.hand_on(0, family_delayed, parent);
        }
        Ok(())
    }

    /// Whether a child of `parent` would make it far too large by delaying more, as the variables of a dense row may.
    fn is_crowded(&self, parent: u32) -> bool {
        let sibling = self.blocks.last().filter(|block| block.parent == parent);
        sibling.is_some_and(|block| {
            block.family_delayed > FREE_DELAYS + self.tree.nodes[parent as usize].indices.len()
        })
    }

    fn inertia(&self) -> Result<Inertia, Refusal> {
        let is_finite =
            self.pivots.iter().all(|pivot| pivot.diagonal.is_finite() && pivot.coupling.is_finite());
        if self.pivots.len() < self.places.len()
            || !is_finite
            || !self.values.iter().all(|value| value.is_finite())
        {
            return Err(Refusal::NotFinite);
        }
        let (mut inertia, mut pivots) = (Inertia::default(), self.pivots.iter());
        let mut count = |value: f64| match value {
            0.0 => inertia.zero += 1,
            ..0.0 => inertia.negative += 1,
            _ => inertia.positive += 1,
        };
        while let Some(&Pivot { diagonal, coupling, .. }) = pivots.next() {
            match (coupling != 0.0).then(|| pivots.next()).flatten() {
                Some(next) if (diagonal / coupling) * (next.diagonal / coupling) < 1.0 => {
                    [1.0, -1.0].into_iter().for_each(&mut count);
                }
                Some(next) => [diagonal, next.diagonal].into_iter().for_each(&mut count),
                None => count(diagonal),
            }
        }
        Ok(inertia)
    }

    /// The columns of the last factorization, in the order of elimination. Their indices are the permutation.
    pub fn columns(&self) -> impl DoubleEndedIterator<Item = Column<'_>> + ExactSizeIterator {
        self.pivots.iter().map(|pivot| Column {
            index: self.rows[pivot.rows.start] as usize,
            diagonal: pivot.diagonal,
            coupling: pivot.coupling,
            rows: &self.rows[pivot.rows.start + 1..pivot.rows.end],
            values: &self.values[pivot.start..][..pivot.rows.len() - 1],
        })
    }

    /// Replaces a right-hand side by the solution. A zero pivot's unknown is left at zero.
    pub fn solve(&mut self, x: &mut [f64]) {
        self.work += 5 * self.values.len() as u64 + 50 * self.pivots.len() as u64;
        let mut first: Option<Column> = None;
        for column in self.columns() {
            let value = x[column.index];
            column.rows.iter().zip(column.values).for_each(|(&i, entry)| x[i as usize] -= entry * value);
            if let Some(first) = first.take() {
                [x[first.index], x[column.index]] =
                    solve_pair([first.diagonal, first.coupling, column.diagonal], [x[first.index], value]);
            } else if column.coupling != 0.0 {
                first = Some(column);
            } else {
                x[column.index] = if column.diagonal == 0.0 { 0.0 } else { value / column.diagonal };
            }
        }
        for column in self.columns().rev() {
            let parts = column.rows.iter().zip(column.values).map(|(&i, entry)| entry * x[i as usize]);
            x[column.index] -= parts.sum::<f64>();
        }
    }

    /// Leaves `rhs - A x` in `self.residual`, and gives its size beside that of the terms that it is made of.
    fn backward_error(&mut self, rhs: &[f64], x: &[f64]) -> f64 {
        self.work += 8 * (self.entries.len() + x.len()) as u64;
        rhs.clone_into(&mut self.residual);
        self.sizes.clear();
        self.sizes.extend(rhs.iter().map(|value| value.abs()));
        for (&(i, j), value) in self.entries.iter().zip(&self.matrix) {
            let mut take = |i: u32, part: f64| {
                self.residual[i as usize] -= part;
                self.sizes[i as usize] += part.abs();
            };
            take(i, value * x[j as usize]);
            if i != j {
                take(j, value * x[i as usize]);
            }
        }
        // A row whose terms all but vanish is judged beside the others (Arioli, Demmel and Duff, "Solving sparse linear
        // systems with sparse backward error").
        let floor = 1e-6 * rhs.iter().fold(1e-290, |most, value| value.abs().max(most));
        let errors = self.residual.iter().zip(&self.sizes).map(|(miss, size)| miss.abs() / (size + floor));
        errors.fold(0.0, |most, error| if error.is_nan() { f64::INFINITY } else { error.max(most) })
    }

    /// Solves, with iterative refinement until the backward error is within `tolerance` or stops falling. It gives
    /// that error.
    pub fn solve_refined(&mut self, rhs: &[f64], x: &mut Vec<f64>, tolerance: f64) -> f64 {
        rhs.clone_into(x);
        self.solve(x);
        let mut error = self.backward_error(rhs, x);
        for _ in 0..MAX_REFINEMENTS {
            if error <= tolerance {
                break;
            }
            let mut next = std::mem::take(&mut self.residual);
            self.solve(&mut next);
            next.iter_mut().zip(&*x).for_each(|(next, x)| *next += x);
            let (before, after) = (error, self.backward_error(rhs, &next));
            if after < before {
                (*x, error) = (next, after);
            }
            if after >= 0.5 * before {
                break;
            }
        }
        error
    }
}

//! The basis: its factors, the point and the multipliers that it gives, and the steps that both methods share.

use super::{Side, Simplex, Variable};
use crate::lu::{Pivoting, refill};

const PIVOTING: Pivoting = Pivoting { threshold: 0.1, smallest: 1e-10, work_limit: u64::MAX };
/// For a program on which fresh factors have been inaccurate.
const DELICATE_THRESHOLD: f64 = 0.7;
const NEGLIGIBLE: f64 = 1e-14;
/// The factors are renewed after this many updates, and one more for so many rows.
const LEAST_UPDATES: usize = 100;
const ROWS_PER_UPDATE: usize = 50;
/// The most by which a pivot may differ, relatively, between its row and its column.
const AGREEMENT: f64 = 1e-7;

impl Side {
    /// The rate at which a variable with this reduced cost can lower the objective.
    #[inline(always)]
    pub(super) fn gain(self, reduced: f64) -> f64 {
        match self {
            Self::Lower => -reduced,
            Self::Upper => reduced,
            Self::Free => reduced.abs(),
            Self::Basic | Self::Fixed | Self::Parked => 0.0,
        }
    }

    #[inline(always)]
    fn can_move(self) -> bool {
        matches!(self, Self::Lower | Self::Upper | Self::Free)
    }
}

impl Variable {
    /// Puts it on the bound that is wanted, or else on the one that it has.
    #[inline(always)]
    pub(super) fn rest(&mut self, wants_upper: bool) -> Side {
        let (value, side) = match (self.lower.is_finite(), self.upper.is_finite()) {
            _ if self.lower == self.upper => (self.lower, Side::Fixed),
            (false, false) => (0.0, Side::Free),
            (has_lower, true) if wants_upper || !has_lower => (self.upper, Side::Upper),
            _ => (self.lower, Side::Lower),
        };
        self.value = value;
        side
    }
}

impl Simplex {
    pub(super) fn forget_factors(&mut self) {
        if std::mem::take(&mut self.is_factored) {
            self.basic
                .iter()
                .zip(&self.weights)
                .for_each(|(&k, &weight)| self.saved_weights[k as usize] = weight);
        }
    }

    /// Factors the basic variables. Those that depend on the others leave, and rows fill the gaps. Says whether
    /// they were a basis already.
    pub(super) fn factor(&mut self) -> bool {
        self.forget_factors();
        let (n, m, start) = (self.n, self.rows.count(), self.work());
        let mut attempts = 0;
        loop {
            // Rows come first, so that their singletons are taken first.
            self.basic.clear();
            self.basic
                .extend((n..n + m).chain(0..n).filter(|&k| self.sides[k] == Side::Basic).map(|k| k as u32));
            let columns = self.basic.iter().map(|&k| {
                let row = (k as usize).checked_sub(n);
                let entries = if row.is_none() { self.columns.list(k as usize) } else { &[] };
                entries.iter().copied().chain(row.map(|row| (row as u32, -1.0)))
            });
            let threshold =
                if self.is_delicate || attempts > 1 { DELICATE_THRESHOLD } else { PIVOTING.threshold };
            self.lu.factor(m, columns, Pivoting { threshold, ..PIVOTING });
            if self.lu.rank() == m && self.basic.len() == m {
                break;
            }
            attempts += 1;
            for (position, &k) in self.basic.iter().enumerate() {
                if !self.lu.has_column(position) || attempts > 4 {
                    let variable = &mut self.variables[k as usize];
                    self.sides[k as usize] =
                        variable.rest(variable.upper - variable.value < variable.value - variable.lower);
                }
            }
            for row in (0..m).filter(|&row| !self.lu.has_row(row) || attempts > 4) {
                (self.sides[n + row], self.saved_weights[n + row]) = (Side::Basic, 1.0);
            }
        }
        self.lu.negligible = NEGLIGIBLE;
        self.weights.clear();
        self.weights.extend(self.basic.iter().map(|&k| self.saved_weights[k as usize]));
        [&mut self.rho, &mut self.column, &mut self.scratch].into_iter().for_each(|vector| vector.reset(m));
        self.work += 4 * n as u64 + 20 * m as u64;
        (self.is_factored, self.drag, self.fresh_entries) = (true, 0, self.lu.entries());
        self.refresh_work = 2 * (self.work() - start);
        attempts == 0
    }

    /// Whether the updates have cost more than fresh factors would.
    pub(super) fn is_stale(&self) -> bool {
        !self.is_factored
            || self.drag > self.refresh_work
            || self.lu.updates() >= LEAST_UPDATES + self.basic.len() / ROWS_PER_UPDATE
    }

    /// Puts each nonbasic variable on a bound that it has.
    pub(super) fn place_nonbasic(&mut self) {
        for (side, variable) in self.sides.iter_mut().zip(&mut self.variables) {
            if *side != Side::Basic {
                *side = variable.rest(*side == Side::Upper);
            }
        }
        self.work += 6 * self.sides.len() as u64;
    }

    /// Adds `factor` times a variable's column to `self.scratch`.
    #[inline(always)]
    pub(super) fn add_column(&mut self, k: usize, factor: f64) {
        if let Some(row) = k.checked_sub(self.n) {
            return self.scratch.add(row, -factor);
        }
        self.columns
            .list(k)
            .iter()
            .for_each(|&(row, weight)| self.scratch.add(row as usize, factor * weight));
        self.work += 10 + 4 * self.columns.length(k) as u64;
    }

    /// Computes the basic values afresh. The second pass refines the first.
    pub(super) fn compute_values(&mut self) {
        self.basic.iter().for_each(|&k| self.variables[k as usize].value = 0.0);
        for pass in 0..2 {
            for k in 0..self.variables.len() {
                if self.variables[k].value != 0.0 {
                    self.add_column(k, self.variables[k].value);
                }
            }
            let mut largest = 0.0f64;
            self.scratch.for_each(|_, value| largest = largest.max(value.abs()));
            if pass == 0 || largest > 1e-11 {
                self.lu.solve(&mut self.scratch);
                self.scratch
                    .drain(|position, value| self.variables[self.basic[position] as usize].value -= value);
            } else {
                self.scratch.drain(|_, _| ());
            }
        }
        self.drift = 0;
        self.work += 6 * self.variables.len() as u64;
    }

    /// Adds to the multipliers what clears the basic variables' reduced costs, and passes that on to the others.
    pub fn refine(&mut self) {
        let mut largest = 0.0f64;
        self.basic.iter().for_each(|&k| largest = largest.max(self.reduced[k as usize].abs()));
        if largest == 0.0 || self.is_interior {
            return;
        }
        // A solve drops what is small, so the right side is scaled up.
        let unit = largest.log2().round().exp2().max(1e-100);
        for (position, &k) in
            self.basic.iter().enumerate().filter(|each| self.reduced[*each.1 as usize] != 0.0)
        {
            self.scratch.add(position, self.reduced[k as usize] / unit);
        }
        self.lu.solve_transposed(&mut self.scratch);
        self.scratch.drain(|row, value| {
            let value = value * unit;
            self.multipliers[row] += value;
            self.reduced[self.n + row] += value;
            self.rows
                .list(row)
                .iter()
                .for_each(|&(column, weight)| self.reduced[column as usize] -= value * weight);
            self.work += 10 + 3 * self.rows.length(row) as u64;
        });
        self.work += 6 * self.basic.len() as u64;
    }

    /// Computes the multipliers and the reduced costs afresh.
    pub(super) fn price(&mut self) {
        self.multipliers.fill(0.0);
        self.reduced.copy_from_slice(&self.shifts);
        self.reduced.iter_mut().zip(&self.cost).for_each(|(reduced, cost)| *reduced += cost);
        self.work += 2 * self.reduced.len() as u64;
        if self.is_factored {
            self.refine();
        }
    }

    /// Leaves a position's row of the inverse in `self.rho`, and gives its squared length.
    pub(super) fn compute_rho(&mut self, position: usize) -> f64 {
        self.rho.drain(|_, _| ());
        self.rho.add(position, 1.0);
        self.lu.solve_transposed_keeping(&mut self.rho, true);
        let mut length = 0.0;
        self.rho.for_each(|_, value| length += value * value);
        length
    }

    /// Multiplies `self.rho` with the matrix.
    pub(super) fn compute_pivot_row(&mut self) {
        let (n, sides, pivot_row) = (self.n, &self.sides, &mut self.pivot_row);
        pivot_row.clear();
        let mut entries = 0;
        self.rho.for_each(|row, value| {
            entries += self.rows.length(row);
            if sides[n + row].can_move() {
                pivot_row.push(((n + row) as u32, -value));
            }
        });
        if 3 * entries < n {
            self.rho.for_each(|row, value| {
                self.rows
                    .list(row)
                    .iter()
                    .for_each(|&(column, weight)| self.by_column.add(column as usize, value * weight));
            });
            self.by_column.drain(|column, value| {
                if value.abs() > NEGLIGIBLE && sides[column].can_move() {
                    pivot_row.push((column as u32, value));
                }
            });
            self.work += (12 * entries + n / 32) as u64;
        } else {
            let values = &mut self.by_column.values[..];
            self.rho.for_each(|row, value| {
                self.rows
                    .list(row)
                    .iter()
                    .for_each(|&(column, weight)| values[column as usize] += value * weight);
            });
            // Half of these are kept, so a branch would be guessed wrong.
            let mut count = pivot_row.len();
            pivot_row.resize(count + n, (0, 0.0));
            for ((value, side), column) in values.iter_mut().zip(sides).zip(0..) {
                pivot_row[count] = (column, *value);
                count += usize::from((value.abs() > NEGLIGIBLE) & side.can_move());
                *value = 0.0;
            }
            pivot_row.truncate(count);
            self.work += (3 * entries + 4 * n) as u64;
        }
    }

    /// Leaves a variable's column, in terms of the basis, in `self.column`.
    pub(super) fn compute_column(&mut self, k: usize) {
        self.add_column(k, 1.0);
        self.column.drain(|_, _| ());
        std::mem::swap(&mut self.column, &mut self.scratch);
        self.lu.solve_keeping(&mut self.column, true);
    }

    /// Whether a pivot found by its row may be used, given its value in its column. If not, the factors are stale.
    pub(super) fn is_reliable(&mut self, by_row: f64, by_column: f64) -> bool {
        if (by_row - by_column).abs() <= AGREEMENT * by_column.abs() {
            return true;
        }
        if self.lu.updates() == 0
            && std::mem::replace(&mut self.is_delicate, true)
            && by_row * by_column > 0.0
        {
            return true;
        }
        self.forget_factors();
        false
    }

    /// Makes `entering` basic at `position`, with its pivot row and column computed.
    pub(super) fn exchange(&mut self, position: usize, entering: usize, leaves_to: Side) {
        let (leaving, pivot) = (self.basic[position] as usize, self.column.get(position));
        let step = self.reduced[entering] / pivot;
        if step != 0.0 {
            self.pivot_row.iter().for_each(|&(k, alpha)| self.reduced[k as usize] -= step * alpha);
        }
        (self.reduced[entering], self.reduced[leaving]) = (0.0, -step);
        (self.sides[entering], self.sides[leaving]) = (Side::Basic, leaves_to);
        self.basic[position] = entering as u32;
        if !self.lu.update(position, pivot) {
            self.forget_factors();
        }
        self.drag += 5 * (self.lu.entries() - self.fresh_entries) as u64;
        (self.pivots, self.drift) = (self.pivots + 1, self.drift + 1);
        self.work += 300 + 3 * self.pivot_row.len() as u64;
    }

    pub(super) fn clear_candidates(&mut self, count: usize) {
        refill(&mut self.candidates, count.div_ceil(64), 0);
        self.cursor = 0;
    }

    /// The candidate with the best score, of some hundreds from where the last choice left off. One whose score is
    /// not positive is struck off.
    #[inline(always)]
    pub(super) fn best_candidate(&mut self, score: impl Fn(&Self, usize) -> f64) -> Option<usize> {
        const SAMPLE: u64 = 1000;
        let (words, mut best, mut highest, mut seen) = (self.candidates.len(), None, 0.0, 0);
        for word in (self.cursor..words).chain(0..self.cursor) {
            let mut bits = self.candidates[word];
            if bits != 0 && seen >= SAMPLE && best.is_some() {
                self.cursor = word;
                break;
            }
            while bits != 0 {
                let index = word * 64 + bits.trailing_zeros() as usize;
                let score = score(self, index);
                if score > highest {
                    (best, highest) = (Some(index), score);
                } else if score <= 0.0 {
                    self.candidates[word] ^= 1 << (index % 64);
                }
                (bits, seen) = (bits & (bits - 1), seen + 1);
            }
        }
        self.work += 6 * seen + words as u64;
        best
    }
}

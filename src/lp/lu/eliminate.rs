//! Gaussian elimination that keeps the factors sparse: singletons first, and then Markowitz's rule with threshold
//! pivoting (Suhl and Suhl, "Computing sparse LU factorizations for large-scale linear programming bases").

use crate::lists::{Growing, Packed};

pub const NONE: u32 = u32::MAX;
/// The search for a pivot ends after this many rows and columns that hold one.
const SEARCH_LENGTH: usize = 4;

/// Which entries may be pivots.
#[derive(Clone, Copy, Debug)]
pub struct Pivoting {
    /// The least share of the largest entry that is left in its column.
    pub threshold: f64,
    /// A column with nothing larger left counts as dependent on the others.
    pub smallest: f64,
    /// The elimination is given up after this much work.
    pub work_limit: u64,
}

/// The steps of an elimination, with the matrix's own indices.
#[derive(Clone, Debug, Default)]
pub struct Steps {
    pub rows: Vec<u32>,
    pub columns: Vec<u32>,
    pub pivots: Vec<f64>,
    /// For each step: the multipliers by row, and the rest of the pivot's row by column.
    pub lower: Packed,
    pub upper: Packed,
    /// The step of each row and of each column, or [`NONE`].
    pub of_row: Vec<u32>,
    pub of_column: Vec<u32>,
}

impl Steps {
    /// Ends a step whose entries have been pushed.
    #[inline(always)]
    fn close(&mut self, row: usize, column: usize, pivot: f64) {
        (self.of_row[row], self.of_column[column]) = (self.rows.len() as u32, self.rows.len() as u32);
        self.rows.push(row as u32);
        self.columns.push(column as u32);
        self.pivots.push(pivot);
        self.lower.close();
        self.upper.close();
    }
}

/// Rows or columns, linked by their number of entries.
#[derive(Clone, Debug, Default)]
struct Buckets {
    first: Vec<u32>,
    /// The one before, the one after, and the bucket.
    links: Vec<[u32; 3]>,
}

impl Buckets {
    fn reset(&mut self, items: usize, largest_count: usize) {
        refill(&mut self.first, largest_count + 1, NONE);
        refill(&mut self.links, items, [NONE; 3]);
    }

    fn insert(&mut self, item: usize, count: usize) {
        let next = std::mem::replace(&mut self.first[count], item as u32);
        self.links[item] = [NONE, next, count as u32];
        if next != NONE {
            self.links[next as usize][0] = item as u32;
        }
    }

    fn remove(&mut self, item: usize) {
        let [before, after, count] = std::mem::replace(&mut self.links[item], [NONE; 3]);
        if before != NONE {
            self.links[before as usize][1] = after;
        } else if count != NONE {
            self.first[count as usize] = after;
        }
        if after != NONE {
            self.links[after as usize][0] = before;
        }
    }

    fn with_count(&self, count: usize) -> impl Iterator<Item = usize> + '_ {
        let some = |item: u32| (item != NONE).then_some(item as usize);
        std::iter::successors(self.first.get(count).and_then(|&item| some(item)), move |&item| {
            some(self.links[item][1])
        })
    }
}

pub fn refill<T: Clone>(vector: &mut Vec<T>, length: usize, value: T) {
    vector.clear();
    vector.resize(length, value);
}

/// Scratch space.
#[derive(Clone, Debug, Default)]
pub struct Eliminator {
    by_row: Packed,
    row_counts: Vec<u32>,
    column_counts: Vec<u32>,
    stack: Vec<u32>,
    /// What the singletons leave: its values by column, and its pattern by row, which keeps eliminated columns.
    columns: Growing<(u32, f64)>,
    rows: Growing<u32>,
    /// The kernel's long columns wait until the others are done, since each step would walk along them.
    deferred: Vec<u32>,
    column_buckets: Buckets,
    row_buckets: Buckets,
    /// The largest size in each column.
    largest: Vec<f64>,
    /// For each row of the pivot's column: its multiplier, and the last column that was seen to hold it.
    multipliers: Vec<(f64, u32)>,
    pub work: u64,
}

impl Eliminator {
    /// Says whether it ended within the limit of work.
    pub fn run(&mut self, matrix: &Packed, height: usize, rule: Pivoting, steps: &mut Steps) -> bool {
        let work_limit = self.work.saturating_add(rule.work_limit);
        steps.rows.clear();
        steps.columns.clear();
        steps.pivots.clear();
        steps.lower.clear();
        steps.upper.clear();
        refill(&mut steps.of_row, height, NONE);
        refill(&mut steps.of_column, matrix.count(), NONE);
        self.by_row.transpose(matrix, height);
        self.work += 40 * (matrix.entries.len() + height) as u64;
        self.take_column_singletons(matrix, rule, steps);
        self.take_row_singletons(matrix, rule, steps);
        if steps.rows.len() == height.min(matrix.count()) {
            return true;
        }
        let first = steps.rows.len();
        self.load_kernel(matrix, rule, steps);
        let is_done = self.eliminate_all(rule, work_limit, steps);
        if self.deferred.is_empty() || !is_done {
            return is_done;
        }
        self.load_deferred(matrix, first, rule, steps);
        self.eliminate_all(rule, work_limit, steps)
    }

    fn eliminate_all(&mut self, rule: Pivoting, work_limit: u64, steps: &mut Steps) -> bool {
        while let Some((row, column)) = self.choose(rule) {
            self.eliminate(row, column, rule, steps);
            if self.work > work_limit {
                return false;
            }
        }
        true
    }

    fn take_column_singletons(&mut self, matrix: &Packed, rule: Pivoting, steps: &mut Steps) {
        self.column_counts.clear();
        self.column_counts.extend((0..matrix.count()).map(|column| matrix.list(column).len() as u32));
        self.stack.clear();
        self.stack.extend((0..matrix.count() as u32).filter(|&at| self.column_counts[at as usize] == 1));
        let mut next = 0;
        while let Some(&column) = self.stack.get(next) {
            next += 1;
            let left =
                matrix.list(column as usize).iter().find(|entry| steps.of_row[entry.0 as usize] == NONE);
            let Some(&(row, pivot)) = left.filter(|entry| entry.1.abs() > rule.smallest) else { continue };
            for &(other, value) in self.by_row.list(row as usize) {
                if other != column {
                    steps.upper.entries.push((other, value));
                    self.column_counts[other as usize] -= 1;
                    if self.column_counts[other as usize] == 1 {
                        self.stack.push(other);
                    }
                }
            }
            steps.close(row as usize, column as usize, pivot);
        }
    }

    fn take_row_singletons(&mut self, matrix: &Packed, rule: Pivoting, steps: &mut Steps) {
        // A column singleton had no entry in the rows that are left.
        let count =
            |row: usize| if steps.of_row[row] == NONE { self.by_row.list(row).len() as u32 } else { 0 };
        self.row_counts.clear();
        self.row_counts.extend((0..steps.of_row.len()).map(count));
        self.stack.clear();
        self.stack.extend((0..steps.of_row.len() as u32).filter(|&at| self.row_counts[at as usize] == 1));
        while let Some(row) = self.stack.pop() {
            let left =
                self.by_row.list(row as usize).iter().find(|entry| steps.of_column[entry.0 as usize] == NONE);
            let Some(&(column, pivot)) = left else { continue };
            let others = || {
                let entries = matrix.list(column as usize).iter();
                entries.filter(|entry| entry.0 != row && steps.of_row[entry.0 as usize] == NONE)
            };
            if pivot.abs() <= rule.smallest
                || others().any(|entry| rule.threshold * entry.1.abs() > pivot.abs())
            {
                continue;
            }
            for &(other, value) in others() {
                steps.lower.entries.push((other, value / pivot));
                self.row_counts[other as usize] -= 1;
                if self.row_counts[other as usize] == 1 {
                    self.stack.push(other);
                }
            }
            steps.close(row as usize, column as usize, pivot);
        }
    }

    fn load_kernel(&mut self, matrix: &Packed, rule: Pivoting, steps: &Steps) {
        let (height, width) = (steps.of_row.len(), matrix.count());
        self.columns.reset(width);
        self.rows.reset(height);
        self.column_buckets.reset(width, height);
        self.row_buckets.reset(height, width);
        refill(&mut self.largest, width, 0.0);
        refill(&mut self.multipliers, height, (0.0, NONE));
        let open_rows = || (0..height).filter(|&row| steps.of_row[row] == NONE);
        let (mut count, mut entries) = (1, 0);
        for row in open_rows() {
            let length = std::mem::take(&mut self.row_counts[row]) as usize;
            self.rows.reserve(row, length + 2);
            (count, entries) = (count + 1, entries + length);
        }
        let longest = (50 + 2 * usize::isqrt(count)).max(10 * entries / count);
        self.deferred.clear();
        for column in (0..width).filter(|&column| steps.of_column[column] == NONE) {
            if self.column_counts[column] as usize > longest {
                self.deferred.push(column as u32);
                continue;
            }
            self.columns.reserve(column, self.column_counts[column] as usize + 2);
            for &entry in matrix.list(column).iter().filter(|entry| steps.of_row[entry.0 as usize] == NONE) {
                self.insert(column, entry);
            }
            self.file_column(column, rule);
        }
        open_rows().for_each(|row| self.file_row(row));
    }

    /// Applies the steps from `first` on to the deferred columns, and makes a kernel of what is left of them.
    fn load_deferred(&mut self, matrix: &Packed, first: usize, rule: Pivoting, steps: &mut Steps) {
        let (mut values, mut tops) = (Vec::new(), Packed::default());
        tops.clear();
        for at in 0..self.deferred.len() {
            let column = self.deferred[at] as usize;
            refill(&mut values, steps.of_row.len(), 0.0);
            matrix.list(column).iter().for_each(|&(row, value)| values[row as usize] = value);
            for step in first..steps.rows.len() {
                let top = values[steps.rows[step] as usize];
                if top != 0.0 {
                    tops.entries.push((step as u32, top));
                    steps.lower.list(step).iter().for_each(|&(row, each)| values[row as usize] -= each * top);
                }
            }
            tops.close();
            for (&value, row) in values.iter().zip(0..) {
                if value != 0.0 && steps.of_row[row as usize] == NONE {
                    self.insert(column, (row, value));
                    self.file_row(row as usize);
                }
            }
            self.file_column(column, rule);
            self.work += 4 * (values.len() + steps.lower.entries.len()) as u64;
        }
        let (mut by_step, upper) = (Packed::default(), std::mem::take(&mut steps.upper));
        by_step.transpose(&tops, upper.count());
        steps.upper.clear();
        for step in 0..upper.count() {
            steps.upper.entries.extend_from_slice(upper.list(step));
            steps
                .upper
                .entries
                .extend(by_step.list(step).iter().map(|&(at, top)| (self.deferred[at as usize], top)));
            steps.upper.close();
        }
    }

    #[inline(always)]
    fn insert(&mut self, column: usize, entry: (u32, f64)) {
        self.columns.push(column, entry);
        self.rows.push(entry.0 as usize, column as u32);
        self.row_counts[entry.0 as usize] += 1;
    }

    fn file_row(&mut self, row: usize) {
        self.row_buckets.remove(row);
        self.row_buckets.insert(row, self.row_counts[row] as usize);
    }

    /// Notes a changed column's size. One that is too small gives no pivot, unless fill comes to it.
    fn file_column(&mut self, column: usize, rule: Pivoting) {
        let entries = self.columns.list(column);
        self.largest[column] = entries.iter().fold(0.0, |most, entry| entry.1.abs().max(most));
        let is_usable = self.largest[column] > rule.smallest && self.largest[column].is_finite();
        self.column_buckets.insert(column, if is_usable { entries.len() } else { 0 });
    }

    /// An acceptable entry whose row and column are short.
    fn choose(&mut self, rule: Pivoting) -> Option<(usize, usize)> {
        let (mut best, mut least, mut seen) = (None, (usize::MAX, 0.0), 0);
        let most = self.column_buckets.first.len().max(self.row_buckets.first.len());
        let mut consider = |row: usize, column: usize, value: f64| {
            let fill = (self.row_counts[row] as usize - 1) * (self.columns.length(column) - 1);
            let share = value.abs() / self.largest[column];
            let is_better = fill < least.0 || fill == least.0 && share > least.1;
            if is_better && share >= rule.threshold && value.abs() > rule.smallest {
                (best, least) = (Some((row, column)), (fill, share));
            }
            least.0
        };
        let mut fill = usize::MAX;
        'search: for count in 1..most {
            self.work += 4;
            let enough = (count - 1) * (count - 1);
            for column in self.column_buckets.with_count(count) {
                for &(row, value) in self.columns.list(column) {
                    fill = consider(row as usize, column, value);
                }
                self.work += 10 * count as u64;
                seen += 1;
                if fill <= enough || seen >= SEARCH_LENGTH && fill < usize::MAX {
                    break 'search;
                }
            }
            // Rows that hold no pivot stay in their buckets, and must not be searched again at each step.
            for row in self.row_buckets.with_count(count).take(SEARCH_LENGTH) {
                for &column in self.rows.list(row) {
                    let entries = self.columns.list(column as usize);
                    if let Some(entry) = entries.iter().find(|entry| entry.0 as usize == row) {
                        fill = consider(row, column as usize, entry.1);
                    }
                    self.work += 10 + entries.len() as u64;
                }
                seen += 1;
                if fill <= count * (count - 1) || seen >= SEARCH_LENGTH && fill < usize::MAX {
                    break 'search;
                }
            }
        }
        best
    }

    fn eliminate(&mut self, row: usize, column: usize, rule: Pivoting, steps: &mut Steps) {
        self.column_buckets.remove(column);
        self.row_buckets.remove(row);
        let pivot = self.columns.take(column, |entry| entry.0 as usize == row).map_or(1.0, |entry| entry.1);
        let start = steps.lower.entries.len();
        for &(other, value) in self.columns.list(column) {
            steps.lower.entries.push((other, value / pivot));
            self.multipliers[other as usize] = (value / pivot, NONE);
            self.row_counts[other as usize] -= 1;
        }
        self.columns.empty(column);
        let below = &steps.lower.entries[start..];
        for at in 0..self.rows.length(row) {
            let other = self.rows.list(row)[at];
            let index = other as usize;
            let Some((_, top)) = self.columns.take(index, |entry| entry.0 as usize == row) else { continue };
            if top != 0.0 {
                steps.upper.entries.push((other, top));
                for entry in self.columns.list_mut(index) {
                    let (multiplier, seen) = &mut self.multipliers[entry.0 as usize];
                    entry.1 -= *multiplier * top;
                    *seen = other;
                }
                for &(target, multiplier) in below {
                    if self.multipliers[target as usize].1 != other && multiplier != 0.0 {
                        self.insert(index, (target, -multiplier * top));
                    }
                }
            }
            self.column_buckets.remove(index);
            self.file_column(index, rule);
            self.work += 40 + 8 * (self.columns.length(index) + below.len()) as u64;
        }
        for &(other, _) in below {
            self.multipliers[other as usize].0 = 0.0;
            self.file_row(other as usize);
        }
        self.rows.empty(row);
        steps.close(row, column, pivot);
    }
}

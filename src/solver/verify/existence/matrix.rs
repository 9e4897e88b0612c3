//! A sparse interval matrix, by rows.

use arith::Interval;

#[derive(Clone, Debug, Default)]
pub struct Matrix {
    ends: Vec<usize>,
    entries: Vec<(u32, Interval)>,
    pub width: usize,
}

impl Matrix {
    pub fn reset(&mut self, width: usize) {
        self.ends.clear();
        self.entries.clear();
        self.width = width;
    }

    pub fn push_row(&mut self, entries: impl Iterator<Item = (u32, Interval)>) {
        self.entries.extend(entries);
        self.ends.push(self.entries.len());
    }

    pub fn height(&self) -> usize {
        self.ends.len()
    }

    pub fn row(&self, row: usize) -> &[(u32, Interval)] {
        &self.entries[row.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[row]]
    }

    pub fn rows(&self) -> impl Iterator<Item = &[(u32, Interval)]> {
        (0..self.height()).map(|row| self.row(row))
    }

    pub fn entries(&self) -> &[(u32, Interval)] {
        &self.entries
    }

    /// The same pattern, with one double from each entry.
    pub fn middle(&self) -> Self {
        let entries = self.entries.iter().map(|&(column, entry)| (column, Interval::point(entry.mid())));
        Self { ends: self.ends.clone(), entries: entries.collect(), width: self.width }
    }

    pub fn transposed(&self) -> Self {
        let mut ends = vec![0; self.width];
        self.entries.iter().for_each(|entry| ends[entry.0 as usize] += 1);
        let mut total = 0;
        ends.iter_mut().for_each(|end| total += std::mem::replace(end, total));
        let mut entries = vec![(0, Interval::ZERO); total];
        for (row, index) in self.rows().zip(0..) {
            for &(column, entry) in row {
                entries[ends[column as usize]] = (index, entry);
                ends[column as usize] += 1;
            }
        }
        Self { ends, entries, width: self.height() }
    }
}

/// The upper end of a size, which is infinite if the size is not known.
pub fn at_most(size: Interval) -> f64 {
    if size.is_bounded() { size.magnitude() } else { f64::INFINITY }
}

//! Sparse rows, cut into pieces of one length: most are short, and a loop over each would mispredict its end.

use crate::lists::Growing;

const PIECE: usize = 3;

/// A short piece is filled up with zero weights.
#[derive(Clone, Copy, Debug)]
struct Piece {
    row: u32,
    columns: [u32; PIECE],
    weights: [f64; PIECE],
}

impl Piece {
    /// Of the first few entries.
    #[inline]
    fn of(row: usize, entries: &[(u32, f64)]) -> Self {
        let entries: [_; PIECE] = std::array::from_fn(|k| entries.get(k).copied().unwrap_or_default());
        Self { row: row as u32, columns: entries.map(|entry| entry.0), weights: entries.map(|entry| entry.1) }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Rows {
    entries: Growing<(u32, f64)>,
    /// Each row's first piece, and all the others.
    heads: Vec<Piece>,
    tails: Vec<Piece>,
}

impl Rows {
    pub fn clear(&mut self) {
        self.entries.reset(0);
        self.heads.clear();
        self.tails.clear();
    }

    /// Fills an empty row, or the one after the last.
    pub fn write(&mut self, row: usize, entries: &[(u32, f64)]) {
        if row == self.heads.len() {
            self.entries.add_list();
            self.heads.push(Piece::of(row, entries));
        } else {
            self.heads[row] = Piece::of(row, entries);
        }
        self.tails.extend(entries.chunks(PIECE).skip(1).map(|chunk| Piece::of(row, chunk)));
        self.entries.extend(row, entries);
    }

    pub fn empty(&mut self, rows: &[u32]) {
        let has_tails = rows.iter().any(|&row| self.entries.length(row as usize) > PIECE);
        for &row in rows {
            self.entries.empty(row as usize);
            self.heads[row as usize] = Piece::of(row as usize, &[]);
        }
        if has_tails {
            self.tails.retain(|piece| self.entries.length(piece.row as usize) > 0);
        }
    }

    #[inline(always)]
    pub fn row(&self, row: usize) -> &[(u32, f64)] {
        self.entries.list(row)
    }

    /// Fills the rows' part of `vector` from its columns' part, and gives the work.
    pub fn extend(&self, vector: &mut [f64]) -> u64 {
        let (columns, rows) = vector.split_at_mut(vector.len() - self.heads.len());
        if columns.is_empty() {
            rows.fill(0.0);
            return 0;
        }
        let product = |piece: &Piece| {
            let part = |k: usize| piece.weights[k] * columns[piece.columns[k] as usize];
            part(0) + part(1) + part(2)
        };
        rows.iter_mut().zip(&self.heads).for_each(|(value, piece)| *value = product(piece));
        self.tails.iter().for_each(|piece| rows[piece.row as usize] += product(piece));
        3 * (self.heads.len() + self.tails.len()) as u64
    }
}

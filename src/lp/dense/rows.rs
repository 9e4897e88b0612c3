//! Sparse rows, cut into pieces of one length: most are short, and a loop over each would mispredict its end.

const PIECE: usize = 3;

/// A short piece is filled up with zero weights.
#[derive(Clone, Copy, Debug)]
struct Piece {
    row: u32,
    columns: [u32; PIECE],
    weights: [f64; PIECE],
}

#[derive(Clone, Debug, Default)]
pub struct Rows {
    entries: Vec<(u32, f64)>,
    ends: Vec<usize>,
    /// Each row's first piece, and all the others.
    heads: Vec<Piece>,
    tails: Vec<Piece>,
}

impl Rows {
    pub fn clear(&mut self) {
        self.entries.clear();
        self.heads.clear();
        self.tails.clear();
        self.ends.clear();
        self.ends.push(0);
    }

    pub fn push(&mut self, entries: &[(u32, f64)]) {
        let row = self.heads.len() as u32;
        let piece = |start: usize| {
            let entries: [_; PIECE] =
                std::array::from_fn(|k| entries.get(start + k).copied().unwrap_or_default());
            Piece { row, columns: entries.map(|entry| entry.0), weights: entries.map(|entry| entry.1) }
        };
        self.heads.push(piece(0));
        self.tails.extend((PIECE..entries.len()).step_by(PIECE).map(piece));
        self.entries.extend_from_slice(entries);
        self.ends.push(self.entries.len());
    }

    #[inline(always)]
    pub fn row(&self, row: usize) -> &[(u32, f64)] {
        &self.entries[self.ends[row]..self.ends[row + 1]]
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

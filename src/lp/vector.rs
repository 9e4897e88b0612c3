//! A vector that knows where its nonzeros may be, so that a pass over a sparse one skips 64 zeros at a time.

#[derive(Clone, Debug, Default)]
pub struct Vector {
    pub(crate) values: Vec<f64>,
    /// A bit for each value that may not be zero.
    pub(crate) pattern: Vec<u64>,
}

/// The places of the set bits, in order.
#[inline(always)]
pub(crate) fn each_bit(words: &[u64], mut visit: impl FnMut(usize)) {
    for (word, &bits) in words.iter().enumerate() {
        let mut bits = bits;
        while bits != 0 {
            visit(word * 64 + bits.trailing_zeros() as usize);
            bits &= bits - 1;
        }
    }
}

impl Vector {
    /// Makes it a zero vector of this length.
    pub fn reset(&mut self, length: usize) {
        self.drain(|_, _| ());
        self.values.resize(length, 0.0);
        self.pattern.resize(length.div_ceil(64), 0);
    }

    #[inline(always)]
    pub fn add(&mut self, index: usize, value: f64) {
        self.values[index] += value;
        self.pattern[index / 64] |= 1 << (index % 64);
    }

    #[inline(always)]
    pub fn get(&self, index: usize) -> f64 {
        self.values[index]
    }

    /// Visits the nonzeros in order, and perhaps some zeros.
    #[inline(always)]
    pub fn for_each(&self, mut visit: impl FnMut(usize, f64)) {
        each_bit(&self.pattern, |index| visit(index, self.values[index]));
    }

    /// Finds the nonzeros after the values were written directly.
    pub(crate) fn find_pattern(&mut self) {
        for (bits, values) in self.pattern.iter_mut().zip(self.values.chunks(64)) {
            *bits =
                values.iter().enumerate().fold(0, |bits, (at, &value)| bits | u64::from(value != 0.0) << at);
        }
    }

    pub(crate) fn count(&self) -> usize {
        self.pattern.iter().map(|bits| bits.count_ones() as usize).sum()
    }

    /// Visits the nonzeros in order, and leaves zeros.
    #[inline(always)]
    pub fn drain(&mut self, mut visit: impl FnMut(usize, f64)) {
        let values = &mut self.values[..];
        each_bit(&self.pattern, |index| {
            let value = std::mem::take(&mut values[index]);
            if value != 0.0 {
                visit(index, value);
            }
        });
        self.pattern.fill(0);
    }
}

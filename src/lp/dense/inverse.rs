//! A dense square matrix whose rows fill whole vector registers, each on its own cache line.

const LANES: usize = 8;

#[derive(Clone, Debug, Default)]
pub struct Inverse {
    cells: Vec<f64>,
    start: usize,
    order: usize,
    width: usize,
    /// The rows that an exchange changes.
    moving: Vec<u32>,
}

/// `target += factor * source`, for slices of whole registers.
#[inline(always)]
pub fn add_row(target: &mut [f64], factor: f64, source: &[f64]) {
    for (target, source) in target.as_chunks_mut::<LANES>().0.iter_mut().zip(source.as_chunks::<LANES>().0) {
        let mut sum = *target;
        (0..LANES).for_each(|lane| sum[lane] += factor * source[lane]);
        *target = sum;
        // Without this, the compiler vectorizes across registers, by gathering.
        std::hint::black_box(());
    }
}

impl Inverse {
    pub fn set_identity(&mut self, order: usize) {
        (self.order, self.width) = (order, order.next_multiple_of(LANES));
        self.cells.clear();
        self.cells.resize(order * self.width + LANES, 0.0);
        self.start = self.cells.as_ptr().align_offset(LANES * size_of::<f64>()).min(LANES);
        (0..order).for_each(|row| self.cells[self.start + row * self.width + row] = 1.0);
        self.moving.resize(order + 1, 0);
    }

    /// The length of a row, with the zeros that fill it up.
    pub fn width(&self) -> usize {
        self.width
    }

    #[inline(always)]
    pub fn row(&self, row: usize) -> &[f64] {
        &self.cells[self.start + row * self.width..][..self.width]
    }

    #[inline(always)]
    pub fn copy_column(&self, column: usize, factor: f64, target: &mut [f64]) {
        for (row, target) in target[..self.order].iter_mut().enumerate() {
            *target = factor * self.cells[self.start + row * self.width + column];
        }
    }

    /// Puts the constraint that `alpha` expresses at `position`. `point` follows as that constraint's value
    /// changes by `shift`. Gives the work.
    #[inline(always)]
    pub fn exchange(&mut self, position: usize, alpha: &[f64], shift: f64, point: &mut [f64]) -> u64 {
        let (scale, width, cells) = (1.0 / alpha[position], self.width, &mut self.cells[self.start..]);
        let mut count = 0;
        for (index, row) in cells.chunks_exact_mut(width).take(self.order).enumerate() {
            row[position] *= scale;
            self.moving[count] = index as u32;
            count += usize::from(row[position].abs() > 1e-14);
        }
        for &index in &self.moving[..count] {
            let row = &mut cells[index as usize * width..][..width];
            let rate = row[position];
            add_row(row, -rate, alpha);
            row[position] = rate;
            point[index as usize] += shift * rate;
        }
        // A large matrix does not stay in the nearest caches.
        (count * (4 + width / 6 + width * width / 1500) + (2 + width / 100) * width) as u64
    }
}

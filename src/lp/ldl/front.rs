//! Elimination in one dense front, with pivots of order one and two that pass a threshold (Duff and Reid, "The
//! multifrontal solution of indefinite sparse symmetric linear equations").

/// So many more columns at a time become candidates. The others are updated once for each such panel.
const PANEL: usize = 32;
/// A pivot of order one with at most this growth is taken without a look at those of order two.
const MILD_GROWTH: f64 = 100.0;

/// A symmetric matrix by its lower triangle, in a square of columns. An eliminated column holds D's entry on the
/// diagonal, and L's below it.
#[derive(Clone, Debug, Default)]
pub struct Front {
    pub indices: Vec<u32>,
    pub values: Vec<f64>,
    /// For each eliminated column, D's entry between it and the next.
    pub couplings: Vec<f64>,
    weights: Vec<f64>,
    pub work: u64,
}

/// Solves `[a b; b c] x = rhs`, where `b` is not zero, with no product that could overflow needlessly.
pub fn solve_pair([a, b, c]: [f64; 3], rhs: [f64; 2]) -> [f64; 2] {
    let (a, c) = (a / b, c / b);
    let factor = 1.0 / (b * (a * c - 1.0));
    [(c * rhs[0] - rhs[1]) * factor, (a * rhs[1] - rhs[0]) * factor]
}

impl Front {
    fn at(&self, i: usize, j: usize) -> f64 {
        self.values[i.min(j) * self.indices.len() + i.max(j)]
    }

    /// The largest entry that is left in column `j`, off the diagonal and outside row `but`.
    fn largest(&mut self, j: usize, but: usize) -> f64 {
        let (n, first) = (self.indices.len(), self.couplings.len());
        self.work += (3 * (n - first) + 3 * (j - first)) as u64;
        let larger = |most: f64, entry: &f64| if entry.abs() > most { entry.abs() } else { most };
        let left = (first..j).filter(|&i| i != but).map(|i| &self.values[i * n + j]).fold(0.0, larger);
        let column = &self.values[j * n..][..n];
        let (near, far) = (&column[j + 1..but.max(j + 1)], &column[but.max(j) + 1..]);
        far.iter().fold(near.iter().fold(left, larger), larger)
    }

    /// A pivot in column `j` that keeps L's entries within `1 / threshold`, by its partner before `end`, or `j` itself.
    fn partner(&mut self, j: usize, end: usize, threshold: f64) -> Option<usize> {
        let (largest, a) = (self.largest(j, j), self.at(j, j));
        if threshold == 0.0 || largest <= a.abs() * MILD_GROWTH.min(1.0 / threshold) {
            return Some(j);
        }
        let mut best = (largest / a.abs(), j);
        let others = (self.couplings.len()..end).filter(|&i| i != j && self.at(i, j) != 0.0);
        if let Some(i) = others.max_by(|&p, &q| self.at(p, j).abs().total_cmp(&self.at(q, j).abs())) {
            let (b, c) = (self.at(i, j).abs(), self.at(i, i));
            let (left, right) = (self.largest(j, i), self.largest(i, j));
            let determinant = (a / b) * (c / b) - 1.0;
            let growth =
                ((c / b).abs() * left + right).max(left + (a / b).abs() * right) / (b * determinant.abs());
            // A block that is all but singular would spoil the solves, whatever lies below it.
            if growth < best.0 && determinant.abs() > 0.5 {
                best = (growth, i);
            }
        }
        (best.0 * threshold <= 1.0).then_some(best.1)
    }

    /// Exchanges rows and columns `p <= q`.
    fn exchange(&mut self, p: usize, q: usize) {
        let n = self.indices.len();
        if p != q {
            self.indices.swap(p, q);
            (0..p).for_each(|j| self.values.swap(j * n + p, j * n + q));
            (p + 1..q).for_each(|j| self.values.swap(p * n + j, j * n + q));
            (q + 1..n).for_each(|i| self.values.swap(p * n + i, q * n + i));
            self.values.swap(p * n + p, q * n + q);
            self.work += 4 * n as u64;
        }
    }

    /// Makes the next column, or the next two, into columns of L.
    fn divide(&mut self, is_pair: bool) {
        let (n, k) = (self.indices.len(), self.couplings.len());
        let (first, second) = self.values[k * n..].split_at_mut(n);
        if is_pair {
            let block = [first[k], std::mem::take(&mut first[k + 1]), second[k + 1]];
            let (left, right) = (solve_pair(block, [1.0, 0.0]), solve_pair(block, [0.0, 1.0]));
            for (p, q) in first[k + 2..].iter_mut().zip(&mut second[k + 2..n]) {
                (*p, *q) = (*p * left[0] + *q * right[0], *p * left[1] + *q * right[1]);
            }
            self.couplings.extend([block[1], 0.0]);
        } else {
            let inverse = if first[k] == 0.0 { 0.0 } else { 1.0 / first[k] };
            first[k + 1..].iter_mut().for_each(|entry| *entry *= inverse);
            self.couplings.push(0.0);
        }
    }

    /// Takes from column `j` what is due to it from the pivots since `first`.
    fn update(&mut self, first: usize, j: usize) {
        let (n, last) = (self.indices.len(), self.couplings.len());
        let (done, target) = self.values.split_at_mut(j * n);
        let target = &mut target[j..n];
        let column = |k: usize| &done[k * n + j..(k + 1) * n];
        self.weights.clear();
        self.weights.extend((first..last).map(|k| done[k * n + k] * done[k * n + j]));
        for k in (first..last).filter(|&k| self.couplings[k] != 0.0) {
            self.weights[k - first] += self.couplings[k] * done[(k + 1) * n + j];
            self.weights[k + 1 - first] += self.couplings[k] * done[k * n + j];
        }
        let (fours, rest) = self.weights.as_chunks::<4>();
        for (w, k) in fours.iter().zip((first..).step_by(4)).filter(|each| *each.0 != [0.0; 4]) {
            let columns = column(k).iter().zip(column(k + 1)).zip(column(k + 2).iter().zip(column(k + 3)));
            for (entry, ((a, b), (c, d))) in target.iter_mut().zip(columns) {
                *entry -= (w[0] * a + w[1] * b) + (w[2] * c + w[3] * d);
            }
        }
        for (w, k) in rest.iter().zip(last - rest.len()..).filter(|each| *each.0 != 0.0) {
            target.iter_mut().zip(column(k)).for_each(|(entry, a)| *entry -= w * a);
        }
        self.work += 20 + ((last - first) * (4 + n - j) * 2 / 3) as u64;
    }

    /// Eliminates as many of the first `candidates` columns as it safely can, and moves them to the front. It gives
    /// false if it was stopped.
    pub fn eliminate(&mut self, candidates: usize, threshold: f64, stop: &dyn Fn() -> bool) -> bool {
        self.couplings.clear();
        let mut end = 0;
        while end < candidates {
            if end > 0 && stop() {
                return false;
            }
            let (first, mut j, mut failures) = (self.couplings.len(), end, 0);
            end = candidates.min(end + PANEL);
            while failures < end - self.couplings.len() {
                let k = self.couplings.len();
                j = if (k..end).contains(&j) { j } else { k };
                if let Some(i) = self.partner(j, end, threshold) {
                    self.exchange(k, i.min(j));
                    if i != j {
                        self.exchange(k + 1, i.max(j));
                    }
                    self.divide(i != j);
                    (self.couplings.len()..end).for_each(|column| self.update(k, column));
                    failures = 0;
                } else {
                    failures += 1;
                }
                j += 1;
            }
            if self.couplings.len() > first {
                (end..self.indices.len()).for_each(|column| self.update(first, column));
            }
        }
        true
    }
}

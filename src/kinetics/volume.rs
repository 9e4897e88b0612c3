//! The box of greatest volume, against the worst points found so far.
//!
//! Each round takes the errors at those points as linear in the faces, and maximizes the logarithm of the
//! volume, which is concave, within move limits. The limits adapt as in Svanberg's "The method of moving
//! asymptotes". The box need not be valid between rounds, and the optimum is local.

use super::scout::Scout;
use super::space::{Extent, Space};
use nalgebra::{DMatrix, DVector};

/// The most that a face moves in one round, as a share of the box's width.
const MAX_MOVE: f64 = 1.0;
/// Inward, where two faces must not meet.
const MAX_RETREAT: f64 = 0.3;
/// The price, in natural logarithms of volume, of breaking a limit by its whole tolerance.
const PENALTY: f64 = 1e6;
const MAX_ROUNDS: usize = 150;

pub struct Climb {
    pub extent: Extent,
    pub rounds: usize,
    floor: Extent,
    ceiling: Extent,
    levels: Vec<f64>,
    move_limits: Vec<f64>,
    last_moves: Vec<f64>,
    last_gain: f64,
}

impl Climb {
    /// Each face stays between `floor` and `ceiling`, and each limit is aimed at its level.
    pub fn new(extent: Extent, floor: Extent, ceiling: Extent, levels: Vec<f64>) -> Self {
        let (move_limits, last_moves) = (vec![MAX_MOVE; extent.len()], vec![0.0; extent.len()]);
        Self { extent, rounds: 0, floor, ceiling, levels, move_limits, last_moves, last_gain: f64::INFINITY }
    }

    /// Moves the faces once. False if they have settled, or `is_stopped` said to give up.
    pub fn round(&mut self, space: &Space, scout: &mut Scout<'_>, is_stopped: &dyn Fn() -> bool) -> bool {
        let sides = space.sides(&self.extent);
        let excess = |peak: &super::scout::Peak| {
            (peak.value - self.levels[peak.limit.index()]) / (1.0 - self.levels[peak.limit.index()])
        };
        let excess = scout.survey(&sides, 1).iter().map(excess).fold(0.0, f64::max);
        if (self.last_gain.abs() < 1e-4 && excess < 0.2) || self.rounds == MAX_ROUNDS {
            return false;
        }
        self.rounds += 1;
        if excess == f64::INFINITY {
            // An error is undefined somewhere in the box, so there is no slope to follow.
            self.extent = super::space::between(&self.floor, &self.extent, 0.8);
            self.move_limits.iter_mut().for_each(|limit| *limit *= 0.5);
            return true;
        }
        // A unit move is the box's width; this is the change in a face's fraction for one.
        let pace = |face: usize| sides[face / 2].width() / space.room(face);
        let moves = |face: usize| {
            let (limit, now) = (self.move_limits[face], self.extent[face]);
            let back = ((self.floor[face] - now) / pace(face)).max(-limit.min(MAX_RETREAT));
            (face, back, ((self.ceiling[face] - now) / pace(face)).min(limit))
        };
        let movable = (0..space.faces()).filter(|&face| space.room(face) > 0.0 && pace(face) > 0.0);
        let free: Vec<_> = movable.map(moves).filter(|&(_, back, out)| out - back > 1e-12).collect();
        let mut rows = Vec::new();
        for peak in scout.peaks(&sides).iter().filter(|peak| peak.value.is_finite()) {
            let row: Vec<_> = free.iter().map(|&(face, ..)| peak.response(face)).collect();
            let most: f64 =
                row.iter().zip(&free).map(|(slope, &(_, back, out))| (slope * back).max(slope * out)).sum();
            let room = self.levels[peak.limit.index()] - peak.value;
            rows.extend((most > room).then_some((row, room)));
        }
        let Some(moves) = best_moves(&free, &rows, is_stopped) else { return false };
        let before = space.log10_share(&self.extent);
        for (&(face, back, out), &step) in free.iter().zip(&moves) {
            let snapped =
                [back, out].into_iter().find(|end| (step - end).abs() < 1e-5 * (out - back)).unwrap_or(step);
            let (fraction, ends) =
                (self.extent[face] + snapped * pace(face), [self.floor[face], self.ceiling[face]]);
            self.extent[face] = ends
                .into_iter()
                .find(|end| (fraction - end).abs() < 1e-9 * pace(face))
                .unwrap_or(fraction)
                .clamp(ends[0], ends[1]);
            let has_turned = snapped * std::mem::replace(&mut self.last_moves[face], snapped) < 0.0;
            let factor = if has_turned {
                0.6
            } else if self.rounds < MAX_ROUNDS / 2 {
                1.15
            } else {
                0.95
            };
            self.move_limits[face] = (factor * self.move_limits[face]).clamp(1e-4, MAX_MOVE);
        }
        self.last_gain = space.log10_share(&self.extent) - before;
        true
    }
}

/// Maximizes the sum, over the dimensions, of `log(1 + the moves of its faces)`, by a primal-dual interior
/// point method (Wright, "Primal-Dual Interior-Point Methods"). `free` has each face with its least and
/// greatest move. Each of `rows` is `slopes . moves <= room`, which may be broken at the [`PENALTY`].
fn best_moves(
    free: &[(usize, f64, f64)],
    rows: &[(Vec<f64>, f64)],
    is_stopped: &dyn Fn() -> bool,
) -> Option<Vec<f64>> {
    let (size, count) = (free.len(), rows.len());
    let slopes = DMatrix::from_fn(count, size, |row, column| rows[row].0[column]);
    let partner = |at: usize| {
        [at.wrapping_sub(1), at + 1]
            .into_iter()
            .find(|&other| free.get(other).is_some_and(|face| face.0 / 2 == free[at].0 / 2))
    };
    let mut moves = DVector::from_fn(size, |at, _| 0.5 * (free[at].1 + free[at].2));
    let used = &slopes * &moves;
    // Complementary pairs, each a distance and its price: to the least move, to the greatest, a row's slack,
    // and the amount by which a row is broken.
    let broken = |row: usize| (used[row] - rows[row].1).max(0.0) + 1.0;
    let mut pairs: Vec<[f64; 2]> =
        (0..2 * size).map(|at| [0.5 * (free[at % size].2 - free[at % size].1), 10.0]).collect();
    pairs.extend((0..count).map(|row| [rows[row].1 - used[row] + broken(row), 10.0]));
    pairs.extend((0..count).map(|row| [broken(row), PENALTY - 10.0]));
    let (slack, breach) = (2 * size, 2 * size + count);
    for _ in 0..100 {
        let gap: f64 = pairs.iter().map(|[distance, price]| distance * price).sum();
        if is_stopped() {
            return None;
        }
        if gap < 1e-6 {
            break;
        }
        let target = 0.2 * gap / pairs.len() as f64;
        let weight = |row: usize| {
            1.0 / (pairs[slack + row][0] / pairs[slack + row][1]
                + pairs[breach + row][0] / pairs[breach + row][1])
        };
        let lag = |[distance, price]: [f64; 2]| target / price - distance;
        let drift = |row: usize| lag(pairs[slack + row]) - lag(pairs[breach + row]);
        let weighted = DMatrix::from_fn(size, count, |column, row| slopes[(row, column)] * weight(row));
        let mut matrix = &weighted * &slopes;
        let prices = DVector::from_fn(count, |row, _| pairs[slack + row][1] + weight(row) * drift(row));
        let mut step = -slopes.tr_mul(&prices);
        for at in 0..size {
            let ([below, low_price], [above, high_price]) = (pairs[at], pairs[size + at]);
            let width = 1.0 + moves[at] + partner(at).map_or(0.0, |other| moves[other]);
            step[at] += 1.0 / width + target / below - target / above;
            matrix[(at, at)] = matrix[(at, at)] * (1.0 + 1e-14) + low_price / below + high_price / above;
            [at].into_iter()
                .chain(partner(at))
                .for_each(|other| matrix[(at, other)] += 1.0 / (width * width));
        }
        let Some(factors) = matrix.cholesky() else { break };
        factors.solve_mut(&mut step);
        let change = &slopes * &step;
        // Given the change in one of a pair, that in the other which brings their product to the target.
        let follow = |[moved, other]: [f64; 2], by: f64| (target - moved * other - other * by) / moved;
        let changes = pairs.iter().enumerate().map(|(at, &[distance, price])| {
            if at < slack {
                let by = if at < size { step[at] } else { -step[at - size] };
                return [by, follow([distance, price], by)];
            }
            let row = (at - slack) % count;
            let by = weight(row) * (change[row] + drift(row)) * if at < breach { 1.0 } else { -1.0 };
            [follow([price, distance], by), by]
        });
        let changes: Vec<_> = changes.collect();
        let values = || pairs.as_flattened().iter().zip(changes.as_flattened());
        if values().any(|(_, by)| !by.is_finite()) {
            break;
        }
        let length =
            values().filter(|(_, by)| **by < 0.0).map(|(value, by)| -0.99 * value / by).fold(1.0, f64::min);
        moves += length * step;
        pairs
            .as_flattened_mut()
            .iter_mut()
            .zip(changes.as_flattened())
            .for_each(|(value, by)| *value += length * by);
    }
    Some(moves.data.into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_shared_limit_is_split_to_give_the_greatest_volume() {
        // The greatest (1 + a)(1 + b) with a + 2 b <= 1 has 1 + a = 2 (1 + b).
        let moves =
            best_moves(&[(1, -0.3, 2.0), (3, -0.3, 2.0)], &[(vec![1.0, 2.0], 1.0)], &|| false).unwrap();
        assert!((moves[0] - 1.0).abs() < 1e-4 && moves[1].abs() < 1e-4, "{moves:?}");
    }

    #[test]
    fn a_limit_out_of_reach_is_approached() {
        let moves =
            best_moves(&[(0, -0.3, 1.0), (1, -0.3, 1.0)], &[(vec![0.0, 1.0], -5.0)], &|| false).unwrap();
        assert!((moves[0] - 1.0).abs() < 1e-4 && (moves[1] + 0.3).abs() < 1e-4, "{moves:?}");
    }
}

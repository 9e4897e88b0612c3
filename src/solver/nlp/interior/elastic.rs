//! The problem that restores feasibility: slacks take up what each row misses, at a cost.

use super::barrier::{Barrier, Side};
use super::filter::Filter;
use super::newton::Slack;
use super::program::Program;

/// Of a unit that a row misses.
const COST: f64 = 1e3;

/// The rows hold at the start, so that tells the filter nothing of how far they may be missed.
const FILTER_UNIT: f64 = 1e4;

/// What is minimized of the rows' misses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Norm {
    Sum,
    Squares,
}

impl Norm {
    /// The problem at a barrier problem's point, whose unknowns come first.
    pub fn problem(self, barrier: &Barrier, program: &mut Program) -> Barrier {
        let mu = barrier.mu.max(barrier.violation());
        let mut elastic = Barrier { weight: 0.0, mu, pull: mu.sqrt(), unfiltered: 0, ..barrier.clone() };
        elastic.anchor = barrier.point.x[..program.variables()].to_vec();
        elastic.y.fill(0.0);
        elastic.sides.iter_mut().for_each(|side| side.z = side.z.min(COST));
        for row in 0..barrier.targets.len() {
            if self == Self::Squares {
                elastic.slacks.push(Slack { row, sign: 1.0, cost: 0.0, curvature: COST / mu });
                elastic.point.x.push(0.0);
                continue;
            }
            for sign in [1.0, -1.0] {
                let unknown = elastic.point.x.len();
                elastic.sides.push(Side {
                    unknown,
                    sign: 1.0,
                    at: 0.0,
                    relaxation: 0.0,
                    is_alone: true,
                    z: 1.0,
                });
                elastic.slacks.push(Slack { row, sign, cost: COST, curvature: 0.0 });
                elastic.point.x.push(0.0);
            }
        }
        self.centre(&mut elastic, program);
        elastic
    }

    /// Makes the rows hold, with the added slacks where the barrier function is least.
    pub fn centre(self, elastic: &mut Barrier, program: &mut Program) {
        let (mu, count) = (elastic.mu, elastic.targets.len() * if self == Self::Sum { 2 } else { 1 });
        let first = elastic.point.x.len() - count;
        let (added, residuals) = (&mut elastic.point.x[first..], &elastic.point.residuals);
        if self == Self::Squares {
            added.iter_mut().zip(residuals).for_each(|(x, residual)| *x -= residual);
        } else {
            for (pair, residual) in added.chunks_mut(2).zip(residuals) {
                let miss = residual - pair[0] + pair[1];
                let (size, half) = (0.5 * miss.abs(), 0.5 * mu / COST);
                let smaller = half + half * half / (size + size.hypot(half));
                pair.copy_from_slice(&[smaller + (-miss).max(0.0), smaller + miss.max(0.0)]);
            }
            elastic
                .sides
                .iter_mut()
                .rev()
                .take(count)
                .for_each(|side| side.z = mu / side.distance(&elastic.point.x));
        }
        elastic.filter = Filter::new(FILTER_UNIT);
        elastic.refresh(program);
    }
}

//! The last steps, which take a point from the relaxed bounds into the true ones, and its rows to rounding level.

use super::barrier::Barrier;
use super::newton::{Direction, Newton};
use super::program::Program;
use arith::Interval;

const MAX_STEPS: usize = 8;
const SOFTNESS: f64 = 1e-14;
/// Nearer than this to a bound, an unknown moves less, by the square of its distance, down to the second distance.
const NEAR: (f64, f64) = (1e-3, 1e-8);
/// The weight of one that a step has taken past its bound.
const BLOCKED: f64 = 1e18;
const CLEARANCE: f64 = 1e-10;
const ROUNDING: f64 = 4.0 * f64::EPSILON;

/// Leaves the program at the best point of some least-change Newton steps from the barrier problem's.
pub fn project(program: &mut Program, newton: &mut Newton, barrier: &Barrier) {
    let n = program.variables();
    let ranges = (0..n)
        .map(|place| program.bounds(place))
        .chain(barrier.slacks.iter().map(|slack| program.limits(slack.row)));
    let mut ranges: Vec<Interval> = ranges.collect();
    // Without gradients nothing can polish the point, but one that is clear of its limits is proved as it stands.
    let needs_room = program.system.supports.is_none() && barrier.slacks.len() == barrier.targets.len();
    let mut limits = needs_room.then(|| ranges.clone());
    for range in ranges[n..].iter_mut().filter(|_| limits.is_some()) {
        let clear = |end: f64| (CLEARANCE * end.abs().clamp(1.0, f64::MAX)).min(0.25 * range.width());
        *range = Interval { lo: range.lo + clear(range.lo), hi: range.hi - clear(range.hi) };
    }
    let mut x = Vec::from_iter(barrier.point.x.iter().zip(&ranges).map(|(&x, range)| range.clamp(x)));
    let (mut best, mut least, mut misses) = (x.clone(), f64::INFINITY, 0);
    let (mut direction, zeros) = (Direction::default(), vec![0.0; x.len()]);
    let mut is_blocked = vec![false; x.len()];
    for _ in 0..MAX_STEPS {
        if !program.evaluate(&x) {
            break;
        }
        let violation = program.violation();
        misses += usize::from(violation > 0.5 * least);
        if violation < least {
            (best, least) = (x.clone(), violation);
        }
        if let Some(limits) = limits.take_if(|_| misses > 0) {
            (ranges, misses) = (limits, 0);
        }
        if least <= ROUNDING || misses > 2 * usize::from(least > 100.0 * ROUNDING) {
            break;
        }
        let mut residuals = Vec::from_iter(
            barrier.targets.iter().enumerate().map(|(row, target)| program.body(row) - target),
        );
        for (slack, unknown) in barrier.slacks.iter().zip(n..) {
            x[unknown] = ranges[unknown].clamp(residuals[slack.row]);
            residuals[slack.row] -= x[unknown];
        }
        program.differentiate();
        newton.load(program, &barrier.slacks, None);
        let weight = |(x, range): (&f64, &Interval)| {
            (NEAR.0 / (x - range.lo).min(range.hi - x).clamp(NEAR.1, NEAR.0)).powi(2)
        };
        newton.diagonal = x.iter().zip(&ranges).map(weight).collect();
        newton
            .diagonal
            .iter_mut()
            .zip(&is_blocked)
            .filter(|each| *each.1)
            .for_each(|(weight, _)| *weight = BLOCKED);
        if newton.direction((&zeros, &residuals), SOFTNESS, &mut direction, program.stop).is_err() {
            break;
        }
        for (j, range) in ranges.iter().enumerate() {
            let wanted = x[j] + direction.x[j];
            x[j] = range.clamp(wanted);
            is_blocked[j] |= x[j] != wanted;
        }
    }
    program.evaluate(&best);
}

//! Coefficient tightening: an integer's weight in an inequality need be no larger than the most by which the row can
//! be broken (Savelsbergh, "Preprocessing and probing techniques for mixed integer programming problems").

use arith::Interval;
use lp::Entry;

/// A weight is changed only by more than this share of it.
const WORTHWHILE: f64 = 1e-3;

/// Rewrites the row, and gives its new limits. It keeps each point within `range` whose integers are whole.
pub fn tighten(
    entries: &mut [Entry],
    limits: Interval,
    range: impl Fn(usize) -> Interval,
    is_integer: &[bool],
) -> Interval {
    let sign = match (limits.lo.is_finite(), limits.hi.is_finite()) {
        (false, true) => 1.0,
        (true, false) => -1.0,
        _ => return limits,
    };
    let is_open = |&(slot, _): &Entry| is_integer[slot as usize] && !range(slot as usize).is_point();
    if !entries.iter().any(is_open) {
        return limits;
    }
    let activity =
        entries.iter().fold(Interval::ZERO, |sum, &(slot, weight)| sum + weight.times(range(slot as usize)));
    let mut most = limits * sign;
    let excess = (activity * sign - Interval::point(most.hi)).hi;
    if !(excess > 0.0 && excess.is_finite()) {
        return limits;
    }
    // With each integer at the end where the row is tightest, nothing changes. One step back, and the row has room.
    for entry in entries.iter_mut().filter(|entry| is_open(entry)) {
        let (weight, range) = (entry.1 * sign, range(entry.0 as usize));
        let spare = (weight.abs() - Interval::point(excess)).lo;
        let (change, end) = if weight.lo > 0.0 { (spare, range.hi) } else { (-spare, range.lo) };
        if spare > WORTHWHILE * weight.magnitude() && end.abs() < 1e9 && end.fract() == 0.0 {
            entry.1 = (weight - Interval::point(change)) * sign;
            most -= Interval::point(change) * end;
        }
    }
    most * sign
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tightened_row_keeps_every_whole_point_and_loses_fractional_ones() {
        let mut stronger = 0;
        for seed in model::random::seeds(2000) {
            let rng = &mut fastrand::Rng::with_seed(seed);
            let ranges = [(); 4]
                .map(|()| Interval::point(rng.i8(-2..2).into()) + Interval::new(0.0, rng.u8(0..3).into()));
            let is_integer = [true, true, rng.bool(), false];
            let row = [0, 1, 2, 3].map(|slot| (slot, Interval::point(f64::from(rng.i8(-40..40)) / 4.0)));
            let limit = f64::from(rng.i8(-30..30)) / 2.0;
            let limits = if rng.bool() { Interval::at_most(limit) } else { Interval::at_least(limit) };
            let mut tight = row;
            let new_limits = tighten(&mut tight, limits, |slot| ranges[slot], &is_integer);
            let mut loses_one = false;
            for code in 0..625 {
                let point = [0, 1, 2, 3]
                    .map(|j| ranges[j].clamp(ranges[j].lo + f64::from(code / 5i32.pow(j as u32) % 5) / 2.0));
                let total =
                    |row: &[Entry]| row.iter().map(|entry| entry.1.lo * point[entry.0 as usize]).sum();
                let is_lost = limits.contains(total(&row)) && !new_limits.contains(total(&tight));
                let is_whole = (0..4).all(|j| !is_integer[j] || point[j].fract() == 0.0);
                assert!(!(is_lost && is_whole), "seed {seed}: {point:?}");
                loses_one |= is_lost;
            }
            stronger += usize::from(loses_one);
        }
        assert!(stronger > 50, "{stronger}");
    }
}

//! The dual ratio test. It passes the breakpoints of variables that can go to their other bound while the objective
//! still rises (Fourer, "Notes on the dual simplex method"), in groups that lie within the tolerance of each other
//! (Harris, "Pivot selection methods of the Devex LP code").

use super::breakpoints::{Breakpoint, Breakpoints, gather, reach};
use super::{Side, Simplex};

const SMALLEST_PIVOT: f64 = 1e-9;
/// An earlier group is taken if the last one's pivot is under this share of the largest.
const PIVOT_SHARE: f64 = 0.1;
/// After so many groups the points are sorted, and each later group is taken from the next few.
const UNSORTED_GROUPS: usize = 8;
const WINDOW: usize = 16;

impl Simplex {
    /// The variable to enter, with its entry in the pivot row. If none can, it gives what is left of the leaving
    /// variable's `shortfall` once all are flipped.
    pub(super) fn entering(&mut self, shortfall: f64, tolerance: f64) -> Result<(usize, f64), f64> {
        let Breakpoints { points, groups, passed } = &mut self.breakpoints;
        let (sign, mut count) = (-shortfall.signum(), 0);
        *passed = 0;
        if points.len() <= self.pivot_row.len() {
            points.resize(self.pivot_row.len() + 1, Breakpoint::default());
        }
        for (&(variable, alpha), place) in self.pivot_row.iter().zip(0..) {
            let side = self.sides[variable as usize];
            let is_down = (side == Side::Upper) | (side == Side::Free) & (sign * alpha < 0.0);
            let direction = if is_down { -1.0 } else { 1.0 };
            let (room, rate) = (direction * self.reduced[variable as usize], direction * sign * alpha);
            points[count] = Breakpoint { variable, place, room: if room > 0.0 { room } else { 0.0 }, rate };
            count += usize::from(rate > SMALLEST_PIVOT);
        }
        self.work += 6 * self.pivot_row.len() as u64;
        let fall = |points: &[Breakpoint]| {
            let span = |k: u32| self.variables[k as usize].upper - self.variables[k as usize].lower;
            points.iter().map(|point| point.rate * span(point.variable)).sum::<f64>()
        };
        // Steps that grow tenfold find the few points that can matter.
        let (mut slope, mut near) = (shortfall.abs() - tolerance, 0);
        while near < count && slope > 0.0 {
            let rest = &mut points[near..count];
            let more = gather(rest, 10.0 * reach(rest, super::DUAL_TOLERANCE)).max(1);
            self.work += 6 * rest.len() as u64;
            slope -= fall(&rest[..more]);
            near += more;
        }
        if slope > 0.0 {
            *passed = count;
            return Err(slope + tolerance);
        }
        groups.clear();
        let (mut slope, mut start) = (shortfall.abs() - tolerance, 0);
        while start < near && slope > 0.0 {
            let rest = &mut points[start..near];
            if groups.len() == UNSORTED_GROUPS {
                rest.sort_unstable_by_key(|point| (point.room / point.rate).to_bits());
            }
            let window = if groups.len() < UNSORTED_GROUPS { rest.len() } else { rest.len().min(WINDOW) };
            let rest = &mut rest[..window];
            let more = gather(rest, reach(rest, super::DUAL_TOLERANCE)).max(1);
            self.work += 6 * rest.len() as u64;
            let steepest =
                (1..more).fold(0, |best, at| if rest[at].rate > rest[best].rate { at } else { best });
            groups.push((start, start + steepest));
            slope -= fall(&rest[..more]);
            start += more;
        }
        let largest = groups.iter().fold(0.0, |most, group| points[group.1].rate.max(most));
        let is_stable = |group: &&(usize, usize)| points[group.1].rate >= PIVOT_SHARE * largest.min(1.0);
        let &(start, chosen) = groups.iter().rfind(is_stable).ok_or(shortfall.abs())?;
        *passed = start;
        Ok((points[chosen].variable as usize, self.pivot_row[points[chosen].place as usize].1))
    }
}

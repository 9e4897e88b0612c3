//! The primal method, with the pricing and the ratio test of Harris, "Pivot selection methods of the Devex LP code".

use super::{DUAL_TOLERANCE, FAR, Side, Simplex};
use crate::engine::{End, Until};
use crate::lu::refill;

const SMALLEST_PIVOT: f64 = 1e-9;
/// The least rate of gain that is worth a pivot.
const LEAST_GAIN: f64 = 5.0 * DUAL_TOLERANCE;
/// The basic variables' bounds are widened by about this after so many pivots in a row that go nowhere.
const PERTURBATION: f64 = 1e-7;
const STALLS_BEFORE_PERTURBING: u32 = 100;
/// The weights start again once one has grown to this.
const MAX_WEIGHT: f64 = 1e8;
/// The point is checked against fresh values after this many pivots.
const TRUSTED_PIVOTS: usize = 100;

impl Simplex {
    #[inline(always)]
    fn note_gain(&mut self, k: usize) {
        self.candidates[k / 64] |= u64::from(self.sides[k].gain(self.reduced[k]) > LEAST_GAIN) << (k % 64);
    }

    fn list_gains(&mut self) {
        self.clear_candidates(self.sides.len());
        (0..self.sides.len()).for_each(|k| self.note_gain(k));
        self.work += 4 * self.sides.len() as u64;
    }

    /// The position that first stops a move of the entering column in this direction, and how far away it is.
    fn blocking(&mut self, direction: f64) -> Option<(usize, f64)> {
        let room = |position: usize, alpha: f64| {
            let variable = &self.variables[self.basic[position] as usize];
            let is_falling = direction * alpha > 0.0;
            let room =
                if is_falling { variable.value - variable.lower } else { variable.upper - variable.value };
            (room, variable.tolerance)
        };
        let (mut reach, mut count) = (f64::INFINITY, 0);
        self.column.for_each(|position, alpha| {
            let (room, tolerance) = room(position, alpha);
            if alpha.abs() > SMALLEST_PIVOT && room + tolerance < reach * alpha.abs() {
                reach = (room + tolerance).max(0.0) / alpha.abs();
            }
            count += 1;
        });
        let (mut best, mut largest) = (None, SMALLEST_PIVOT);
        self.column.for_each(|position, alpha| {
            if alpha.abs() > largest && reach.is_finite() {
                let distance = room(position, alpha).0.max(0.0) / alpha.abs();
                if distance <= reach {
                    (best, largest) = (Some((position, distance)), alpha.abs());
                }
            }
        });
        self.work += 25 * count;
        best
    }

    fn advance(&mut self, entering: usize, by: f64) {
        self.variables[entering].value += by;
        if by != 0.0 {
            self.column.for_each(|position, alpha| {
                self.variables[self.basic[position] as usize].value -= by * alpha
            });
        }
    }

    /// Keeps the first ray, and goes far along this one. Other variables may still improve the point, which is then
    /// one that cuts can be made at.
    fn follow_ray(&mut self, entering: usize, direction: f64) {
        let (is_first, mut largest) = (self.ray.is_empty(), 1.0f64);
        let mut note = |k: usize, rate: f64| {
            largest = largest.max(rate.abs());
            if is_first && k < self.n && rate.abs() > SMALLEST_PIVOT {
                self.ray.push((k as u32, rate));
            }
        };
        note(entering, direction);
        self.column.for_each(|position, alpha| note(self.basic[position] as usize, -direction * alpha));
        self.advance(entering, direction * FAR / largest);
        self.sides[entering] = Side::Parked;
    }

    fn widen_basic_bounds(&mut self) {
        for position in 0..self.basic.len() {
            let k = self.basic[position] as usize;
            let by = PERTURBATION * self.scatter(k);
            let variable = self.ease(k);
            (variable.lower, variable.upper) = (variable.lower - by, variable.upper + by);
        }
    }

    fn reweigh(&mut self, position: usize, entering: usize) {
        let pivot = self.column.get(position);
        let unit = self.devex[entering] / (pivot * pivot);
        if unit > MAX_WEIGHT {
            return self.devex.fill(1.0);
        }
        for &(k, alpha) in &self.pivot_row {
            self.devex[k as usize] = self.devex[k as usize].max(alpha * alpha * unit);
        }
        self.devex[self.basic[position] as usize] = unit.max(1.0);
    }

    fn is_primal_feasible(&self) -> bool {
        self.basic.iter().all(|&k| self.variables[k as usize].shortfall() == 0.0)
    }

    /// Goes from a feasible vertex with fresh reduced costs. Also says whether it is still feasible at the end.
    pub(super) fn primal(&mut self, until: &Until, pivot_limit: u64) -> (End, bool) {
        self.list_gains();
        if self.candidates.iter().all(|&bits| bits == 0) {
            return (End::Optimal, true);
        }
        refill(&mut self.devex, self.sides.len(), 1.0);
        let (mut stalls, mut setbacks, mut is_widened, mut is_priced) = (0, 0, false, true);
        let end = loop {
            if self.is_stale() {
                let was_basis = self.factor();
                self.compute_values();
                self.price();
                self.list_gains();
                if !was_basis {
                    self.end_easing();
                    self.place_nonbasic();
                    return (End::Optimal, false);
                }
            }
            let score = |lp: &Self, k: usize| {
                let gain = lp.sides[k].gain(lp.reduced[k]);
                if gain > LEAST_GAIN { gain * gain / lp.devex[k] } else { 0.0 }
            };
            let Some(entering) = self.best_candidate(score) else {
                if std::mem::replace(&mut is_priced, true) {
                    break End::Optimal;
                }
                self.price();
                self.list_gains();
                continue;
            };
            if self.pivots >= pivot_limit || setbacks > 20 || self.is_over(until) {
                self.price();
                break End::Unfinished;
            }
            let direction = -self.reduced[entering].signum();
            self.compute_column(entering);
            let span = self.variables[entering].upper - self.variables[entering].lower;
            let Some((position, distance)) = self.blocking(direction).filter(|blocker| blocker.1 < span)
            else {
                if span.is_finite() {
                    self.advance(entering, direction * span);
                    self.sides[entering] = self.variables[entering].rest(direction > 0.0);
                } else {
                    self.follow_ray(entering, direction);
                }
                continue;
            };
            let length = self.compute_rho(position);
            self.compute_pivot_row();
            let by_row =
                self.pivot_row.iter().find(|entry| entry.0 as usize == entering).map_or(0.0, |entry| entry.1);
            let pivot = self.column.get(position);
            if !self.is_reliable(by_row, pivot) {
                setbacks += 1;
                continue;
            }
            self.advance(entering, direction * distance);
            self.reweigh(position, entering);
            self.weights[position] = (length / (pivot * pivot)).clamp(1e-4, 1e100);
            let leaving = self.basic[position] as usize;
            // It keeps its value, which may be a tolerance past the bound, so that the rows still hold.
            let side = self.variables[leaving].clone().rest(direction * pivot < 0.0);
            self.exchange(position, entering, side);
            (0..self.pivot_row.len()).for_each(|at| self.note_gain(self.pivot_row[at].0 as usize));
            self.work += 10 * self.pivot_row.len() as u64;
            (stalls, is_priced) = (if distance > 1e-12 { 0 } else { stalls + 1 }, false);
            if stalls >= STALLS_BEFORE_PERTURBING {
                self.widen_basic_bounds();
                (stalls, is_widened) = (0, true);
            }
        };
        if !self.ray.is_empty() || !is_widened && self.drift < TRUSTED_PIVOTS {
            return (end, true);
        }
        if is_widened {
            self.end_easing();
        }
        self.place_nonbasic();
        self.compute_values();
        (end, self.is_primal_feasible())
    }
}

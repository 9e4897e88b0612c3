//! The dual method, with steepest-edge pricing (Forrest and Goldfarb, "Steepest-edge simplex algorithms for linear
//! programming"). A reduced cost of the wrong sign, with no other bound to go to, is shifted until the end.

use super::{DUAL_TOLERANCE, Side, Simplex, Variable};
use crate::engine::{End, Until};
use crate::lu::refill;

/// The costs are perturbed by about this share after so many pivots that gain nothing.
const PERTURBATION: f64 = 5e-7;
const STALLS_BEFORE_PERTURBING: u32 = 30;
const LEAST_WEIGHT: f64 = 1e-4;
const MOST_WEIGHT: f64 = 1e100;
/// A row that no pivot can help is let be if it is this close to its bound.
const FORGIVEN: f64 = 1e-7;
/// A conclusion is checked against fresh values after this many pivots.
const TRUSTED_PIVOTS: usize = 30;

impl Variable {
    /// Positive below the lower bound, and negative above the upper.
    #[inline(always)]
    pub(super) fn shortfall(&self) -> f64 {
        if self.lower - self.value > self.tolerance {
            self.lower - self.value
        } else if self.value - self.upper > self.tolerance {
            self.upper - self.value
        } else {
            0.0
        }
    }
}

impl Simplex {
    #[inline(always)]
    pub(super) fn shift_cost(&mut self, k: usize, by: f64) {
        self.shifts[k] += by;
        self.reduced[k] += by;
        self.is_shifted = true;
    }

    fn perturbation(&self, k: usize) -> f64 {
        PERTURBATION * (0.02 + self.cost.get(k).map_or(0.0, |cost| cost.abs())) * self.scatter(k)
    }

    fn perturb(&mut self, k: usize) {
        match self.sides[k] {
            Side::Lower => self.shift_cost(k, self.perturbation(k)),
            Side::Upper => self.shift_cost(k, -self.perturbation(k)),
            _ => {}
        }
    }

    /// Goes back to the true costs, and leaves the multipliers for this `end`.
    pub(super) fn remove_shifts(&mut self, end: End) {
        let was_shifted = std::mem::take(&mut self.is_shifted);
        if was_shifted {
            // Short of the optimum, the shifted costs' multipliers are the ones with the right signs.
            let kept = if end == End::Unfinished { self.n } else { 0 };
            self.shifts[kept..].fill(0.0);
        }
        if !self.is_factored {
            self.factor();
        }
        if end != End::Infeasible {
            self.price();
        }
        if was_shifted {
            self.shifts.fill(0.0);
        }
    }

    /// Gives each reduced cost its sign, computes the values, and gives the objective.
    fn start_dual(&mut self, flips_freely: bool) -> f64 {
        for k in 0..self.sides.len() {
            let gain = self.sides[k].gain(self.reduced[k]);
            if gain > DUAL_TOLERANCE {
                let variable = &mut self.variables[k];
                if (variable.upper - variable.lower).is_finite() && (flips_freely || gain > PERTURBATION) {
                    self.sides[k] = variable.rest(self.sides[k] == Side::Lower);
                } else {
                    self.shift_cost(k, -self.reduced[k]);
                    self.perturb(k);
                }
            }
        }
        self.compute_values();
        refill(&mut self.excess, self.basic.len(), 0.0);
        self.clear_candidates(self.basic.len());
        (0..self.basic.len()).for_each(|position| self.move_basic(position, 0.0));
        self.work += 6 * self.sides.len() as u64;
        self.objective()
    }

    #[inline(always)]
    fn move_basic(&mut self, position: usize, by: f64) {
        let variable = &mut self.variables[self.basic[position] as usize];
        variable.value += by;
        self.excess[position] = variable.shortfall();
        self.candidates[position / 64] |= u64::from(self.excess[position] != 0.0) << (position % 64);
    }

    /// The position that is furthest from feasible for the length of its edge, with its row in `self.rho`.
    fn leaving(&mut self) -> Option<usize> {
        loop {
            let position = self.best_candidate(|lp, at| lp.excess[at] * lp.excess[at] / lp.weights[at])?;
            let length = self.compute_rho(position);
            let length = if length.is_nan() { MOST_WEIGHT } else { length.clamp(LEAST_WEIGHT, MOST_WEIGHT) };
            // A weight that was only guessed may have flattered it.
            if std::mem::replace(&mut self.weights[position], length) >= 0.25 * length {
                return Some(position);
            }
        }
    }

    /// Sends the variables that the step passes to their other bounds, and gives the objective's change.
    fn flip(&mut self) -> f64 {
        let mut change = 0.0;
        for at in 0..self.breakpoints.passed {
            let k = self.breakpoints.variable(at);
            let (variable, before) = (&mut self.variables[k], self.sides[k]);
            let from = variable.value;
            self.sides[k] = variable.rest(before == Side::Lower);
            let distance = variable.value - from;
            change += distance * self.reduced[k];
            self.add_column(k, distance);
        }
        if self.breakpoints.passed > 0 {
            let mut moves = std::mem::take(&mut self.scratch);
            self.lu.solve(&mut moves);
            moves.drain(|position, value| self.move_basic(position, -value));
            self.scratch = moves;
        }
        change
    }

    /// Moves `entering` until the variable at `position` is at `target`, updates the weights, and gives the distance.
    fn step(&mut self, position: usize, entering: usize, target: f64) -> f64 {
        let (column, mut tau) = (std::mem::take(&mut self.column), std::mem::take(&mut self.rho));
        self.lu.solve(&mut tau);
        let pivot = column.get(position);
        let distance = (self.variables[self.basic[position] as usize].value - target) / pivot;
        let (weight, cross, mut count) = (self.weights[position] / (pivot * pivot), -2.0 / pivot, 0);
        column.for_each(|at, alpha| {
            self.move_basic(at, -distance * alpha);
            self.weights[at] =
                (self.weights[at] + alpha * (weight * alpha + cross * tau.get(at))).max(LEAST_WEIGHT);
            count += 1;
        });
        self.weights[position] = weight.max(LEAST_WEIGHT);
        self.variables[entering].value += distance;
        (self.column, self.rho) = (column, tau);
        self.work += 16 * count;
        distance
    }

    pub(super) fn dual(&mut self, until: &Until, pivot_limit: u64, flips_freely: bool) -> End {
        let mut objective = self.start_dual(flips_freely);
        let (mut stalls, mut setbacks, mut next_look) = (0, 0, 0);
        while self.pivots < pivot_limit && setbacks < 100 + self.basic.len() {
            if self.is_stale() {
                self.factor();
                self.price();
                objective = self.start_dual(false);
            }
            let Some(position) = self.leaving() else {
                if self.drift < TRUSTED_PIVOTS {
                    return End::Optimal;
                }
                objective = self.start_dual(false);
                continue;
            };
            if objective > until.enough && self.pivots >= next_look {
                if self.objective() > until.enough {
                    break;
                }
                next_look = self.pivots + 10;
            }
            if self.is_over(until) {
                break;
            }
            let (leaving, shortfall) = (self.basic[position] as usize, self.excess[position]);
            self.compute_pivot_row();
            let (entering, by_row) = match self.entering(shortfall, self.variables[leaving].tolerance) {
                Ok(found) => found,
                Err(left) => {
                    setbacks += 1;
                    if left < FORGIVEN {
                        self.ease(leaving).tolerance = 2.0 * shortfall.abs().min(FORGIVEN);
                        self.flip();
                        self.move_basic(position, 0.0);
                    } else if self.drift >= TRUSTED_PIVOTS {
                        self.forget_factors();
                    } else {
                        self.multipliers.fill(0.0);
                        self.rho.for_each(|row, value| self.multipliers[row] = -shortfall.signum() * value);
                        return End::Infeasible;
                    }
                    continue;
                }
            };
            self.compute_column(entering);
            if !self.is_reliable(by_row, self.column.get(position)) {
                setbacks += 10;
                continue;
            }
            if self.sides[entering].gain(self.reduced[entering]) > 0.0 {
                self.shift_cost(entering, -self.reduced[entering]);
            }
            let (rate, Variable { lower, upper, .. }) = (self.reduced[entering], self.variables[leaving]);
            objective += self.flip();
            objective += rate * self.step(position, entering, if shortfall > 0.0 { lower } else { upper });
            let side = self.variables[leaving].rest(shortfall < 0.0);
            self.exchange(position, entering, side);
            self.move_basic(position, 0.0);
            if rate.abs() <= DUAL_TOLERANCE {
                stalls += 1;
                if stalls == STALLS_BEFORE_PERTURBING {
                    (0..self.sides.len()).for_each(|k| self.perturb(k));
                    self.work += 20 * self.sides.len() as u64;
                } else if stalls > STALLS_BEFORE_PERTURBING {
                    self.perturb(leaving);
                }
            }
        }
        End::Unfinished
    }
}

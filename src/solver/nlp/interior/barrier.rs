//! A barrier problem with its primal-dual iterate, and one step on it: Newton's direction, and a filter line search with
//! second-order corrections.

use super::filter::{Filter, Merit};
use super::newton::{Direction, Newton, Slack};
use super::program::Program;
use crate::nlp::patch::largest;
use lp::ldl::Refusal;

/// A step goes at most this share of the way to a bound, or `1 - mu`.
const TO_BOUNDARY: f64 = 0.99;
/// A bound's multiplier stays within this factor of `mu` over the distance.
const MULTIPLIER_RANGE: f64 = 1e10;
/// An unknown with one bound is drawn to it by this times `mu`, or the barrier could push it away for ever.
const DAMPING: f64 = 1e-5;
/// The rows give way by this times the change of their multipliers, and by less as `mu` falls.
const SOFTNESS: f64 = 1e-12;
/// Keeps the least-squares multipliers of dependent rows small.
const RIDGE: f64 = 1e-8;
const MAX_CORRECTIONS: usize = 4;
const MAX_HALVINGS: usize = 40;
/// Errors are relative once the mean multiplier is above this.
const LARGE_MULTIPLIER: f64 = 100.0;
/// A step that the filter refuses is still taken if it leaves this share of the error, but only so often in a row.
const ERROR_FALL: f64 = 0.9999;
/// A mean miss of the rows that the filter need not watch.
const NOISE: f64 = 1e-12;
const MAX_UNFILTERED: usize = 10;

/// A finite bound: `sign * (x[unknown] - at)` stays positive, and `z` is its multiplier.
#[derive(Clone, Copy, Debug)]
pub struct Side {
    pub unknown: usize,
    pub sign: f64,
    pub at: f64,
    /// How far `at` lies outside the true bound.
    pub relaxation: f64,
    pub is_alone: bool,
    pub z: f64,
}

impl Side {
    pub fn distance(&self, x: &[f64]) -> f64 {
        self.sign * (x[self.unknown] - self.at)
    }

    /// The least distance that doubles can tell well.
    fn resolution(&self) -> f64 {
        2.0 * f64::EPSILON * self.at.abs() + 1e-100
    }

    /// Newton's change of the multiplier, for this `step` of the unknowns.
    fn change(&self, mu: f64, x: &[f64], step: &[f64]) -> f64 {
        (mu - self.z * self.sign * step[self.unknown]) / self.distance(x) - self.z
    }
}

#[derive(Clone, Debug, Default)]
pub struct Point {
    /// The free variables, and then the slacks.
    pub x: Vec<f64>,
    pub residuals: Vec<f64>,
    pub objective: f64,
    pub merit: Merit,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Progress {
    Moved,
    /// The step was lost in rounding.
    Tiny,
    /// No share of it was accepted.
    Stuck,
}

/// Minimizes `weight * objective + pull / 2 * |variables - anchor|^2` and the slacks' costs, where each row with its
/// slacks is at its target.
#[derive(Clone, Debug, Default)]
pub struct Barrier {
    pub weight: f64,
    pub pull: f64,
    pub anchor: Vec<f64>,
    pub slacks: Vec<Slack>,
    pub targets: Vec<f64>,
    pub sides: Vec<Side>,
    pub mu: f64,
    pub least_mu: f64,
    pub point: Point,
    pub y: Vec<f64>,
    pub filter: Filter,
    /// Of what is minimized, and of that plus the rows times `y`.
    pub gradient: Vec<f64>,
    pub lagrangian: Vec<f64>,
    /// The largest slope of the whole Lagrangian, and the sum of them all.
    pub stationarity: (f64, f64),
    pub unfiltered: usize,
}

/// The weight of the square of a change of `x`. One that has outgrown its unit is judged by its size.
fn metric(x: f64) -> f64 {
    (x * x).max(1.0).recip()
}

impl Barrier {
    fn variables(&self) -> usize {
        self.point.x.len() - self.slacks.len()
    }

    /// Fills in the point's values, and says whether it has them.
    pub fn evaluate(&self, program: &mut Program, point: &mut Point) -> bool {
        let is_defined = program.evaluate(&point.x);
        point.residuals.clear();
        point
            .residuals
            .extend(self.targets.iter().enumerate().map(|(row, target)| program.body(row) - target));
        point.objective = self.weight * program.objective();
        for (slack, x) in self.slacks.iter().zip(&point.x[program.variables()..]) {
            point.residuals[slack.row] += slack.sign * x;
            point.objective += (slack.cost + 0.5 * slack.curvature * x) * x;
        }
        point.objective += 0.5
            * self.pull
            * self.anchor.iter().zip(&point.x).map(|(a, x)| metric(*a) * (x - a) * (x - a)).sum::<f64>();
        point.merit = self.merit(point);
        program.patch.work += 25 * (self.sides.len() + self.targets.len()) as u64;
        is_defined && point.merit.violation.is_finite() && point.merit.barrier.is_finite()
    }

    fn merit(&self, point: &Point) -> Merit {
        let term = |side: &Side| {
            f64::from(side.is_alone) * DAMPING * side.distance(&point.x) - side.distance(&point.x).ln()
        };
        Merit {
            violation: point.residuals.iter().map(|residual| residual.abs()).sum(),
            barrier: point.objective + self.mu * self.sides.iter().map(term).sum::<f64>(),
        }
    }

    /// Evaluates and differentiates at its own point, after that was changed from outside.
    pub fn refresh(&mut self, program: &mut Program) -> bool {
        let mut point = std::mem::take(&mut self.point);
        let is_defined = self.evaluate(program, &mut point);
        self.point = point;
        program.differentiate();
        self.take_gradients(program);
        is_defined
    }

    fn take_gradients(&mut self, program: &Program) {
        for (gradient, y) in [(&mut self.gradient, &[][..]), (&mut self.lagrangian, &self.y)] {
            program.gradient(self.weight, y, gradient);
            for ((slope, anchor), x) in gradient.iter_mut().zip(&self.anchor).zip(&self.point.x) {
                *slope += self.pull * metric(*anchor) * (x - anchor);
            }
            gradient.extend(self.slacks.iter().zip(&self.point.x[program.variables()..]).map(
                |(slack, x)| slack.cost + slack.curvature * x + slack.sign * y.get(slack.row).unwrap_or(&0.0),
            ));
        }
        let whole = self.whole_gradient();
        self.stationarity = (largest(whole.iter().copied()), whole.iter().map(|slope| slope.abs()).sum());
    }

    /// Of the Lagrangian with the bounds' multipliers.
    fn whole_gradient(&self) -> Vec<f64> {
        let mut whole = self.lagrangian.clone();
        self.sides.iter().for_each(|side| whole[side.unknown] -= side.sign * side.z);
        whole
    }

    /// Takes the rows' multipliers from least squares, unless that would make one greater than `most`.
    pub fn estimate_multipliers(
        &mut self,
        program: &mut Program,
        newton: &mut Newton,
        most: f64,
    ) -> Result<(), Refusal> {
        if self.y.is_empty() {
            return Ok(());
        }
        let zeros = vec![0.0; self.y.len()];
        let (old, mut direction) = (std::mem::replace(&mut self.y, zeros), Direction::default());
        self.take_gradients(program);
        newton.load(program, &self.slacks, None);
        newton.diagonal = vec![1.0; self.point.x.len()];
        newton.direction((&self.whole_gradient(), &self.y), RIDGE, &mut direction, program.stop)?;
        self.y = if largest(direction.y.iter().copied()) <= most { direction.y } else { old };
        self.take_gradients(program);
        Ok(())
    }

    /// Draws the variables to where they are now.
    pub fn anchor_here(&mut self, program: &mut Program, pull: f64) {
        (self.anchor, self.pull) = (self.point.x[..program.variables()].to_vec(), pull);
        self.filter.clear();
        self.refresh(program);
    }

    pub fn set_mu(&mut self, mu: f64) {
        self.mu = mu;
        self.point.merit = self.merit(&self.point);
        self.filter.clear();
    }

    /// Lowers `mu`, and takes the bounds in by as much. An unknown keeps at least that share of its distance.
    pub fn tighten(&mut self, program: &mut Program, mu: f64) {
        let (share, mut has_moved) = (mu / self.mu, false);
        for side in &mut self.sides {
            let least = (share * side.distance(&self.point.x)).max(side.resolution());
            side.at += side.sign * (1.0 - share) * side.relaxation;
            side.relaxation *= share;
            if side.distance(&self.point.x) < least {
                (self.point.x[side.unknown], has_moved) = (side.at + side.sign * least, true);
            }
        }
        self.set_mu(mu);
        if has_moved {
            self.refresh(program);
        }
    }

    pub fn violation(&self) -> f64 {
        largest(self.point.residuals.iter().copied())
    }

    fn centrality(&self) -> impl Iterator<Item = f64> + '_ {
        let miss = |side: &Side| {
            (side.z * side.distance(&self.point.x) - self.mu).abs() - side.z * side.resolution()
        };
        self.sides.iter().map(move |side| miss(side).max(0.0))
    }

    /// How far the iterate is from solving the barrier problem: in stationarity and feasibility, and in centrality.
    pub fn errors(&self) -> (f64, f64) {
        let (z, y) =
            (self.sides.iter().map(|side| side.z).sum::<f64>(), self.y.iter().map(|y| y.abs()).sum::<f64>());
        let unit = |sum: f64, count: usize| (sum / (LARGE_MULTIPLIER * count.max(1) as f64)).max(1.0);
        let stationarity = self.stationarity.0 / unit(y + z, self.y.len() + self.sides.len());
        (stationarity.max(self.violation()), largest(self.centrality()) / unit(z, self.sides.len()))
    }

    fn total_error(&self) -> f64 {
        self.stationarity.1 + self.point.merit.violation + self.centrality().sum::<f64>()
    }

    /// The greatest share of a step that keeps positive numbers so, given each with its change.
    fn longest(&self, changes: impl Iterator<Item = (f64, f64)>) -> f64 {
        let reach = TO_BOUNDARY.max(1.0 - self.mu);
        changes.fold(
            1.0,
            |share, (room, change)| {
                if -change * share > reach * room { reach * room / -change } else { share }
            },
        )
    }

    fn longest_share(&self, step: &[f64]) -> f64 {
        // One that is as near as it can be stays there, and does not hold up the others.
        let open = self.sides.iter().filter(|side| side.distance(&self.point.x) > 2.0 * side.resolution());
        self.longest(open.map(|side| (side.distance(&self.point.x), side.sign * step[side.unknown])))
    }

    fn try_step(&self, program: &mut Program, step: &[f64], share: f64, trial: &mut Point) -> bool {
        trial.x.clear();
        trial.x.extend(self.point.x.iter().zip(step).map(|(x, step)| x + share * step));
        for side in &self.sides {
            if side.distance(&trial.x) < side.resolution() {
                trial.x[side.unknown] = side.at + side.sign * side.resolution();
            }
        }
        self.evaluate(program, trial)
    }

    /// Goes to `trial`, where the program was last evaluated, which is this `share` along the direction.
    fn advance(&mut self, program: &mut Program, direction: &Direction, share: f64, trial: Point) {
        let (mu, x) = (self.mu, &self.point.x);
        let dual_share =
            self.longest(self.sides.iter().map(|side| (side.z, side.change(mu, x, &direction.x))));
        for side in &mut self.sides {
            let central = mu / side.distance(&trial.x);
            let z = side.z + dual_share * side.change(mu, x, &direction.x);
            side.z = z.min(central * MULTIPLIER_RANGE).max(central / MULTIPLIER_RANGE);
        }
        self.y.iter_mut().zip(&direction.y).for_each(|(y, change)| *y += share * change);
        self.point = trial;
        if self.weight > 0.0 {
            self.reset_slacks();
        }
        program.differentiate();
        self.take_gradients(program);
    }

    /// Moves a slack up to its row's value where that is further from the bound, which lowers both measures of merit.
    fn reset_slacks(&mut self) {
        let (n, mut has_moved) = (self.variables(), false);
        for side in self.sides.iter().filter(|side| side.unknown >= n && side.is_alone) {
            let slack = self.slacks[side.unknown - n];
            let change = -slack.sign * self.point.residuals[slack.row];
            if change * side.sign > 0.0 {
                self.point.x[side.unknown] += change;
                (self.point.residuals[slack.row], has_moved) = (0.0, true);
            }
        }
        if has_moved {
            self.point.merit = self.merit(&self.point);
        }
    }

    /// Tries steps that also make up for the rows' curvature, which the refused `trial` at `share` has shown.
    fn correct(
        &mut self,
        (program, newton): (&mut Program, &mut Newton),
        gradient: &[f64],
        (slope, share): (f64, f64),
        trial: &mut Point,
    ) -> Option<(Direction, f64)> {
        let (mut residuals, mut direction, mut taken) =
            (self.point.residuals.clone(), Direction::default(), share);
        for _ in 0..MAX_CORRECTIONS {
            let before = trial.merit.violation;
            residuals
                .iter_mut()
                .zip(&trial.residuals)
                .for_each(|(sum, residual)| *sum = taken * *sum + residual);
            newton.solve(gradient, &residuals, &mut direction);
            taken = self.longest_share(&direction.x);
            if !self.try_step(program, &direction.x, taken, trial) {
                break;
            } else if self.filter.accepts(self.point.merit, trial.merit, slope, share) {
                return Some((direction, taken));
            } else if trial.merit.violation > 0.99 * before {
                break;
            }
        }
        None
    }

    /// Takes the longest step regardless of the filter, if that brings the optimality conditions nearer.
    fn step_unfiltered(&mut self, program: &mut Program, direction: &Direction, share: f64) -> bool {
        let (mut next, mut trial) = (self.clone(), Point::default());
        if self.unfiltered < MAX_UNFILTERED && self.try_step(program, &direction.x, share, &mut trial) {
            next.advance(program, direction, share, trial);
            if next.total_error() < ERROR_FALL * self.total_error() {
                *self = Self { unfiltered: self.unfiltered + 1, ..next };
                return true;
            }
        }
        self.refresh(program);
        false
    }

    /// The program is at this problem's point, before and after.
    pub fn step(&mut self, program: &mut Program, newton: &mut Newton) -> Result<Progress, Refusal> {
        let (mut gradient, mut descent) = (self.lagrangian.clone(), self.gradient.clone());
        newton.load(program, &self.slacks, Some((self.weight, &self.y)));
        newton.metric.iter_mut().zip(&self.point.x).for_each(|(weight, x)| *weight = metric(*x));
        newton.diagonal.clear();
        newton.diagonal.extend(self.anchor.iter().map(|&anchor| self.pull * metric(anchor)));
        newton.diagonal.resize(program.variables(), 0.0);
        newton.diagonal.extend(self.slacks.iter().map(|slack| slack.curvature));
        for side in &self.sides {
            let distance = side.distance(&self.point.x);
            let push = side.sign * self.mu * (f64::from(side.is_alone) * DAMPING - 1.0 / distance);
            gradient[side.unknown] += push;
            descent[side.unknown] += push;
            newton.diagonal[side.unknown] += side.z / distance;
        }
        let (mut direction, mut trial) = (Direction::default(), Point::default());
        let softness = SOFTNESS * self.mu.min(1.0).powf(0.25);
        newton.direction((&gradient, &self.point.residuals), softness, &mut direction, program.stop)?;

        let slope: f64 = descent.iter().zip(&direction.x).map(|(slope, step)| slope * step).sum();
        let (longest, least) =
            (self.longest_share(&direction.x), self.filter.least_share(self.point.merit, slope));
        let is_tiny = self.violation() < 1e-4
            && direction
                .x
                .iter()
                .zip(&self.point.x)
                .all(|(step, x)| step.abs() < 10.0 * f64::EPSILON * (1.0 + x.abs()));
        // Meeting the rows may cost this much, which at rounding level hides what the step gains.
        let noise = 2.0
            * self.y.iter().zip(&self.point.residuals).map(|(y, miss)| (y * miss).abs()).sum::<f64>()
            + 1e-13 * self.point.merit.barrier.abs();
        let mut share = longest;
        for halvings in 0..MAX_HALVINGS {
            if self.try_step(program, &direction.x, share, &mut trial) {
                let is_noise = trial.merit.violation.max(self.point.merit.violation)
                    <= NOISE * self.y.len() as f64
                    && trial.merit.barrier <= self.point.merit.barrier + noise;
                let mut is_accepted =
                    is_tiny || is_noise || self.filter.accepts(self.point.merit, trial.merit, slope, share);
                if !is_accepted && halvings == 0 && trial.merit.violation > self.point.merit.violation {
                    let corrected = self.correct((program, newton), &gradient, (slope, share), &mut trial);
                    is_accepted = corrected.map(|found| (direction, share) = found).is_some();
                }
                if is_accepted {
                    self.unfiltered = 0;
                    self.advance(program, &direction, share, trial);
                    return Ok(if is_tiny { Progress::Tiny } else { Progress::Moved });
                }
            }
            share *= 0.5;
            if share < least || (halvings % 4 == 3 && (program.stop)()) {
                break;
            }
        }
        Ok(if self.step_unfiltered(program, &direction, longest) { Progress::Moved } else { Progress::Stuck })
    }
}

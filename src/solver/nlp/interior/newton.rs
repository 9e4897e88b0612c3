//! The linear system of a step, `[H + D, J'; J, -E]`, and the correction of its inertia.
//!
//! The unknowns are the free variables and then the slacks. A slack lies in one row, so it is eliminated into `E`.

use super::program::Program;
use lp::ldl::{Ldl, Refusal};

/// The threshold for pivots starts low, which keeps the factors sparse, and rises when a solve is inaccurate.
const THRESHOLDS: [f64; 3] = [1e-8, 1e-6, 1e-4];
/// The backward errors at which refinement ends, the threshold rises, and a solve is not used.
const ACCURATE: f64 = 1e-10;
const INACCURATE: f64 = 1e-6;
const USELESS: f64 = 1e-3;
/// The shift of the Hessian: the first that is tried, and the least and most.
const FIRST_SHIFT: f64 = 1e-4;
const LEAST_SHIFT: f64 = 1e-14;
const MAX_SHIFT: f64 = 1e20;
/// The most by which the rows are softened.
const MAX_SOFTNESS: f64 = 1e-4;

/// A Hessian that makes a factorization take more than this, about a second, is lumped onto its diagonal if that is so
/// many times cheaper. The steps are then of first order.
const COSTLY: u64 = 2_000_000_000;
const LUMPING_GAIN: u64 = 100;

/// An unknown `x` that is added to one row with this `sign`, and costs `cost * x + curvature / 2 * x^2`.
#[derive(Clone, Copy, Debug)]
pub struct Slack {
    pub row: usize,
    pub sign: f64,
    pub cost: f64,
    pub curvature: f64,
}

/// A change of the unknowns, and of the rows' multipliers.
#[derive(Clone, Debug, Default)]
pub struct Direction {
    pub x: Vec<f64>,
    pub y: Vec<f64>,
}

#[derive(Clone, Debug, Default)]
pub struct Newton {
    ldl: Ldl,
    /// The diagonal, the Jacobian and the Hessian. The columns come first, then the rows, and then the links.
    values: Vec<f64>,
    entries: usize,
    /// Where the Hessian's parts lie, if it is replaced by the `curvatures`: a diagonal that bounds it from above.
    lumped: Vec<(u32, u32)>,
    curvatures: Vec<f64>,
    pub was_too_large: bool,
    pub was_lumped: bool,
    /// The order and the entries of the first pattern that was too large.
    refused: Option<(usize, usize)>,
    variables: usize,
    width: usize,
    rows: usize,
    slacks: Vec<Slack>,
    /// `D` by unknown, to which `shift` times the `metric` is added.
    pub diagonal: Vec<f64>,
    pub metric: Vec<f64>,
    shifted_diagonal: Vec<f64>,
    pub shift: f64,
    last_shift: f64,
    /// How many systems in a row have needed a shift.
    shifted: usize,
    threshold: usize,
    rhs: Vec<f64>,
    solution: Vec<f64>,
    work: u64,
}

impl Newton {
    pub fn work(&self) -> u64 {
        self.work + self.ldl.work()
    }

    fn order(&self) -> usize {
        2 * self.width - self.variables + self.rows
    }

    pub fn analyse(&mut self, program: &Program) -> Result<(), Refusal> {
        (self.variables, self.width, self.rows) =
            (program.variables(), program.derivatives.width(), program.rows.len());
        (self.threshold, self.last_shift, self.shifted) = (0, 0.0, 0);
        let mut entries = Vec::from_iter((0..self.order() as u32).map(|i| (i, i)));
        program.jacobian(|row, column, _| entries.push(((self.width + row) as u32, column as u32)));
        let first_order = entries.len();
        program.derivatives.hessian_pattern(&mut entries);
        (self.entries, self.lumped) = (entries.len(), Vec::new());
        let exact = self.forecast(&entries, program.stop)?;
        if exact > COSTLY {
            let is_diagonal = entries[first_order..].iter().all(|(i, j)| i == j);
            let lumped =
                if is_diagonal { exact } else { self.forecast(&entries[..first_order], program.stop)? };
            if lumped < exact / LUMPING_GAIN {
                (self.entries, self.lumped) = (first_order, entries.split_off(first_order));
                self.was_lumped = true;
            } else if exact == u64::MAX {
                self.was_too_large = true;
                return Err(Refusal::TooLarge);
            } else {
                self.forecast(&entries, program.stop)?;
            }
        }
        Ok(())
    }

    /// Analyses a pattern, and gives the work of a factorization, which is the greatest number if there can be none.
    fn forecast(&mut self, entries: &[(u32, u32)], stop: &dyn Fn() -> bool) -> Result<u64, Refusal> {
        // The ordering cannot be stopped, and is slowest where it is of no use.
        if stop() {
            return Err(Refusal::Stopped);
        } else if self.refused == Some((self.order(), entries.len())) {
            return Ok(u64::MAX);
        }
        match self.ldl.analyse(self.order(), entries, stop) {
            Err(Refusal::TooLarge) => {
                self.refused = self.refused.or(Some((self.order(), entries.len())));
                Ok(u64::MAX)
            }
            outcome => outcome.map(|()| self.ldl.forecast()),
        }
    }

    /// Takes the derivatives at the program's point. `H` is zero unless there are the objective's weight and the
    /// rows' multipliers for it.
    pub fn load(&mut self, program: &mut Program, slacks: &[Slack], lagrangian: Option<(f64, &[f64])>) {
        slacks.clone_into(&mut self.slacks);
        self.metric.clear();
        self.metric.resize(self.variables + slacks.len(), 1.0);
        self.values.resize(self.order(), 0.0);
        program.jacobian(|_, _, slope| self.values.push(slope));
        if let Some((weight, multipliers)) = lagrangian {
            program.hessian(weight, multipliers, &mut self.values);
        }
        self.curvatures.clear();
        self.curvatures.resize(self.width, 0.0);
        for (&(i, j), &part) in self.lumped.iter().zip(self.values.iter().skip(self.entries)) {
            self.curvatures[i as usize] += if i == j { part } else { part.abs() };
            self.curvatures[j as usize] += if i == j { 0.0 } else { part.abs() };
        }
        self.values.resize(self.entries, 0.0);
        // This stands for the passes over vectors that go with each system, too.
        self.work += (20 * self.entries + 250 * (self.variables + slacks.len()) + 100 * self.rows) as u64;
    }

    /// Factors with the present shift, and says by how many the negative and zero eigenvalues outnumber the rows, or
    /// gives `None` if too few are negative.
    fn factor(&mut self, softness: f64, stop: &dyn Fn() -> bool) -> Result<Option<usize>, Refusal> {
        let (order, shift) = (self.order(), self.shift);
        self.shifted_diagonal.clear();
        self.shifted_diagonal
            .extend(self.diagonal.iter().zip(&self.metric).map(|(entry, weight)| entry + shift * weight));
        let (own, others) = self.shifted_diagonal.split_at(self.variables);
        self.values[..order].fill(0.0);
        self.values[..self.width].copy_from_slice(&self.curvatures);
        self.values.iter_mut().zip(own).for_each(|(value, entry)| *value += entry);
        let rows = &mut self.values[self.width..][..self.rows];
        rows.fill(-softness);
        self.slacks.iter().zip(others).for_each(|(slack, entry)| rows[slack.row] -= 1.0 / entry);
        let inertia = self.ldl.factor(&self.values, THRESHOLDS[self.threshold], stop)?;
        Ok(inertia.negative.checked_sub(order - self.width).map(|extra| extra + inertia.zero))
    }

    /// Finds the direction that removes the `gradient` of the Lagrangian and the rows' `residuals` to first order. The
    /// Hessian is shifted until it is convex along the rows. The rows give way by `softness` times their multipliers'
    /// change, so that they may be dependent.
    pub fn direction(
        &mut self,
        (gradient, residuals): (&[f64], &[f64]),
        mut softness: f64,
        direction: &mut Direction,
        stop: &dyn Fn() -> bool,
    ) -> Result<(), Refusal> {
        // A run of shifts is likely to go on, so the system is seldom tried without one.
        let resumed = (self.last_shift / 3.0).max(LEAST_SHIFT);
        self.shift = if self.shifted % 4 > 1 { resumed } else { LEAST_SHIFT };
        while self.shift < MAX_SHIFT {
            if stop() {
                return Err(Refusal::Stopped);
            }
            match self.factor(softness, stop) {
                Ok(Some(0)) => {
                    let error = self.solve(gradient, residuals, direction);
                    if error > INACCURATE && self.threshold + 1 < THRESHOLDS.len() {
                        self.threshold += 1;
                        continue;
                    } else if error < USELESS {
                        let is_shifted = self.shift > LEAST_SHIFT;
                        self.shifted = if is_shifted { self.shifted + 1 } else { 0 };
                        self.last_shift = if is_shifted { self.shift } else { self.last_shift };
                        return Ok(());
                    }
                    softness = MAX_SOFTNESS.min(10.0 * softness);
                }
                Ok(None) if softness < MAX_SOFTNESS => {
                    softness *= 100.0;
                    continue;
                }
                Ok(_) | Err(Refusal::NotFinite) => {}
                Err(refusal) => {
                    self.was_too_large |= refusal == Refusal::TooLarge;
                    return Err(refusal);
                }
            }
            self.shift = match (self.shift > LEAST_SHIFT, self.last_shift > 0.0) {
                (false, false) => FIRST_SHIFT,
                (false, true) => resumed.max(8.0 * LEAST_SHIFT),
                (true, false) => 100.0 * self.shift,
                (true, true) => 8.0 * self.shift,
            };
        }
        Err(Refusal::NotFinite)
    }

    /// Solves the last system for another right-hand side, and gives the backward error.
    pub fn solve(&mut self, gradient: &[f64], residuals: &[f64], direction: &mut Direction) -> f64 {
        let (n, order) = (self.variables, self.order());
        self.rhs.clear();
        self.rhs.extend(gradient[..n].iter().map(|slope| -slope));
        self.rhs.resize(self.width, 0.0);
        self.rhs.extend(residuals.iter().map(|residual| -residual));
        self.rhs.resize(order, 0.0);
        let slacks = || self.slacks.iter().zip(&gradient[n..]).zip(&self.shifted_diagonal[n..]);
        slacks().for_each(|((slack, slope), entry)| {
            self.rhs[self.width + slack.row] += slack.sign * slope / entry
        });
        let error = self.ldl.solve_refined(&self.rhs, &mut self.solution, ACCURATE);
        self.solution[self.width..][..self.rows].clone_into(&mut direction.y);
        self.solution[..n].clone_into(&mut direction.x);
        direction.x.extend(
            slacks().map(|((slack, slope), entry)| -(slope + slack.sign * direction.y[slack.row]) / entry),
        );
        error
    }
}

//! Local solves of large problems, by a primal-dual interior-point method with exact sparse Hessians (Wächter and
//! Biegler, "On the implementation of an interior-point filter line-search algorithm for large-scale nonlinear
//! programming").

mod barrier;
mod derivatives;
mod domain;
mod elastic;
mod filter;
mod newton;
mod objective;
mod program;
mod project;
mod reduce;
mod run;
#[cfg(test)]
mod tests;

use super::patch::{Patch, PatchRow, largest};
use crate::presolve::System;
use arith::Interval;
use derivatives::{Degree, Derivatives};
use newton::Newton;
use objective::Objective;
use program::Program;
use run::{End, Run, Start};
use std::mem::replace;

/// A run that has not ended by then begins afresh where it is, with new scales and multipliers.
const MAX_ITERATIONS: usize = 200;
/// With no point known, and with one.
const MAX_RUNS: [usize; 2] = [4, 2];
/// The runs go on only while each leaves at most this share of the violation of the last.
const PROGRESS: f64 = 0.5;
const MAX_NESTED_DOMAINS: usize = 4;
/// For making a point feasible when those have run out.
const LAST_ITERATIONS: usize = 60;
/// In the rows' scaled units: the most violation at the end, at a warm start, and at a point to project.
const FEASIBLE: f64 = 1e-7;
const WARM: f64 = 1e-6;
const PROJECTED: f64 = 1e-2;
/// The run is repeated from its end if the objective is this many times flatter there than at its start.
const RESCALED: f64 = 1e3;
/// For multipliers: the pull back to the point, and how near to a limit a row is active.
const STIFFNESS: f64 = 1e3;
const ACTIVE: f64 = 1e-6;

#[derive(Clone, Debug, Default)]
pub struct Interior {
    derivatives: Derivatives,
    newton: Newton,
}

/// Runs from the program's point, and leaves the program at the end of the run.
fn run_once(program: &mut Program, newton: &mut Newton, cutoff: f64) -> End {
    let x = program.scale_variables();
    let is_warm = program.evaluate(&x) && program.violation() <= WARM;
    let mut run = Run { program, newton, iterations: MAX_ITERATIONS, is_thorough: cutoff == f64::INFINITY };
    let mut barrier = match run.begin(if is_warm { Start::WARM } else { Start::COLD }) {
        Ok(barrier) => barrier,
        Err(end) => return end,
    };
    let end = run.optimize(&mut barrier, cutoff).err().unwrap_or(End::Optimal);
    if end == End::Unfinished && barrier.violation() > FEASIBLE {
        run.iterations = LAST_ITERATIONS;
        barrier.filter.clear();
        // Whatever it reaches is judged by the caller.
        let _ = run.restore(&mut barrier, FEASIBLE);
    }
    if end != End::Dominated && barrier.violation() < PROJECTED {
        project::project(program, newton, &barrier);
    }
    end
}

/// Moves the program's point to where more of its functions have a value, and says whether that worked.
fn enter_domain(program: &mut Program, newton: &mut Newton) -> bool {
    let mut rows = domain::domain_rows(program.system, program.patch);
    rows.retain(|row| program.derivatives.degrees[row.slot as usize] != Degree::Constant);
    let stated = (replace(&mut program.patch.rows, rows.clone()), replace(&mut program.rows, rows));
    let goal = replace(&mut program.goal, Objective::none());
    program.analyse();
    let mut run = Run { program, newton, iterations: LAST_ITERATIONS, is_thorough: false };
    let has_entered = !run.program.rows.is_empty() && run.stay_near(Start::CENTRAL, 1.0).is_ok();
    ((program.patch.rows, program.rows), program.goal) = (stated, goal);
    program.factors = vec![1.0; program.rows.len()];
    program.analyse();
    has_entered
}

/// Leaves the best feasible end of some runs in `point`, and says whether there was one.
fn descend(program: &mut Program, newton: &mut Newton, point: &mut [f64], cutoff: f64) -> bool {
    let (mut best, mut earlier) = (f64::INFINITY, f64::INFINITY);
    for _ in 0..MAX_RUNS[usize::from(cutoff.is_finite())] {
        let mut end = run_once(program, newton, cutoff);
        for _ in 0..MAX_NESTED_DOMAINS {
            if end != End::Undefined || !enter_domain(program, newton) {
                break;
            }
            end = run_once(program, newton, cutoff);
        }
        if end == End::Undefined {
            break;
        }
        let (factor, objective) = (program.objective_factor, program.goal.value(&program.patch.values));
        let is_feasible =
            end != End::Dominated && program.violation() <= FEASIBLE && !program.patch.is_undefined();
        if is_feasible && objective < best {
            best = objective;
            let within = program.point.iter().zip(&program.patch.bounds).map(|(&x, range)| range.clamp(x));
            point.iter_mut().zip(within).for_each(|(x, new)| *x = new);
            program.goal.complete(point, &program.patch.values);
        }
        let violation = largest(program.rows.iter().map(|row| program.patch.excess(row)));
        if !is_feasible && violation > PROGRESS * replace(&mut earlier, violation) {
            break;
        }
        program.scale_variables();
        program.scale_functions();
        let was_too_steep = factor * RESCALED < program.objective_factor.min(1.0 / objective.abs().max(1.0));
        if !(end == End::Unfinished || (end == End::Optimal && (was_too_steep || !is_feasible))) {
            break;
        }
    }
    best.is_finite()
}

impl Interior {
    pub fn work(&self) -> u64 {
        self.derivatives.work + self.newton.work()
    }

    pub fn was_lumped(&self) -> bool {
        self.newton.was_lumped
    }

    pub fn was_too_large(&self) -> bool {
        self.newton.was_too_large
    }

    fn parts<'a>(
        &'a mut self,
        (system, patch): (&'a System, &'a mut Patch),
        (rows, goal): (Vec<PatchRow>, Objective),
        point: &[f64],
        stop: &'a dyn Fn() -> bool,
    ) -> (Program<'a>, &'a mut Newton) {
        let point = point.iter().zip(&patch.bounds).map(|(&x, range)| range.clamp(x)).collect();
        let (derivatives, scales, factors) = (&mut self.derivatives, Vec::new(), vec![1.0; rows.len()]);
        let program = Program {
            system,
            patch,
            derivatives,
            rows,
            goal,
            point,
            scales,
            factors,
            objective_factor: 1.0,
            stop,
        };
        (program, &mut self.newton)
    }

    /// As [`super::Local::solve`].
    pub fn solve(
        &mut self,
        system: &System,
        patch: &mut Patch,
        point: &mut [f64],
        cutoff: f64,
        stop: &dyn Fn() -> bool,
    ) -> bool {
        let bounds = patch.bounds.clone();
        let is_solved = reduce::reduce(system, patch, &mut self.derivatives).is_some_and(|rows| {
            let (mut program, newton) = self.parts((system, patch), rows, point, stop);
            descend(&mut program, newton, point, cutoff)
        });
        patch.bounds = bounds;
        patch.list_free();
        is_solved
    }

    /// The multipliers of the patch's rows in a solve that is held near `point`, as slopes of the optimum.
    pub fn multipliers(
        &mut self,
        system: &System,
        patch: &mut Patch,
        point: &[f64],
        stop: &dyn Fn() -> bool,
    ) -> Option<Vec<f64>> {
        patch.bounds.iter_mut().for_each(|range| *range = reduce::fixed_if_thin(*range));
        patch.list_free();
        patch.evaluate(system, point);
        let all = (patch.rows.clone(), Objective::as_stated(system));
        let (mut program, newton) = self.parts((system, patch), all, point, stop);
        program.analyse();
        program.scale_variables();
        program.scale_functions();
        // A row takes part only with the limits that the point is at.
        let mut active = Vec::new();
        for index in 0..program.rows.len() {
            let (reach, row) = (ACTIVE * program.steepness(index), &mut program.rows[index]);
            let value = program.patch.values[row.slot as usize];
            let lo = if value - row.limits.lo < reach { row.limits.lo } else { f64::NEG_INFINITY };
            row.limits = Interval {
                lo,
                hi: if row.limits.hi - value < reach { row.limits.hi } else { f64::INFINITY },
            };
            active.extend((reach > 0.0 && row.limits != Interval::ENTIRE).then_some(index));
        }
        let mut multipliers = vec![0.0; program.rows.len()];
        program.rows = active.iter().map(|&index| program.rows[index]).collect();
        program.analyse();
        let mut run = Run { program: &mut program, newton, iterations: MAX_ITERATIONS, is_thorough: false };
        let barrier = run.stay_near(Start::WARM, STIFFNESS).ok()?;
        for ((index, y), factor) in active.into_iter().zip(barrier.y).zip(&program.factors) {
            multipliers[index] = -y * factor / program.objective_factor;
        }
        Some(multipliers)
    }
}

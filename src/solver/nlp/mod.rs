//! Local solves: dense for small problems, and sparse for the others. They only suggest.

mod interior;
mod patch;
mod qp;
mod sqp;

pub use patch::Patch;
pub use qp::{Limit, Qp};

use crate::presolve::{SizeLimit, Sizes, System};
use interior::Interior;
use model::Supports;

/// Past this many free variables, the sparse method is the faster.
pub const MAX_DENSE: usize = 50;
const HESSIAN: SizeLimit =
    SizeLimit { technique: "the local solver's exact Hessian", most: 1, of: "second's work for a step" };
const FACTORS: SizeLimit = SizeLimit {
    technique: "the local solver",
    most: lp::ldl::MAX_ENTRIES,
    of: "numbers in the factors of a step",
};

#[derive(Clone, Debug, Default)]
pub struct Local {
    pub patch: Patch,
    interior: Interior,
    /// Dense solves that have failed with no point known.
    failures: u64,
    /// The last dense solve took all of its iterations.
    ran_out: bool,
    qp: Qp,
    scales: Vec<f64>,
    /// The largest scaled slope of each row.
    sizes: Vec<f64>,
    gradient: Vec<f64>,
    hessian: Vec<f64>,
    /// Of the patch's rows, at the last step.
    pub multipliers: Vec<f64>,
    penalties: Vec<f64>,
    /// The constraints of the last step's quadratic program that were active, and on which side.
    active: Vec<(usize, f64)>,
    step: Vec<f64>,
    trial: Vec<f64>,
}

impl Local {
    pub fn work(&self) -> u64 {
        self.patch.work + self.qp.work + self.interior.work()
    }

    /// Leaves a note if some solve was not made for its size.
    pub fn note_size(&self, sizes: &Sizes) {
        sizes.allow(&HESSIAN, if self.interior.was_lumped() { usize::MAX } else { 0 });
        sizes.allow(&FACTORS, if self.interior.was_too_large() { usize::MAX } else { 0 });
    }

    /// What the dense method needs, if it is the one to use.
    fn dense<'a>(&mut self, system: &'a System) -> Option<(&'a System, &'a Supports)> {
        self.patch.list_free();
        Some((system, system.supports.as_ref().filter(|_| self.patch.free.len() <= MAX_DENSE)?))
    }

    /// The dense method crawls where the optimum is degenerate, which does the sparse one less harm.
    fn finish_sparsely(
        &mut self,
        system: &System,
        point: &mut Vec<f64>,
        cutoff: f64,
        stop: &dyn Fn() -> bool,
    ) {
        let (value, mut next) = (self.patch.values[system.objective as usize], point.clone());
        if value < cutoff && self.interior.solve(system, &mut self.patch, &mut next, value, stop) {
            self.patch.evaluate(system, &next);
            if self.patch.values[system.objective as usize] < value {
                *point = next;
            }
        }
    }

    /// Moves `point` towards a local optimum of the patch, and says whether it ends nearly feasible. It gives
    /// up early on a point that will not get below `cutoff`, or when `stop` says so.
    pub fn solve(
        &mut self,
        system: &System,
        point: &mut Vec<f64>,
        cutoff: f64,
        stop: &dyn Fn() -> bool,
    ) -> bool {
        if let Some(dense) = self.dense(system) {
            let start = (cutoff == f64::INFINITY).then(|| point.clone());
            if self.solve_densely(dense, point, cutoff, stop) {
                if self.ran_out {
                    self.finish_sparsely(system, point, cutoff, stop);
                }
                return true;
            }
            // The sparse method fails less often. It helps out ever more rarely, since there may be no point.
            self.failures += u64::from(start.is_some());
            let is_due = self.failures > 1 && self.failures.is_power_of_two();
            let Some(mut start) = start.filter(|_| is_due) else { return false };
            let is_solved = self.interior.solve(system, &mut self.patch, &mut start, cutoff, stop);
            if is_solved {
                *point = start;
            }
            return is_solved;
        }
        self.interior.solve(system, &mut self.patch, point, cutoff, stop)
    }

    /// Estimates the multipliers at `point`.
    pub fn estimate_multipliers(&mut self, system: &System, point: &[f64], stop: &dyn Fn() -> bool) -> bool {
        match self.dense(system) {
            Some(dense) => self.estimate_densely(dense, point, stop),
            None => {
                let found = self.interior.multipliers(system, &mut self.patch, point, stop);
                found.map(|found| self.multipliers = found).is_some()
            }
        }
    }
}

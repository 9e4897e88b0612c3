//! Which method runs when. The simplex method goes first. Once it has cost what the barrier method would, that takes
//! over, so a solve costs at most a few times the cheaper of the two.

use super::barrier::{Barrier, USUAL_ITERATIONS};
use super::{Side, Simplex};
use crate::engine::{End, Until};

/// The dual and the primal method take turns at most this often, each clearing up the other's perturbation.
const MAX_TURNS: usize = 8;
/// The simplex method's work for each row and column before the barrier method is considered, and at the least.
const HEAD_START: u64 = 12_000;
const LEAST_HEAD_START: u64 = 600_000_000;
const MANY_NEW_ROWS: f64 = 0.25;

impl Simplex {
    /// The dual method, from any basis, and then the primal one if the true costs need it.
    pub fn solve_dual(&mut self, until: Until) -> End {
        // A program that the barrier method had to solve needs it again if it has no good basis, or many new rows.
        let is_changed = std::mem::take(&mut self.new_rows) as f64 > MANY_NEW_ROWS * self.rows.count() as f64;
        let was_interior = std::mem::take(&mut self.is_interior);
        let is_hard = was_interior || is_changed && self.needed_barrier;
        if !std::mem::replace(&mut self.is_warm, true) {
            self.crash();
        }
        let start = self.work();
        let within = |lp: &mut Self, work: u64| {
            let work_limit = until.work_limit.min(start.saturating_add(work));
            let end = lp.pivot(Until { work_limit, ..until }, false);
            (end != End::Unfinished || lp.work() <= work_limit || work_limit == until.work_limit)
                .then_some(end)
        };
        let head_start = (HEAD_START * self.variables.len() as u64).max(LEAST_HEAD_START);
        if let Some(end) =
            within(self, if is_hard { self.barrier_work / 8 } else { head_start.max(self.barrier_work) })
        {
            self.needed_barrier &= !is_changed;
            return end;
        }
        if let Some(mut barrier) = (!(until.stop)()).then(|| Barrier::new(self, until.stop)).flatten() {
            let forecast = USUAL_ITERATIONS * barrier.iteration_work();
            if !is_hard
                && self.work() - start < forecast
                && let Some(end) = within(self, forecast)
            {
                return end;
            }
            let end = barrier.solve(self, &until);
            self.work += barrier.work();
            self.barrier_work = if end.is_some() { barrier.work() } else { 10 * barrier.work() };
            self.needed_barrier = end.is_some();
            if let Some(end) = end {
                return if !was_interior && end == End::Optimal {
                    self.cross_over(&barrier, until)
                } else {
                    self.stay_interior(end)
                };
            }
        }
        self.pivot(until, false)
    }

    fn stay_interior(&mut self, end: End) -> End {
        self.is_interior = true;
        end
    }

    /// Looks for an optimal vertex near the barrier method's point, for a share of what that cost. Failing that, the
    /// point stands, and the next solve goes on from the basis.
    fn cross_over(&mut self, barrier: &Barrier, until: Until) -> End {
        let (variables, multipliers) = (self.variables.clone(), self.multipliers.clone());
        barrier.guess_basis(self);
        let work_limit = self.work() + barrier.work() / 2;
        if self.pivot(Until { work_limit, enough: f64::INFINITY, ..until }, false) == End::Optimal {
            return End::Optimal;
        }
        (self.variables, self.multipliers) = (variables, multipliers);
        self.stay_interior(End::Optimal)
    }

    /// The primal method, for a new cost at a feasible vertex.
    pub fn solve_primal(&mut self, until: Until) -> End {
        let is_feasible = !std::mem::take(&mut self.is_interior);
        self.pivot(until, is_feasible)
    }

    /// Makes the free columns basic in place of their equations, since each would take a pivot to get there.
    fn crash(&mut self) {
        for column in 0..self.n {
            let variable = self.variables[column];
            if variable.lower.is_finite() || variable.upper.is_finite() {
                continue;
            }
            for &(row, _) in self.columns.list(column) {
                let k = self.n + row as usize;
                if self.variables[k].upper - self.variables[k].lower <= self.variables[k].tolerance {
                    (self.sides[column], self.sides[k], self.is_factored) = (Side::Basic, Side::Lower, false);
                }
            }
        }
    }

    fn pivot(&mut self, until: Until, is_feasible: bool) -> End {
        let mut is_feasible = is_feasible && self.is_factored && self.ray.is_empty();
        self.ray.clear();
        if !self.is_factored {
            self.factor();
        }
        if !is_feasible {
            self.place_nonbasic();
        }
        self.price();
        let (mut end, mut pivot_limit) = (End::Unfinished, self.pivot_limit());
        for turn in 0..MAX_TURNS {
            if !is_feasible {
                let enough = if turn == 0 { until.enough } else { f64::INFINITY };
                end = self.dual(&Until { enough, ..until }, pivot_limit, turn == 0);
                self.remove_shifts(end);
                if end != End::Optimal {
                    break;
                }
            }
            pivot_limit = pivot_limit.min(self.pivot_limit());
            (end, is_feasible) = self.primal(&until, pivot_limit);
            if end != End::Optimal || is_feasible || !self.ray.is_empty() {
                break;
            }
            end = End::Unfinished;
        }
        self.end_easing();
        end
    }
}

//! A solve, and the proof of its bound from its multipliers, at a cost that is linear in the nonzeros.

use super::engine::{End, Until};
use super::{Column, Engine, Entry, Lp, Outcome, WORK_PER_SOLVE};
use arith::Interval;

impl Lp {
    /// A column's range among the points whose objective is at most `room` above the last bound.
    pub fn range_within(&self, column: usize, room: f64) -> Interval {
        let (range, cost) = (self.columns[column].range, self.reduced[column]);
        let reach = |rate: f64| Interval::new(0.0, room) / Interval::point(rate);
        if cost.lo > 0.0 && cost.lo * range.width() > room && range.lo.is_finite() {
            range.intersect(Interval::point(range.lo) + reach(cost.lo))
        } else if cost.hi < 0.0 && -cost.hi * range.width() > room && range.hi.is_finite() {
            range.intersect(Interval::point(range.hi) + reach(cost.hi))
        } else {
            range
        }
    }

    pub(super) fn read_multipliers(&mut self) {
        self.multipliers.clear();
        with!(&self.engine, simplex => self.multipliers.extend(simplex.row_multipliers()));
    }

    /// Gives the simplex method the cost that was scaled last.
    pub(super) fn load_cost(&mut self) {
        let cost = with!(&mut self.engine, simplex => &mut simplex.cost);
        cost.fill(0.0);
        self.scaled.iter().for_each(|&(place, weight)| cost[place as usize] += weight);
    }

    pub(super) fn scaled_objective(&self) -> f64 {
        with!(&self.engine, simplex => simplex.objective())
    }

    /// The bound that the simplex method's multipliers, times `factor`, prove on `objective`.
    pub(super) fn certify(&mut self, objective: &[Entry], factor: f64) -> f64 {
        self.reduced.clear();
        self.reduced.resize(self.columns.len(), Interval::ZERO);
        objective.iter().for_each(|&(column, weight)| self.reduced[column as usize] += weight);
        self.duals.clear();
        self.read_multipliers();
        let (mut total, mut entries) = (Interval::ZERO, 0);
        for &(index, multiplier) in &self.multipliers {
            let row = self.rows[index];
            let dual = multiplier * row.scale * factor;
            let limit = if dual > 0.0 { row.limits.lo } else { row.limits.hi };
            if multiplier.abs() > 1e-14 && dual.is_finite() && limit.is_finite() {
                total += Interval::point(limit) * dual;
                for &(column, weight) in &self.entries[row.start..row.end] {
                    self.reduced[column as usize] -= weight * dual;
                }
                self.duals.push((index, dual));
                entries += (row.end - row.start).max(4);
            }
        }
        for (cost, column) in self.reduced.iter().zip(&self.columns) {
            if !cost.is_zero() {
                total += cost.times(column.range);
            }
        }
        self.work += 20 * (self.columns.len() + entries) as u64;
        if total.lo.is_finite() {
            total.lo
        } else {
            self.certify_with_open_columns(objective, factor).unwrap_or(f64::NEG_INFINITY)
        }
    }

    /// Bounds `objective` from below. The work may end once the bound is past `enough`, or `stop` says so.
    pub fn minimize(&mut self, objective: &[Entry], enough: f64, stop: &dyn Fn() -> bool) -> Outcome {
        let outcome = self.attempt(objective, enough, 0.0, stop);
        self.ray.clear();
        if let Engine::Sparse(simplex) = &self.engine
            && outcome.solved
        {
            let columns = simplex.ray.iter().map(|&(place, rate)| (self.moving[place as usize], rate));
            self.ray
                .extend(columns.map(|(column, rate)| (column, rate * self.columns[column as usize].scale)));
        }
        let half_bounded = |column: &Column| column.range.lo.is_finite() != column.range.hi.is_finite();
        if outcome.bound == f64::NEG_INFINITY
            && outcome.solved
            && self.ray.is_empty()
            && self.columns.iter().any(half_bounded)
        {
            return self.attempt(objective, enough, 1e-9, stop);
        }
        outcome
    }

    /// A rounding error in the reduced cost of an unbounded column ruins the bound. Solving with costs that
    /// `lean` towards each open end leaves reduced costs that lean away from it.
    fn attempt(&mut self, objective: &[Entry], enough: f64, lean: f64, stop: &dyn Fn() -> bool) -> Outcome {
        let (scale, constant, _) = self.scale(objective);
        if !(scale > 0.0 && constant.is_finite()) {
            return Outcome { bound: self.certify(objective, 0.0), solved: false };
        }
        self.load_cost();
        let cost = with!(&mut self.engine, simplex => &mut simplex.cost);
        for (cost, &column) in cost.iter_mut().zip(&self.moving).filter(|_| lean > 0.0) {
            let range = self.columns[column as usize].range;
            *cost -= lean * (f64::from(range.hi.is_infinite()) - f64::from(range.lo.is_infinite()));
        }
        let work_limit = (self.work() - self.work).saturating_add(self.budget.unwrap_or(WORK_PER_SOLVE));
        let until = Until { enough: (enough - constant) * scale + 1e-7, work_limit, stop };
        let mut end = match self.is_primal_feasible {
            true => with!(&mut self.engine, simplex => simplex.solve_primal(until)),
            false => with!(&mut self.engine, simplex => simplex.solve_dual(until)),
        };
        if end == End::Unfinished && self.scaled_objective() > until.enough {
            let bound = self.certify(objective, 1.0 / scale);
            if bound >= enough {
                (self.is_primal_feasible, self.ran_out_of_work) = (false, false);
                return Outcome { bound, solved: false };
            }
            end = with!(&mut self.engine, simplex => simplex.solve_dual(Until { enough: f64::INFINITY, ..until }));
        }
        self.ran_out_of_work = self.work() - self.work > work_limit;
        self.is_primal_feasible = end == End::Optimal;
        if end == End::Infeasible {
            if self.certify(&[], 1.0) > 0.0 {
                return Outcome { bound: f64::INFINITY, solved: false };
            }
            with!(&mut self.engine, simplex => simplex.forget_ray());
        }
        let mut bound = self.certify(objective, 1.0 / scale);
        if end == End::Optimal && (bound - constant) * scale < self.scaled_objective() - 1e-9 {
            with!(&mut self.engine, simplex => simplex.refine());
            bound = self.certify(objective, 1.0 / scale);
        }
        Outcome { bound, solved: end == End::Optimal }
    }
}

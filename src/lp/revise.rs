//! One program kept through many changes of its columns' ranges. Its answers are checked, but are no proofs.

use super::engine::{End, Until};
use super::{Engine, Entry, FIXED, Lp, WORK_PER_SOLVE, dense};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Rough {
    Optimal(f64),
    /// The objective is at least this, which is enough. It is infinite if there is no point.
    Beyond(f64),
    /// Out of work for one call. The next goes on.
    Unfinished,
    /// Rounding or cycling has spoilt the vertex, and the program must be built again.
    Spoilt,
}

impl Lp {
    /// The bound that the multipliers give near the vertex. Unlike a proof, it survives unbounded columns.
    fn supported(&mut self, objective: &[Entry], factor: f64) -> f64 {
        self.certify(objective, factor);
        let from_row = |&(row, dual): &(usize, f64)| {
            dual * if dual > 0.0 { self.rows[row].limits.lo } else { self.rows[row].limits.hi }
        };
        let from_column = |(index, column): (usize, &super::Column)| {
            let cost = self.reduced[index].mid();
            cost * column.range.clamp(self.value(index) - column.scale.copysign(cost))
        };
        self.duals.iter().map(from_row).chain(self.columns.iter().enumerate().map(from_column)).sum()
    }

    /// Minimizes by the dual method, which may stop once the objective is past `enough`.
    pub fn minimize_roughly(&mut self, objective: &[Entry], enough: f64, stop: &dyn Fn() -> bool) -> Rough {
        let (scale, constant, _) = self.scale(objective);
        self.load_cost();
        let (target, work_limit) = ((enough - constant) * scale, self.work() + WORK_PER_SOLVE);
        let until = Until { enough: target, work_limit: work_limit - self.work, stop };
        let end = with!(&mut self.engine, simplex => simplex.solve_dual(until));
        let scaled = self.scaled_objective();
        self.read_multipliers();
        let value = constant + scaled / scale;
        let slack = 1e-6 * scaled.abs().max(1.0) / scale + 1e-13 * constant.abs();
        match end {
            End::Optimal if matches!(&self.engine, Engine::Sparse(simplex) if !simplex.ray.is_empty()) => {
                Rough::Optimal(value.min(enough.next_down()))
            }
            End::Infeasible if self.supported(&[], 1.0) > -1e-8 => Rough::Beyond(f64::INFINITY),
            End::Unfinished if self.work() > work_limit || stop() => Rough::Unfinished,
            End::Optimal | End::Unfinished if self.supported(objective, 1.0 / scale) >= value - slack => {
                if value >= enough || scaled > target {
                    Rough::Beyond(value.max(enough))
                } else if end == End::Optimal && with!(&self.engine, simplex => simplex.is_nearly_feasible())
                {
                    Rough::Optimal(value)
                } else {
                    Rough::Spoilt
                }
            }
            _ => Rough::Spoilt,
        }
    }

    /// The rows that the last answer rests on.
    pub fn rows_in_use(&self) -> impl Iterator<Item = usize> + '_ {
        self.multipliers.iter().filter(|entry| entry.1.abs() > 1e-12).map(|entry| entry.0)
    }

    /// How far the column has run off for want of a bound, from 0 to 1: towards the number that stands in for one, or
    /// as its share of a ray.
    pub fn farness(&self, column: usize) -> f64 {
        match (self.columns[column].place, &self.engine) {
            (FIXED, _) => 0.0,
            (place, Engine::Dense(simplex)) => simplex.value(place as usize).abs() / dense::FAR,
            (place, Engine::Sparse(simplex)) => {
                let largest = simplex.ray.iter().fold(0.0, |most, entry| entry.1.abs().max(most));
                simplex.ray.iter().find(|entry| entry.0 == place).map_or(0.0, |entry| entry.1.abs() / largest)
            }
        }
    }
}

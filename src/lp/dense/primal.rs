//! The primal method: the point stays feasible while it follows one falling edge after another. Pricing is
//! from Harris, "Pivot selection methods of the Devex LP code".

use super::choice::{first_to_block, highest};
use super::{Active, DUAL_TOLERANCE, End, PRIMAL_TOLERANCE, Simplex};
use crate::engine::Until;
use arith::{add_multiple, dot, on_widest_registers};

impl Simplex {
    /// The primal method, for a new cost at a feasible vertex.
    pub fn solve_primal(&mut self, until: Until) -> End {
        if self.is_stale() {
            return self.solve_dual(Until { enough: f64::INFINITY, ..until });
        }
        let end = on_widest_registers(
            #[inline(always)]
            || self.pivot_primally(until.work_limit, until.stop),
        );
        self.note_sides();
        end
    }

    #[inline(always)]
    fn pivot_primally(&mut self, work_limit: u64, stop: &dyn Fn() -> bool) -> End {
        self.unmet = None;
        self.price();
        self.measure_edges();
        self.rates.resize(self.values.len(), 0.0);
        for _ in 0..20 + 2 * self.n {
            let Some(position) = self.steepest() else { return End::Optimal };
            if self.work > work_limit || self.is_stopped(stop) {
                break;
            }
            let direction = -self.multipliers[position].signum();
            self.inverse.copy_column(position, direction, &mut self.rates);
            self.work += self.rows.extend(&mut self.rates) + 2 * self.rates.len() as u64 + 100;
            let released = self.active[position];
            self.is_active[released] = false;
            let blocker = self.blocking();
            self.is_active[released] = true;
            let Some((entering, distance)) = blocker else { break };
            add_multiple(&mut self.values, distance, &self.rates);
            if entering.constraint == released {
                self.sides[position] = entering.side;
            } else {
                self.express(entering.constraint);
                self.reweigh(position, dot(&self.rates[..self.n], &self.rates));
                self.exchange(position, entering, 0.0);
            }
        }
        End::Unfinished
    }

    /// The constraint that first stops a move along `rates`, and how far away it is.
    #[inline(always)]
    fn blocking(&self) -> Option<(Active, f64)> {
        let (count, rates) = (self.rates.len(), &self.rates[..]);
        let (lower, upper) = (&self.lower[..count], &self.upper[..count]);
        let (values, is_active) = (&self.values[..count], &self.is_active[..count]);
        let (constraint, distance) = first_to_block(
            count,
            PRIMAL_TOLERANCE,
            #[inline(always)]
            |k| {
                let (up, down, rate) = (upper[k] - values[k], values[k] - lower[k], rates[k]);
                (if rate > 0.0 { up } else { down }, if is_active[k] { 0.0 } else { rate.abs() })
            },
        )?;
        Some((Active { constraint, side: -rates[constraint].signum() }, distance))
    }

    /// The position to release: the edge that falls most steeply, by Devex weights.
    #[inline(always)]
    fn steepest(&self) -> Option<usize> {
        let (count, weights) = (self.weights.len(), &self.weights[..]);
        let (sides, multipliers, can_move) =
            (&self.sides[..count], &self.multipliers[..count], &self.can_move[..count]);
        highest(
            count,
            #[inline(always)]
            |k| {
                let gain = if sides[k] == 0.0 { multipliers[k].abs() } else { -sides[k] * multipliers[k] };
                let score = gain * gain / weights[k];
                if gain * can_move[k] > 100.0 * DUAL_TOLERANCE { score } else { 0.0 }
            },
        )
    }

    /// Updates the weights for the exchange at `position`, whose edge has the squared length `length`.
    #[inline(always)]
    fn reweigh(&mut self, position: usize, length: f64) {
        let unit = length / (self.alpha[position] * self.alpha[position]);
        for (weight, alpha) in self.weights.iter_mut().zip(&self.alpha) {
            let through = alpha * alpha * unit;
            *weight = if through > *weight { through } else { *weight };
        }
        self.weights[position] = unit;
    }

    /// Sets the weights to the squared lengths of the edges.
    #[inline(always)]
    fn measure_edges(&mut self) {
        self.weights.clear();
        self.weights.resize(self.inverse.width(), 1e-12);
        for column in 0..self.n {
            for (weight, rate) in self.weights.iter_mut().zip(self.inverse.row(column)) {
                *weight += rate * rate;
            }
        }
        self.work += (self.n * self.n / 4) as u64;
    }
}

//! The dual method: the multipliers keep their signs while the point moves on to one broken constraint after
//! another. Pricing is from Forrest and Goldfarb, "Steepest-edge simplex algorithms for linear programming".

use super::choice::{first_to_block, highest};
use super::{Active, DUAL_TOLERANCE, End, PRIMAL_TOLERANCE, Simplex};
use crate::engine::Until;
use crate::lu::refill;
use arith::{dot, on_widest_registers};

const MAX_WEIGHT: f64 = 1e12;

impl Simplex {
    /// The dual method, from any vertex. It may stop once the objective is past `enough`.
    pub fn solve_dual(&mut self, Until { enough, work_limit, stop }: Until) -> End {
        let end = on_widest_registers(
            #[inline(always)]
            || self.pivot_dually(enough, work_limit, stop),
        );
        self.note_sides();
        end
    }

    #[inline(always)]
    fn pivot_dually(&mut self, enough: f64, work_limit: u64, stop: &dyn Fn() -> bool) -> End {
        self.unmet = None;
        self.make_dual_feasible();
        let mut settled = 0;
        refill(&mut self.row_weights, self.values.len(), 1.0);
        self.rates.resize(self.values.len(), 0.0);
        for _ in 0..50 + 4 * self.values.len() {
            if self.is_stale() {
                self.rebuild(stop);
                self.make_dual_feasible();
            }
            let Some(entering) = self.most_violated() else {
                settled += 1;
                if settled < 3 && self.settle() {
                    continue;
                }
                return End::Optimal;
            };
            if self.work > work_limit || self.objective() > enough || self.is_stopped(stop) {
                break;
            }
            self.express(entering.constraint);
            let Some(position) = self.leaving(entering.side) else {
                self.unmet = Some(entering);
                return End::Infeasible;
            };
            if self.sides[position] * self.multipliers[position] < 0.0 {
                self.multipliers[position] = 0.0;
            }
            let (shift, released) =
                (self.target(entering) - self.values[entering.constraint], self.active[position]);
            let length = dot(&self.alpha, &self.alpha);
            self.rates.copy_from_slice(&self.values);
            self.exchange(position, entering, shift);
            self.work += self.rows.extend(&mut self.values) + 2 * self.values.len() as u64;
            self.reweigh_rows(length / (shift * shift));
            self.row_weights[released] = (length / (self.alpha[position] * self.alpha[position])).max(1.0);
        }
        End::Unfinished
    }

    /// Devex weights, from how far each constraint has moved since its value was left in `rates`.
    #[inline(always)]
    fn reweigh_rows(&mut self, unit: f64) {
        for ((weight, now), before) in self.row_weights.iter_mut().zip(&self.values).zip(&self.rates) {
            let through = (now - before) * (now - before) * unit;
            *weight = if through > *weight && through < MAX_WEIGHT { through } else { *weight };
        }
    }

    #[inline(always)]
    fn target(&self, active: Active) -> f64 {
        match active.side {
            1.0 => self.lower[active.constraint],
            -1.0 => self.upper[active.constraint],
            _ => self.values[active.constraint],
        }
    }

    /// Moves the point on to the active constraints, and says whether it was off them.
    #[inline(always)]
    fn settle(&mut self) -> bool {
        let mut off = false;
        for position in 0..self.n {
            let active = Active { constraint: self.active[position], side: self.sides[position] };
            self.alpha[position] = self.target(active) - self.values[active.constraint];
            off |= self.alpha[position].abs() > 0.1 * PRIMAL_TOLERANCE;
        }
        if off {
            for column in 0..self.n {
                self.values[column] += dot(self.inverse.row(column), &self.alpha);
            }
            self.work += (self.n * self.n / 2) as u64 + self.rows.extend(&mut self.values);
        }
        off
    }

    /// Puts each active constraint on the side where its multiplier has the right sign.
    #[inline(always)]
    fn make_dual_feasible(&mut self) {
        self.price();
        for (side, &multiplier) in self.sides.iter_mut().zip(&self.multipliers) {
            if multiplier.abs() > 10.0 * DUAL_TOLERANCE {
                *side = multiplier.signum();
            }
        }
        self.settle();
    }

    #[inline(always)]
    fn most_violated(&self) -> Option<Active> {
        let (count, values) = (self.values.len(), &self.values[..]);
        let (lower, upper) = (&self.lower[..count], &self.upper[..count]);
        let (tolerances, is_active) = (&self.tolerances[..count], &self.is_active[..count]);
        let weights = &self.row_weights[..count];
        let constraint = highest(
            count,
            #[inline(always)]
            |k| {
                let (below, above) = (lower[k] - values[k], values[k] - upper[k]);
                let excess = if below > above { below } else { above };
                if (excess > tolerances[k]) & !is_active[k] { excess * excess / weights[k] } else { 0.0 }
            },
        )?;
        Some(Active { constraint, side: if values[constraint] < lower[constraint] { 1.0 } else { -1.0 } })
    }

    /// The position whose multiplier first reaches zero as that of the entering constraint grows.
    #[inline(always)]
    fn leaving(&self, side: f64) -> Option<usize> {
        let (count, alpha) = (self.alpha.len(), &self.alpha[..]);
        let (sides, multipliers, can_move) =
            (&self.sides[..count], &self.multipliers[..count], &self.can_move[..count]);
        let blocker = first_to_block(
            count,
            DUAL_TOLERANCE,
            #[inline(always)]
            |k| {
                let rate = if sides[k] == 0.0 { alpha[k].abs() } else { sides[k] * side * alpha[k] };
                (sides[k] * multipliers[k], rate * can_move[k])
            },
        );
        blocker.map(|(position, _)| position)
    }
}

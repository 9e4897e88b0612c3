//! A simplex method in active-set form, in plain floating point: it only suggests.
//!
//! A vertex is held by one constraint for each column, and the inverse of their matrix is kept whole. So
//! the cost of a pivot does not depend on the number of rows, which suits relaxations: many cuts, few
//! columns. Constraint `k` is the bounds of column `k` while `k < n`, and a row after that. Pricing is
//! from Harris, "Pivot selection methods of the Devex LP code".

use super::ratio::RatioTest;
use crate::arith::{add_multiple, dot};

/// Stands in for a missing bound. A proof never relies on it.
pub const FAR: f64 = 1e9;
pub const PRIMAL_TOLERANCE: f64 = 1e-9;
const DUAL_TOLERANCE: f64 = 1e-11;
const PIVOTS_BETWEEN_REBUILDS: usize = 400;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum End {
    Optimal,
    /// The multipliers are a ray that shows it.
    Infeasible,
    /// Out of pivots, or past the value asked for. The multipliers still give a bound.
    Unfinished,
}

#[derive(Clone, Copy, Debug)]
struct Limit {
    lower: f64,
    upper: f64,
    tolerance: f64,
}

impl Limit {
    fn can_move(&self) -> bool {
        self.lower < self.upper
    }
}

/// A constraint of the vertex. `side` is 1 at its lower limit, -1 at its upper, and 0 for a free column.
#[derive(Clone, Copy, Debug)]
struct Held {
    constraint: usize,
    side: f64,
}

#[derive(Clone, Debug, Default)]
pub struct Simplex {
    n: usize,
    limits: Vec<Limit>,
    entries: Vec<(u32, f64)>,
    row_ends: Vec<usize>,
    pub cost: Vec<f64>,
    /// The value of every constraint; the first `n` are the point.
    pub values: Vec<f64>,
    held: Vec<Held>,
    is_held: Vec<bool>,
    /// Row `j` says how column `j` moves with each held constraint.
    inverse: Vec<f64>,
    multipliers: Vec<f64>,
    /// The entering constraint in terms of the held ones.
    alpha: Vec<f64>,
    /// How fast each constraint changes along the edge being followed.
    rates: Vec<f64>,
    /// After [`End::Infeasible`]: the constraint that cannot be met, and the side it is on.
    unmet: Option<Held>,
    ratios: RatioTest,
    /// About the squared length of the edge that releases each position.
    weights: Vec<f64>,
    since_rebuild: usize,
    /// Multiplications so far, roughly: a clock that repeats exactly.
    pub work: u64,
}

impl Simplex {
    /// Starts a program with no rows. Each column's bounds must hold zero.
    pub fn reset(&mut self, bounds: impl Iterator<Item = (f64, f64)>) {
        self.limits.clear();
        self.limits.extend(bounds.map(|(lower, upper)| Limit {
            lower: lower.max(-FAR),
            upper: upper.min(FAR),
            tolerance: PRIMAL_TOLERANCE,
        }));
        self.n = self.limits.len();
        self.entries.clear();
        self.row_ends.clear();
        self.row_ends.push(0);
        for vector in [&mut self.cost, &mut self.values, &mut self.multipliers, &mut self.alpha] {
            vector.clear();
            vector.resize(self.n, 0.0);
        }
        self.is_held.clear();
        self.is_held.resize(self.n, true);
        self.hold_bounds();
    }

    fn hold_bounds(&mut self) {
        let n = self.n;
        self.held.clear();
        self.held.extend(self.limits[..n].iter().enumerate().map(|(constraint, limit)| Held {
            constraint,
            side: match (limit.lower > -FAR, limit.upper < FAR) {
                (false, false) => 0.0,
                _ if -limit.lower <= limit.upper => 1.0,
                _ => -1.0,
            },
        }));
        self.is_held.iter_mut().enumerate().for_each(|(k, held)| *held = k < n);
        self.inverse.clear();
        self.inverse.resize(n * n, 0.0);
        self.inverse.iter_mut().step_by(n + 1).for_each(|diagonal| *diagonal = 1.0);
        self.since_rebuild = 0;
        self.work += (n * n / 4) as u64;
    }

    /// Adds a row unless the columns' bounds imply it.
    pub fn add_row(&mut self, entries: &[(u32, f64)], lower: f64, upper: f64, tolerance: f64) -> bool {
        let (mut least, mut most, mut value) = (0.0, 0.0, 0.0);
        for &(column, weight) in entries {
            let limit = &self.limits[column as usize];
            let (a, b) = (weight * limit.lower, weight * limit.upper);
            least += if a < b { a } else { b };
            most += if a < b { b } else { a };
            value += weight * self.values[column as usize];
        }
        self.work += 20 * entries.len() as u64;
        if least >= lower - tolerance && most <= upper + tolerance {
            return false;
        }
        // With both limits finite, a multiplier of either sign is feasible at one of them.
        let (lower, upper) = (lower.max(least.min(upper) - 1.0), upper.min(most.max(lower) + 1.0));
        self.entries.extend_from_slice(entries);
        self.row_ends.push(self.entries.len());
        self.limits.push(Limit { lower, upper, tolerance });
        self.values.push(value);
        self.is_held.push(false);
        true
    }

    /// Moves a column's bounds. The next dual solve takes the point along.
    pub fn set_bounds(&mut self, column: usize, lower: f64, upper: f64) {
        let limit = &mut self.limits[column];
        let was_open = limit.lower <= -FAR || limit.upper >= FAR;
        (limit.lower, limit.upper) = (lower.max(-FAR), upper.min(FAR));
        if (was_open || lower <= -FAR || upper >= FAR)
            && let Some(held) = self.held.iter_mut().find(|held| held.constraint == column)
        {
            held.side = if lower > -FAR { 1.0 } else { -f64::from(upper < FAR) + 0.0 };
        }
    }

    /// Whether the point meets every constraint, the held ones included, but for rounding.
    pub fn is_nearly_feasible(&self) -> bool {
        let size = self.values[..self.n].iter().fold(1.0, |size, value| value.abs().max(size));
        let is_met = |(limit, value): (&Limit, &f64)| {
            (limit.lower - value).max(value - limit.upper) <= 100.0 * size * limit.tolerance
        };
        self.limits.iter().zip(&self.values).all(is_met)
    }

    pub fn holds_bound_of(&self, column: usize) -> bool {
        self.is_held[column]
    }

    pub fn holds_row(&self, row: usize) -> bool {
        self.is_held[self.n + row]
    }

    /// Each held row's multiplier, or after [`End::Infeasible`] its part in the ray.
    pub fn row_multipliers(&self) -> impl Iterator<Item = (usize, f64)> + '_ {
        let weight = |position: usize| match self.unmet {
            Some(unmet) => -unmet.side * self.alpha[position],
            None => self.multipliers[position],
        };
        let held =
            self.held.iter().enumerate().map(move |(position, held)| (held.constraint, weight(position)));
        held.chain(self.unmet.map(|unmet| (unmet.constraint, unmet.side)))
            .filter(|&(constraint, weight)| constraint >= self.n && weight != 0.0)
            .map(|(constraint, weight)| (constraint - self.n, weight))
    }

    /// The held rows' multipliers for a cost of one on this column alone.
    pub fn multipliers_for(&self, column: usize) -> impl Iterator<Item = (usize, f64)> + '_ {
        let held = self.held.iter().zip(&self.inverse[column * self.n..]);
        held.filter(|(held, weight)| held.constraint >= self.n && weight.abs() > 1e-13)
            .map(|(held, &weight)| (held.constraint - self.n, weight))
    }

    /// Goes back from the ray to the multipliers.
    pub fn forget_ray(&mut self) {
        self.unmet = None;
    }

    pub fn objective(&self) -> f64 {
        dot(&self.cost, &self.values)
    }

    /// Moves towards an earlier vertex: holds `rows`, in place of the bounds of the columns that are `loose`.
    pub fn start_from(&mut self, rows: impl Iterator<Item = usize>, loose: impl Fn(usize) -> bool) {
        for row in rows {
            let constraint = self.n + row;
            self.express(constraint);
            let mut best = (1e-5, None);
            for (position, held) in self.held.iter().enumerate() {
                let size = self.alpha[position].abs();
                if size > best.0 && held.constraint < self.n && loose(held.constraint) {
                    best = (size, Some(position));
                }
            }
            if let Some(position) = best.1 {
                let limit = self.limits[constraint];
                let side = if limit.lower.abs() <= limit.upper.abs() { 1.0 } else { -1.0 };
                self.exchange(position, Held { constraint, side }, 0.0);
            }
        }
    }

    /// Computes the inverse afresh, since rounding errors grow with each pivot.
    fn rebuild(&mut self) {
        let was_held = self.is_held.clone();
        let n = self.n;
        self.hold_bounds();
        self.start_from((0..was_held.len() - n).filter(|row| was_held[n + row]), |column| !was_held[column]);
        self.since_rebuild = 0;
    }

    fn express(&mut self, constraint: usize) {
        let n = self.n;
        if constraint < n {
            self.alpha.copy_from_slice(&self.inverse[constraint * n..][..n]);
            return;
        }
        self.alpha.fill(0.0);
        let row = &self.entries[self.row_ends[constraint - n]..self.row_ends[constraint - n + 1]];
        for &(column, weight) in row {
            add_multiple(&mut self.alpha, weight, &self.inverse[column as usize * n..][..n]);
        }
        self.work += (row.len() * n / 2) as u64;
    }

    /// Holds `entering`, which `alpha` expresses, at `position`, and changes its value by `shift`.
    fn exchange(&mut self, position: usize, entering: Held, shift: f64) {
        let scale = 1.0 / self.alpha[position];
        for (row, value) in self.inverse.chunks_exact_mut(self.n).zip(&mut self.values) {
            let rate = row[position] * scale;
            if rate.abs() > 1e-14 {
                add_multiple(row, -rate, &self.alpha);
                row[position] = rate;
                *value += shift * rate;
                self.work += self.n as u64 / 2;
            } else {
                row[position] = 0.0;
            }
        }
        let step = self.multipliers[position] * scale;
        add_multiple(&mut self.multipliers, -step, &self.alpha);
        self.multipliers[position] = step;
        self.is_held[self.held[position].constraint] = false;
        self.is_held[entering.constraint] = true;
        self.held[position] = entering;
        self.since_rebuild += 1;
        self.work += 6 * self.n as u64;
    }

    /// Fills the rows' part of `vector` from its columns' part.
    fn extend_to_rows(entries: &[(u32, f64)], row_ends: &[usize], vector: &mut [f64]) {
        let (columns, rows) = vector.split_at_mut(vector.len() + 1 - row_ends.len());
        for (ends, value) in row_ends.windows(2).zip(rows) {
            let row = &entries[ends[0]..ends[1]];
            *value = row.iter().map(|&(column, weight)| weight * columns[column as usize]).sum();
        }
    }

    fn update_rows(&mut self) {
        Self::extend_to_rows(&self.entries, &self.row_ends, &mut self.values);
        self.work += 3 * self.entries.len() as u64;
    }

    fn target(&self, held: Held) -> f64 {
        let limit = self.limits[held.constraint];
        match held.side {
            1.0 => limit.lower,
            -1.0 => limit.upper,
            _ => self.values[held.constraint],
        }
    }

    /// Moves the point on to the held constraints, and says whether it was off them.
    fn settle(&mut self) -> bool {
        let mut off = false;
        for position in 0..self.n {
            let held = self.held[position];
            self.alpha[position] = self.target(held) - self.values[held.constraint];
            off |= self.alpha[position].abs() > 0.1 * PRIMAL_TOLERANCE;
        }
        if off {
            for (row, value) in self.inverse.chunks_exact(self.n).zip(&mut self.values) {
                *value += dot(row, &self.alpha);
            }
            self.work += (self.n * self.n) as u64;
            self.update_rows();
        }
        off
    }

    fn price(&mut self) {
        self.multipliers.fill(0.0);
        for (row, &cost) in self.inverse.chunks_exact(self.n.max(1)).zip(&self.cost) {
            if cost != 0.0 {
                add_multiple(&mut self.multipliers, cost, row);
            }
        }
    }

    /// One step of iterative refinement on the multipliers.
    pub fn refine(&mut self) {
        let n = self.n;
        self.rates.clone_from(&self.cost);
        for (held, &multiplier) in self.held.iter().zip(&self.multipliers) {
            match held.constraint.checked_sub(n) {
                None => self.rates[held.constraint] -= multiplier,
                Some(row) => self.entries[self.row_ends[row]..self.row_ends[row + 1]]
                    .iter()
                    .for_each(|&(column, weight)| self.rates[column as usize] -= multiplier * weight),
            }
        }
        for (row, &residual) in self.inverse.chunks_exact(n.max(1)).zip(&self.rates) {
            add_multiple(&mut self.multipliers, residual, row);
        }
    }

    /// Puts each held constraint on the side where its multiplier has the right sign.
    fn make_dual_feasible(&mut self) {
        self.price();
        for (held, &multiplier) in self.held.iter_mut().zip(&self.multipliers) {
            if multiplier.abs() > 10.0 * DUAL_TOLERANCE {
                held.side = multiplier.signum();
            }
        }
        self.settle();
    }

    fn most_violated(&self) -> Option<Held> {
        let mut worst = (0.0, None);
        for (constraint, (limit, &value)) in self.limits.iter().zip(&self.values).enumerate() {
            let (below, above) = (limit.lower - value, value - limit.upper);
            let excess = if below > above { below } else { above };
            if (excess > worst.0) & (excess > limit.tolerance) && !self.is_held[constraint] {
                worst = (excess, Some(Held { constraint, side: if below > above { 1.0 } else { -1.0 } }));
            }
        }
        worst.1
    }

    /// The position whose multiplier first reaches zero as that of the entering constraint grows.
    fn leaving(&mut self, side: f64) -> Option<usize> {
        self.ratios.start(DUAL_TOLERANCE);
        for (position, ((&alpha, &held), multiplier)) in
            self.alpha.iter().zip(&self.held).zip(&self.multipliers).enumerate()
        {
            let rate = if held.side == 0.0 { alpha.abs() } else { held.side * side * alpha };
            let room = held.side * multiplier;
            if self.ratios.may_block(room, rate) && self.limits[held.constraint].can_move() {
                self.ratios.add(position, room, rate);
            }
        }
        self.ratios.choose().map(|(position, _)| position)
    }

    /// The dual method, from any vertex. It may stop once the objective is past `enough`.
    pub fn solve_dual(&mut self, enough: f64, work_limit: u64) -> End {
        self.unmet = None;
        self.make_dual_feasible();
        let mut settled = 0;
        for _ in 0..50 + 4 * self.limits.len() {
            if self.since_rebuild > PIVOTS_BETWEEN_REBUILDS + self.n {
                self.rebuild();
                self.make_dual_feasible();
            }
            let Some(entering) = self.most_violated() else {
                settled += 1;
                if settled < 3 && self.settle() {
                    continue;
                }
                return End::Optimal;
            };
            if self.work > work_limit || self.objective() > enough {
                break;
            }
            self.express(entering.constraint);
            let Some(position) = self.leaving(entering.side) else {
                self.unmet = Some(entering);
                return End::Infeasible;
            };
            if self.held[position].side * self.multipliers[position] < 0.0 {
                self.multipliers[position] = 0.0;
            }
            self.exchange(position, entering, self.target(entering) - self.values[entering.constraint]);
            self.update_rows();
        }
        End::Unfinished
    }

    /// The constraint that first stops a move along `rates`, and how far away it is.
    fn blocking(&mut self, released: usize) -> Option<(Held, f64)> {
        self.ratios.start(PRIMAL_TOLERANCE);
        for (constraint, ((&rate, limit), &value)) in
            self.rates.iter().zip(&self.limits).zip(&self.values).enumerate()
        {
            let room = std::hint::select_unpredictable(rate > 0.0, limit.upper - value, value - limit.lower);
            if self.ratios.may_block(room, rate.abs())
                && (!self.is_held[constraint] || constraint == released)
            {
                self.ratios.add(constraint, room, rate.abs());
            }
        }
        let (constraint, distance) = self.ratios.choose()?;
        Some((Held { constraint, side: -self.rates[constraint].signum() }, distance))
    }

    /// The position to release: the edge that falls most steeply, by Devex weights.
    fn steepest(&self) -> Option<usize> {
        let mut best = (0.0, None);
        for (position, ((&held, &multiplier), weight)) in
            self.held.iter().zip(&self.multipliers).zip(&self.weights).enumerate()
        {
            let gain = if held.side == 0.0 { multiplier.abs() } else { -held.side * multiplier };
            if (gain > 100.0 * DUAL_TOLERANCE) & (gain * gain > best.0 * weight)
                && self.limits[held.constraint].can_move()
            {
                best = (gain * gain / weight, Some(position));
            }
        }
        best.1
    }

    /// Updates the weights for the exchange at `position`, whose edge has the squared length `length`.
    fn reweigh(&mut self, position: usize, length: f64) {
        let unit = length / (self.alpha[position] * self.alpha[position]);
        for (weight, alpha) in self.weights.iter_mut().zip(&self.alpha) {
            let through = alpha * alpha * unit;
            *weight = if through > *weight { through } else { *weight };
        }
        self.weights[position] = unit;
    }

    /// Sets the weights to the squared lengths of the edges.
    fn measure_edges(&mut self) {
        self.weights.clear();
        self.weights.resize(self.n, 1e-12);
        for row in self.inverse.chunks_exact(self.n.max(1)) {
            self.weights.iter_mut().zip(row).for_each(|(weight, rate)| *weight += rate * rate);
        }
        self.work += (self.n * self.n / 2) as u64;
    }

    /// The primal method, for a new cost at a feasible vertex.
    pub fn solve_primal(&mut self, work_limit: u64) -> End {
        if self.since_rebuild > PIVOTS_BETWEEN_REBUILDS + self.n {
            return self.solve_dual(f64::INFINITY, work_limit);
        }
        self.unmet = None;
        self.price();
        self.measure_edges();
        for _ in 0..20 + 2 * self.n {
            let Some(position) = self.steepest() else { return End::Optimal };
            if self.work > work_limit {
                break;
            }
            let direction = -self.multipliers[position].signum();
            self.rates.clear();
            self.rates.extend(self.inverse.chunks_exact(self.n).map(|row| direction * row[position]));
            self.rates.resize(self.limits.len(), 0.0);
            Self::extend_to_rows(&self.entries, &self.row_ends, &mut self.rates);
            self.work += 3 * (self.entries.len() + self.limits.len()) as u64;
            let released = self.held[position].constraint;
            let Some((entering, distance)) = self.blocking(released) else { break };
            add_multiple(&mut self.values, distance, &self.rates);
            if entering.constraint == released {
                self.held[position] = entering;
            } else {
                self.express(entering.constraint);
                self.reweigh(position, dot(&self.rates[..self.n], &self.rates));
                self.exchange(position, entering, 0.0);
            }
        }
        End::Unfinished
    }
}

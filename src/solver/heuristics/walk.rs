//! A point that moves one variable at a time. A move costs only the steps that depend on that variable, and can be undone.

use crate::presolve::Formulation;
use arith::Interval;
use model::{Slot, Step, Supports};

/// A row that misses a limit by this much, relatively, is taken to hold.
const TOLERANCE: f64 = 1e-11;
/// What a move costs for each step that it looks at.
pub const STEP_WORK: u64 = 16;

/// Of the stated system. A variable that only names a value stays put, and its row goes into the objective.
#[derive(Clone, Debug, Default)]
pub struct Walk {
    /// By variable: the steps that depend on it, in order.
    pub cones: Vec<Vec<Slot>>,
    /// By slot: the sums that it is in with its weight there, its limits, and its weight in the objective.
    sums: Vec<Vec<(Slot, f64)>>,
    pub limits: Vec<Interval>,
    costs: Vec<f64>,
    pub values: Vec<f64>,
    pub objective: f64,
    /// By sum: the change of its terms in this move.
    changes: Vec<f64>,
    trail: Vec<(Slot, f64)>,
    /// Every row that the moves on the trail have broken. Some may hold again.
    suspects: Vec<Slot>,
    pub work: u64,
}

/// A moment to come back to.
#[derive(Clone, Copy)]
pub struct Mark {
    length: usize,
    pub objective: f64,
}

impl Walk {
    pub fn new(form: &Formulation, supports: &Supports) -> Self {
        let (system, tape) = (&form.stated, &form.stated.tape);
        let (mut cones, mut sums) = (vec![Vec::new(); tape.variables()], vec![Vec::new(); tape.len()]);
        for slot in tape.variables()..tape.len() {
            supports.of(slot).iter().for_each(|&j| cones[j as usize].push(slot as Slot));
            if let Step::Sum(_, terms) = tape.steps()[slot] {
                for &(weight, term) in tape.terms(terms) {
                    sums[term as usize].push((slot as Slot, weight.mid()));
                }
            }
        }
        let (mut limits, mut costs) = (vec![Interval::ENTIRE; tape.len()], vec![0.0; tape.len()]);
        for row in &system.rows {
            let room = |end: f64| TOLERANCE * (1.0 + end.abs());
            let Interval { lo, hi } = row.outer;
            limits[row.slot as usize] =
                limits[row.slot as usize].intersect(Interval { lo: lo - room(lo), hi: hi + room(hi) });
        }
        costs[system.objective as usize] = 1.0;
        for variable in form.definitions.iter().map(|definition| definition.variable) {
            let cost = sums[variable]
                .iter()
                .find(|sum| sum.0 == system.objective)
                .map_or(costs[variable], |sum| sum.1);
            for &(row, weight) in sums[variable].iter().filter(|sum| sum.0 != system.objective) {
                limits[row as usize] = Interval::ENTIRE;
                costs[row as usize] -= cost / weight;
            }
        }
        let work = 4 * STEP_WORK * (supports.entries() + tape.len()) as u64;
        Self { cones, sums, limits, costs, work, ..Self::default() }
    }

    /// Takes up a feasible point.
    pub fn start(&mut self, form: &Formulation, point: &[f64]) {
        form.stated.tape.eval(point.iter().copied(), &mut self.values);
        self.objective = self.values[form.stated.objective as usize];
        self.changes = vec![0.0; self.values.len()];
        self.work += 2 * STEP_WORK * self.values.len() as u64;
        self.commit();
    }

    /// By how much a slot must rise to be within its limits.
    pub fn miss(&self, slot: usize) -> f64 {
        self.limits[slot].clamp(self.values[slot]) - self.values[slot]
    }

    /// The row that was broken last, of those that still are.
    pub fn broken_row(&self) -> Option<usize> {
        self.suspects.iter().rev().map(|&slot| slot as usize).find(|&slot| self.miss(slot) != 0.0)
    }

    #[inline]
    fn assign(&mut self, slot: usize, value: f64) {
        if value == self.values[slot] {
            return;
        }
        let old = std::mem::replace(&mut self.values[slot], value);
        self.trail.push((slot as Slot, old));
        // A value that is not finite spoils the objective, so that no such move is kept.
        self.objective += self.costs[slot] * (value - old);
        self.sums[slot]
            .iter()
            .for_each(|&(sum, weight)| self.changes[sum as usize] += weight * (value - old));
        if !self.limits[slot].contains(value) {
            self.suspects.push(slot as Slot);
        }
    }

    pub fn set(&mut self, form: &Formulation, variable: usize, value: f64) {
        self.assign(variable, value);
        for index in 0..self.cones[variable].len() {
            let slot = self.cones[variable][index] as usize;
            let value = match form.stated.tape.steps()[slot] {
                Step::Sum(..) => self.values[slot] + std::mem::take(&mut self.changes[slot]),
                _ => form.stated.tape.apply(slot, &self.values),
            };
            self.assign(slot, value);
        }
        self.work += STEP_WORK * (4 + self.cones[variable].len() as u64);
    }

    pub fn mark(&self) -> Mark {
        Mark { length: self.trail.len(), objective: self.objective }
    }

    pub fn undo(&mut self, mark: Mark) {
        self.trail.drain(mark.length..).rev().for_each(|(slot, value)| self.values[slot as usize] = value);
        self.objective = mark.objective;
    }

    /// Forgets the way here.
    pub fn commit(&mut self) {
        self.trail.clear();
        self.suspects.clear();
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use model::random::{self, Family};

    #[test]
    fn moves_leave_the_values_that_a_fresh_evaluation_gives() {
        let mut compared = 0;
        for seed in random::seeds(300) {
            let rng = &mut fastrand::Rng::with_seed(seed);
            let (model, points) = random::model(rng, Family::All, 2);
            let form = Formulation::new(&model, &Default::default());
            let (Some(supports), [from, to]) = (&form.stated.supports, &points[..]) else { continue };
            let mut walk = Walk::new(&form, supports);
            walk.start(&form, from);
            let (mark, before, mut largest) = (walk.mark(), format!("{:?}", walk.values), 1.0);
            for (variable, &value) in from.iter().enumerate().chain(to.iter().enumerate()) {
                walk.set(&form, variable, value);
                largest = walk
                    .values
                    .iter()
                    .map(|x| if x.is_nan() { f64::INFINITY } else { x.abs() })
                    .fold(largest, f64::max);
            }
            let (tape, mut fresh) = (&form.stated.tape, Vec::new());
            tape.eval(to.iter().copied(), &mut fresh);
            let has_jumps = tape.steps().iter().any(|step| matches!(step, Step::Unary(op, _) if op.jumps()));
            if largest < 1e3 && !has_jumps {
                assert!(fresh.iter().zip(&walk.values).all(|(a, b)| (a - b).abs() < 1e-4), "seed {seed}");
                compared += 1;
            }
            walk.undo(mark);
            assert_eq!(format!("{:?}", walk.values), before, "seed {seed}");
        }
        assert!(compared > 30, "{compared}");
    }
}

//! The smooth problem around a point: each jump is frozen at one value, and its argument is constrained to
//! stay where it has that value.

use crate::presolve::System;
use arith::{Interval, Unary};
use model::{Gradients, Slot, Step, Supports};

/// Stands in for an infinite slope, as that of a square root at zero.
pub const STEEP: f64 = 1e8;

pub fn largest(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().fold(0.0, |most, value| value.abs().max(most))
}

#[derive(Clone, Copy, Debug)]
pub struct PatchRow {
    pub slot: Slot,
    pub limits: Interval,
    pub is_equality: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Patch {
    /// The system's rows in order, and then one for each frozen jump.
    pub rows: Vec<PatchRow>,
    pub bounds: Vec<Interval>,
    /// The frozen value of each slot, or NaN; empty if there are no jumps.
    frozen: Vec<f64>,
    /// The variables that may move, and each variable's place among them.
    pub free: Vec<usize>,
    pub places: Vec<Option<usize>>,
    pub values: Vec<f64>,
    pub gradients: Gradients<f64>,
    pub work: u64,
}

impl Patch {
    /// Freezes each jump at `chosen(slot)`, or else at its value at `point`.
    pub fn set(&mut self, system: &System, point: &[f64], chosen: impl Fn(usize) -> Option<f64>) {
        self.rows.clear();
        self.rows.extend(system.rows.iter().map(|row| PatchRow {
            slot: row.slot,
            limits: if row.inner.is_empty() { Interval::point(row.outer.mid()) } else { row.inner },
            is_equality: row.is_equality,
        }));
        self.frozen.clear();
        let steps = system.tape.steps();
        let jump = |slot: usize| match steps[slot] {
            Step::Unary(op, argument) if op.jumps() => Some((slot, op, argument)),
            _ => None,
        };
        if !(0..steps.len()).any(|slot| jump(slot).is_some()) {
            return;
        }
        self.frozen
            .extend((0..steps.len()).map(|slot| jump(slot).and_then(|_| chosen(slot)).unwrap_or(f64::NAN)));
        self.evaluate(system, point);
        for (slot, op, argument) in (0..steps.len()).filter_map(jump) {
            let value = self.values[slot];
            // An open end is kept clear of, by more than rounding and far less than any gap.
            let clear = 1e-11 * value.abs().max(1.0);
            let limits = match op {
                Unary::Floor => Interval::new(value, value + 1.0 - clear),
                Unary::Ceil => Interval::new(value - 1.0 + clear, value),
                _ if value == 0.0 => Interval::NONPOSITIVE,
                _ => Interval::at_least(clear),
            };
            if value.is_finite() && self.values[argument as usize].is_finite() && !limits.is_empty() {
                self.frozen[slot] = value;
                self.rows.push(match steps[argument as usize] {
                    // This is how `if a = b` reads.
                    Step::Unary(Unary::Abs, slot) if limits.hi == 0.0 => {
                        PatchRow { slot, limits: Interval::ZERO, is_equality: true }
                    }
                    _ => PatchRow { slot: argument, limits, is_equality: false },
                });
            }
        }
    }

    /// Takes another patch's rows and frozen jumps.
    pub fn copy_rows_of(&mut self, other: &Self) {
        self.rows.clone_from(&other.rows);
        self.frozen.clone_from(&other.frozen);
    }

    /// Whether some row has no value at the last point.
    pub fn is_undefined(&self) -> bool {
        self.rows.iter().any(|row| self.excess(row).is_nan())
    }

    /// Frees the variables whose bounds leave room.
    pub fn list_free(&mut self) {
        self.free.clear();
        self.places.clear();
        for (variable, bounds) in self.bounds.iter().enumerate() {
            self.places.push((!bounds.is_point()).then_some(self.free.len()));
            self.free.extend(self.places[variable].map(|_| variable));
        }
    }

    pub fn evaluate(&mut self, system: &System, point: &[f64]) {
        self.work += 20 * system.tape.len() as u64;
        self.values.clear();
        self.values.extend_from_slice(point);
        for slot in point.len()..system.tape.len() {
            let frozen = self.frozen.get(slot).copied().filter(|value| !value.is_nan());
            let value = frozen.unwrap_or_else(|| system.tape.apply(slot, &self.values));
            self.values.push(value);
        }
    }

    pub fn differentiate(&mut self, system: &System, supports: &Supports) {
        self.work += 30 * system.tape.len() as u64 + 6 * supports.entries() as u64;
        self.gradients.update(&system.tape, supports, &self.values);
    }

    /// A slot's nonzero partial derivatives by the free variables, by place, each times that place's scale.
    pub fn slopes<'a>(
        &'a self,
        supports: &'a Supports,
        slot: Slot,
        scales: &'a [f64],
    ) -> impl Iterator<Item = (usize, f64)> + 'a {
        self.gradients.of(supports, slot).filter_map(|(variable, slope)| {
            let place = self.places[variable].filter(|_| slope.abs() > 0.0)?;
            Some((place, if slope.is_finite() { slope } else { STEEP.copysign(slope) } * scales[place]))
        })
    }

    /// How far a row's value is above its limits, or below them if negative; NaN where it is undefined.
    pub fn excess(&self, row: &PatchRow) -> f64 {
        let value = self.values[row.slot as usize];
        if value.is_finite() { value - row.limits.clamp(value) } else { f64::NAN }
    }
}

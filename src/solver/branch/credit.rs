//! Who is to blame for a box's gap. Each term's error in the relaxation is passed down to what it depends on
//! (Tawarmalani and Sahinidis, "Global optimization of mixed-integer nonlinear programs").

use crate::domain::Domain;
use crate::presolve::Formulation;
use crate::relax::Relaxation;
use arith::{Binary, Interval};
use model::{Slot, Step};

#[derive(Clone, Debug, Default)]
pub struct Credit {
    root_widths: Vec<f64>,
    /// Each term's weighted error in the last relaxation.
    pub errors: Vec<f64>,
    /// Each slot's share of the blame.
    pub shares: Vec<f64>,
    /// About what the bound would gain if a share of 1 were removed.
    pub stake: f64,
    parts: Vec<f64>,
}

impl Credit {
    pub fn set_root(&mut self, root: &[Interval]) {
        self.root_widths.clear();
        self.root_widths.extend(root.iter().map(|range| range.width()));
    }

    /// The share of its range at the root that a slot has left.
    pub fn remaining(&self, domain: &Domain, slot: usize) -> f64 {
        let (range, root) = (domain.ranges[slot], self.root_widths[slot]);
        let share = range.width() / root.min(1e2 * range.magnitude().max(1.0));
        if share.is_nan() { f64::from(range.width() > 0.0) } else { share.min(1.0) }
    }

    /// Blames each term by its error, times what removing that would be worth towards closing `gap`.
    pub fn blame_errors(&mut self, form: &Formulation, domain: &Domain, relaxation: &Relaxation, gap: f64) {
        self.errors.clear();
        self.errors.extend((0..domain.ranges.len()).map(|slot| relaxation.error(form, domain, slot)));
        let losses = self.errors.iter().zip(&relaxation.pulls).map(|(error, pull)| error * pull);
        let loss: f64 = losses.chain(relaxation.structure_losses.iter().map(|loss| loss.1)).sum();
        // Errors that explain little of the gap must not draw all the splits.
        let worth = Some(loss.max(0.6 * gap).recip()).filter(|worth| worth.is_finite()).unwrap_or(0.0);
        self.stake = if worth > 0.0 { worth.recip() } else { 0.0 };
        // An error that costs nothing now still has to go before the point is feasible.
        let size = |slot: usize| self.root_widths[slot].min(1.0 + relaxation.values[slot].abs());
        let relative =
            |(slot, &error): (usize, &f64)| if error > 0.0 { (error / size(slot)).min(1.0) } else { 0.0 };
        self.shares.clear();
        self.shares.extend(self.errors.iter().enumerate().map(relative));
        let total = self.shares.iter().sum::<f64>().max(f64::MIN_POSITIVE);
        for ((error, pull), relative) in self.errors.iter_mut().zip(&relaxation.pulls).zip(&self.shares) {
            *error = (*error * pull * worth).max(0.0) + 0.1 * relative / total;
        }
        relaxation
            .structure_losses
            .iter()
            .for_each(|&(slot, loss)| self.errors[slot as usize] += loss * worth);
        self.shares.clone_from(&self.errors);
        self.pass_down(form, domain, false);
    }

    /// Without a relaxation: blames what the objective and the open constraints vary most with.
    pub fn blame_variation(&mut self, form: &Formulation, domain: &Domain) {
        let system = &form.bounding;
        self.shares.clear();
        self.shares.resize(system.tape.len(), 0.0);
        self.shares[system.objective as usize] = 1.0;
        for row in &system.rows {
            let Interval { lo, hi } = domain.ranges[row.slot as usize];
            if (lo <= row.outer.lo && lo.is_finite()) || (hi >= row.outer.hi && hi.is_finite()) {
                self.shares[row.slot as usize] += 1.0 / (system.rows.len() as f64).sqrt();
            }
        }
        self.pass_down(form, domain, true);
        // No variable is passed over for ever.
        form.used_variables().for_each(|variable| self.shares[variable] += 1e-3);
    }

    /// Divides each slot's share among its operands. It keeps its own too, since a sum can be split.
    fn pass_down(&mut self, form: &Formulation, domain: &Domain, by_slopes: bool) {
        let tape = &form.bounding.tape;
        let range = |slot: Slot| domain.ranges[slot as usize];
        let variation = |slope: Interval, of: Slot| {
            (slope.magnitude().min(1e100) * range(of).width()).clamp(0.0, 1e100).max(0.0)
        };
        for slot in (form.variables()..tape.len()).rev() {
            let share = self.shares[slot];
            if share == 0.0 {
                continue;
            }
            self.parts.clear();
            match tape.steps()[slot] {
                Step::Var => {}
                Step::Sum(_, terms) => {
                    self.parts.extend(tape.terms(terms).iter().map(|&(weight, term)| variation(weight, term)))
                }
                Step::Unary(op, _) if op.jumps() && range(slot as Slot).is_point() => {}
                Step::Unary(..) => self.parts.push(1.0),
                Step::Binary(Binary::Mul | Binary::Div, a, b) if !by_slopes => {
                    let parts = [a, b].map(|operand| self.remaining(domain, operand as usize));
                    self.parts.extend(parts);
                }
                Step::Binary(op, a, b) => {
                    let (left, right) = op.slopes(range(a), range(b), range(slot as Slot));
                    self.parts.extend([variation(left, a), variation(right, b)]);
                }
                Step::If { flag, on, off } => self.parts.extend(match domain.taken(flag, on, off) {
                    Some(branch) => [0.0, f64::from(branch == on), f64::from(branch == off)],
                    None => [1.0, 0.0, 0.0],
                }),
            }
            let total: f64 = self.parts.iter().sum();
            for (operand, part) in tape.operands(slot).zip(&self.parts).filter(|_| total > 0.0) {
                self.shares[operand] += share * part / total;
            }
        }
    }
}

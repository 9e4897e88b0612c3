//! Sets the program up for a node. A dense program is written afresh, scaled to the node's box. A sparse one lives
//! on: its bounds move, and only the cuts whose operands have moved are replaced.

use super::{Basis, Key, Kind, Relaxation};
use crate::domain::Domain;
use crate::presolve::Formulation;
use arith::Interval;
use lp::Status;
use model::{Slot, Step};

/// A tangent that still holds is kept until this many bases in a row have not used it.
const MAX_IDLE: u8 = 3;
/// At the root, a sparse program is scaled again once this share of its columns have shrunk by this factor.
const SHRUNK_SHARE: f64 = 0.05;
const SHRINKAGE: f64 = 4.0;

/// What a program is set up from.
#[derive(Clone, Copy)]
pub struct Start<'a> {
    pub basis: &'a Basis,
    /// Slot values at which to add tangents, or nothing.
    pub guide: &'a [f64],
    /// Every later node lies within this one.
    pub is_root: bool,
}

impl Relaxation {
    fn column(&self, domain: &Domain, slot: usize) -> Interval {
        if self.inlined[slot] || !domain.live[slot] { Interval::ZERO } else { domain.ranges[slot] }
    }

    /// Starts a program with the columns of `self.frame` and the constraints.
    fn reset(&mut self, form: &Formulation) {
        self.lp.reset(self.frame.iter().copied());
        self.rows.clear();
        self.tangents.clear();
        for (row, index) in form.bounding.rows.iter().zip(0..) {
            if self.inlined[row.slot as usize] {
                let key = Key { slot: row.slot, kind: Kind::Constraint(index) };
                self.add(form, key, &[(row.slot, Interval::ONE)], row.outer);
            }
        }
        self.objective_constant = self.write_out(form, &[(form.bounding.objective, Interval::ONE)]);
        std::mem::swap(&mut self.objective, &mut self.entries);
        self.moved.clear();
        self.moved.resize(self.inlined.len(), true);
    }

    /// Makes the frame hold the domain, and says whether that changed it.
    fn reframe(&mut self, domain: &Domain, is_root: bool) -> bool {
        let slots = 0..self.inlined.len();
        let has_shrunk =
            |&slot: &usize| SHRINKAGE * self.column(domain, slot).width() < self.frame[slot].width();
        let is_loose = || slots.clone().filter(has_shrunk).count() as f64 > SHRUNK_SHARE * slots.len() as f64;
        let is_fresh = !self.lp.is_sparse() || self.frame.is_empty() || is_root && is_loose();
        self.frame.resize(slots.len(), Interval::ZERO);
        let mut is_changed = is_fresh;
        for slot in slots {
            let range = self.column(domain, slot);
            if is_fresh || !range.is_within(self.frame[slot]) {
                self.frame[slot] = if is_fresh { range } else { range.hull(self.frame[slot]) };
                is_changed = true;
            }
        }
        is_changed
    }

    /// Notes the slots whose cuts may differ from those for the last domain: a cut depends on the ranges of its term
    /// and of that term's operands, with sums written out. A sum's own row holds for as long as it is live.
    fn find_moved(&mut self, form: &Formulation, domain: &Domain) {
        let steps = form.bounding.tape.steps();
        self.moved.fill(false);
        for (slot, step) in steps.iter().enumerate() {
            let has_woken = self.live[slot] != domain.live[slot];
            let has_changed = has_woken || self.ranges[slot] != domain.ranges[slot];
            if !(has_changed || self.inlined[slot] && self.moved[slot]) {
                continue;
            }
            self.moved[slot] = has_woken || self.inlined[slot] || !matches!(step, Step::Sum(..));
            for &user in form.shape.users(slot) {
                let is_sum = matches!(steps[user as usize], Step::Sum(..));
                self.moved[user as usize] |=
                    !is_sum || form.shape.nonlinear[user as usize] && self.inlined[user as usize];
            }
            self.work += 4 * form.shape.users(slot).len() as u64;
        }
    }

    /// Removes the rows that may not hold in the new domain, and the tangents that have long been idle.
    fn remove_stale_rows(&mut self, basis: &Basis) {
        for key in &basis.cuts {
            if let Kind::Touching { sign, at } = key.kind
                && let Some(&row) = self.tangents.get(&(key.slot, sign > 0.0, at.to_bits()))
            {
                self.rows[row as usize].idle = 0;
            }
        }
        self.stale.clear();
        for (row, index) in self.rows.iter_mut().zip(0..) {
            let has_moved = self.moved[row.key.slot as usize];
            let is_stale = match row.key.kind {
                Kind::Constraint(_) | Kind::Spare => false,
                Kind::Envelope(_) => has_moved,
                Kind::Touching { sign, at } => {
                    (row.idle, row.is_restored) = (row.idle.saturating_add(1), false);
                    let is_stale = has_moved || row.idle > MAX_IDLE;
                    if is_stale {
                        self.tangents.remove(&(row.key.slot, sign > 0.0, at.to_bits()));
                    }
                    is_stale
                }
                Kind::Separated(..) | Kind::Cutoff => true,
            };
            if is_stale {
                row.key.kind = Kind::Spare;
                self.stale.push(index);
            }
        }
        self.lp.remove_rows(&self.stale);
    }

    /// Between rounds of cuts, drops those that a sparse program's last few bases have not used.
    pub(super) fn remove_idle_cuts(&mut self) {
        self.stale.clear();
        for (row, index) in self.rows.iter_mut().zip(0..).filter(|_| self.lp.is_sparse()) {
            row.idle = if self.lp.row_status(index as usize) == Status::Basic {
                row.idle.saturating_add(1)
            } else {
                0
            };
            match row.key.kind {
                _ if row.idle <= MAX_IDLE => continue,
                Kind::Touching { sign, at } => {
                    self.tangents.remove(&(row.key.slot, sign > 0.0, at.to_bits()));
                }
                Kind::Separated(by, recipe) => self.separators[usize::from(by)].forget(recipe),
                _ => continue,
            }
            row.key.kind = Kind::Spare;
            self.stale.push(index);
        }
        if !self.stale.is_empty() {
            self.lp.remove_rows(&self.stale);
        }
    }

    fn add_standing_rows(&mut self, form: &Formulation, domain: &Domain, slot: usize) {
        let (tape, key) = (&form.bounding.tape, Key { slot: slot as Slot, kind: Kind::Envelope(0) });
        match tape.steps()[slot] {
            Step::Sum(_, terms) if self.inlined[slot] => {
                if form.shape.nonlinear[slot] && tape.terms(terms).len() > 1 {
                    self.add(form, key, &[(key.slot, Interval::ONE)], domain.ranges[slot]);
                }
            }
            Step::Sum(constant, terms) => {
                self.entries.clear();
                self.entries.extend(tape.terms(terms).iter().map(|&(weight, term)| (term, weight)));
                self.entries.push((key.slot, -Interval::ONE));
                self.add_entries(key, -constant);
            }
            _ => self.add_envelope(form, domain, key.slot),
        }
    }

    /// Adds a tangent, unless the program has it still.
    fn keep_touching(&mut self, form: &Formulation, domain: &Domain, slot: Slot, (sign, at): (f64, f64)) {
        match self.tangents.get(&(slot, sign > 0.0, at.to_bits())) {
            Some(&row) => {
                let row = &mut self.rows[row as usize];
                (row.idle, row.is_restored) = (0, row.is_restored || self.is_restoring);
            }
            None => drop(self.add_touching(form, domain, slot, (sign, at), f64::NEG_INFINITY)),
        }
    }

    fn restore(&mut self, form: &Formulation, domain: &Domain, basis: &Basis, is_ending: &dyn Fn() -> bool) {
        self.is_restoring = true;
        for key in &basis.cuts {
            match key.kind {
                Kind::Touching { sign, at } => self.keep_touching(form, domain, key.slot, (sign, at)),
                Kind::Separated(by, recipe) => {
                    self.ask((form, domain), Some(by), |separator, cuts| {
                        separator.restore(cuts, recipe);
                        true
                    });
                }
                _ => {}
            }
        }
        self.is_restoring = false;
        // With no basis to go back to, a solve that was cut short goes on from where it was.
        if !basis.is_empty() {
            let cut = |row: usize| if self.rows[row].is_restored { Status::Lower } else { Status::Basic };
            let row = |row: usize| basis.row(self.rows[row].key).unwrap_or_else(|| cut(row));
            self.lp.restore(|slot| basis.column(slot), row, is_ending);
        }
    }

    pub fn build(&mut self, form: &Formulation, domain: &Domain, start: Start, is_ending: &dyn Fn() -> bool) {
        let (tape, slots) = (&form.bounding.tape, self.inlined.len());
        (self.solved, self.is_root) = (false, start.is_root);
        self.separators.iter_mut().for_each(|separator| separator.prepare(domain, start.is_root));
        if self.reframe(domain, start.is_root) {
            self.reset(form);
        } else {
            self.find_moved(form, domain);
            self.remove_stale_rows(start.basis);
        }
        self.live.clone_from(&domain.live);
        if self.lp.is_sparse() {
            self.ranges.clone_from(&domain.ranges);
            (0..slots).for_each(|slot| self.lp.set_range(slot, self.column(domain, slot)));
            self.work += 30 * (slots + self.rows.len()) as u64;
        }
        for slot in (form.variables()..slots).filter(|&slot| domain.live[slot]) {
            if self.moved[slot] {
                self.add_standing_rows(form, domain, slot);
            }
        }
        self.restore(form, domain, start.basis, is_ending);
        for slot in form.variables()..start.guide.len() {
            if let Step::Unary(_, a) = tape.steps()[slot]
                && domain.ranges[a as usize].contains(start.guide[a as usize])
            {
                for sign in [1.0, -1.0] {
                    if self.sides[slot].has(sign) {
                        self.keep_touching(form, domain, slot as Slot, (sign, start.guide[a as usize]));
                    }
                }
            }
        }
        self.ask((form, domain), None, |separator, cuts| {
            separator.start(cuts, !start.basis.is_empty(), start.guide);
            true
        });
    }
}

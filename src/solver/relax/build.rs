//! Sets the program up for a node. A lasting program moves its bounds, and replaces only the cuts that may no longer
//! hold. A dense one whose envelopes mostly move, or whose box is tiny, is written afresh, scaled to that box.

use super::{Basis, Key, Kind, Relaxation, Role, Row, coefficients};
use crate::domain::Domain;
use crate::presolve::Formulation;
use arith::Interval;
use lp::Status;
use model::{Slot, Step};

/// A cut that still holds is kept until this many bases in a row have not used it: at the root, and below.
const MAX_IDLE: [u8; 2] = [3, 10];
/// A lasting program has its fixed columns too, so the sparse method is the faster from fewer on.
const MAX_LASTING_DENSE: usize = 350;
/// A dense program lasts while nodes leave this share of its columns free, by a mean with this weight on the latest.
const LEAST_FREE: f64 = 0.6;
const FREE_MEMORY: f64 = 0.02;
/// A dense program is scaled for a node in which a column is narrower than this share of its frame.
const TINY: f64 = 1e-4;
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
    /// Starts a program with the constraints.
    fn reset(&mut self, form: &Formulation) {
        self.lp.reset(if self.is_lasting { &self.frame } else { &self.columns }.iter().copied());
        self.rows.clear();
        self.cut_rows.clear();
        self.guide.clear();
        for (row, index) in form.bounding.rows.iter().zip(0..) {
            if self.layout.is_inlined(row.slot as usize) {
                let key = Key { slot: row.slot, kind: Kind::Constraint(index) };
                let mut limits = row.outer - self.write_out(form, &[(row.slot, Interval::ONE)]);
                if form.switches.coefficients && !form.shape.choices.is_empty() {
                    limits = coefficients::tighten(
                        &mut self.entries,
                        limits,
                        |slot| self.frame[slot],
                        &form.shape.is_integer,
                    );
                }
                self.add_entries(key, limits);
            }
        }
        self.objective_constant = self.write_out(form, &[(form.bounding.objective, Interval::ONE)]);
        std::mem::swap(&mut self.objective, &mut self.entries);
        self.moved.clear();
        self.moved.resize(self.layout.roles.len(), true);
    }

    /// Makes the frame hold the domain, and says whether that changed it.
    fn reframe(&mut self, form: &Formulation, is_root: bool) -> bool {
        let slots = 0..self.layout.roles.len();
        let has_shrunk = |&slot: &usize| SHRINKAGE * self.columns[slot].width() < self.frame[slot].width();
        let is_loose = || slots.clone().filter(has_shrunk).count() as f64 > SHRUNK_SHARE * slots.len() as f64;
        let is_fresh = self.frame.is_empty() || is_root && (!self.lp.is_sparse() || is_loose());
        self.frame.resize(slots.len(), Interval::ZERO);
        let mut is_changed = is_fresh;
        for slot in slots {
            let range = self.columns[slot];
            if is_fresh || !range.is_within(self.frame[slot]) {
                self.frame[slot] = if is_fresh { range } else { range.hull(self.frame[slot]) };
                is_changed = true;
            }
        }
        if is_changed {
            let moving = self.frame.iter().filter(|range| !range.is_point()).count();
            let most = if self.keeps_dense { MAX_LASTING_DENSE } else { lp::MAX_DENSE_COLUMNS };
            self.lp.choose_method(!form.switches.dense || self.shuns_dense || moving > most);
        }
        is_changed
    }

    /// Whether recent nodes have left most of the frame's columns free. A fresh program does without the others.
    fn is_like_frame(&mut self) -> bool {
        let moving = (0..self.frame.len()).filter(|&slot| !self.frame[slot].is_point());
        let (all, free) = moving
            .fold((1, 1), |(all, free), slot| (all + 1, free + i32::from(!self.columns[slot].is_point())));
        self.free_share += FREE_MEMORY * (f64::from(free) / f64::from(all) - self.free_share);
        self.free_share > LEAST_FREE
    }

    /// Whether the frame's scale would lose a nonlinear term's operand within the simplex method's tolerance.
    fn is_tiny(&self, form: &Formulation) -> bool {
        form.shape.nonlinear_variables().iter().any(|&slot| {
            let column = self.layout.aliases.column(slot);
            let (range, frame) = (self.columns[column], self.frame[column]);
            let scale = frame.width().min(100.0 * frame.clamp(0.0).abs().max(1.0));
            range.width() < TINY * scale && range.width() > 1e-12 * scale
        })
    }

    /// Notes the slots whose cuts may differ from those for the last domain: a cut depends on the ranges of its term
    /// and of that term's operands, with sums written out. A sum's own row holds for as long as it is live.
    fn find_moved(&mut self, form: &Formulation, domain: &Domain) {
        let steps = form.bounding.tape.steps();
        self.moved.fill(false);
        for (slot, step) in steps.iter().enumerate().filter(|each| self.layout.is_written(each.0)) {
            let has_woken = self.live[slot] != domain.live[slot];
            let has_changed = has_woken || self.ranges[slot] != domain.ranges[slot];
            if !(has_changed || self.layout.is_inlined(slot) && self.moved[slot]) {
                continue;
            }
            self.moved[slot] = has_woken || self.layout.is_inlined(slot) || !matches!(step, Step::Sum(..));
            for &user in form.shape.users(slot) {
                let is_sum = matches!(steps[user as usize], Step::Sum(..));
                self.moved[user as usize] |=
                    !is_sum || form.shape.nonlinear[user as usize] && self.layout.is_inlined(user as usize);
            }
            self.work += 4 * form.shape.users(slot).len() as u64;
        }
    }

    /// Removes the rows for which `is_stale` holds.
    fn remove_rows(&mut self, is_stale: impl Fn(&Self, &Row) -> bool) {
        let mut stale = std::mem::take(&mut self.stale);
        stale.clear();
        let rows = self.rows.iter().zip(0..).filter(|(row, _)| row.key.kind != Kind::Spare);
        stale.extend(rows.filter(|(row, _)| is_stale(self, row)).map(|(_, index)| index));
        for &index in &stale {
            let key = &mut self.rows[index as usize].key;
            key.id().map(|id| self.cut_rows.remove(&id));
            key.kind = Kind::Spare;
        }
        if !stale.is_empty() {
            self.lp.remove_rows(&stale);
        }
        self.stale = stale;
    }

    /// Removes the rows that may not hold in the new domain, and the cuts that have long been idle.
    fn remove_stale_rows(&mut self, form: &Formulation, basis: &Basis) {
        self.rows
            .iter_mut()
            .for_each(|row| (row.idle, row.is_restored) = (row.idle.saturating_add(1), false));
        for &key in &basis.cuts {
            self.row_of(key).into_iter().for_each(|row| self.rows[row].idle = 0);
        }
        self.remove_rows(|this, row| {
            let (slot, is_idle) = (row.key.slot as usize, row.idle > MAX_IDLE[1]);
            match row.key.kind {
                Kind::Constraint(_) | Kind::Spare => false,
                Kind::Envelope(_) => this.moved[slot],
                Kind::Touching { sign, .. } => {
                    is_idle || this.moved[slot] && !this.layout.convex[slot].has(sign)
                }
                Kind::Separated(by, _) => is_idle || form.shape.has_branches || !this.lasts[usize::from(by)],
                Kind::Cutoff => true,
            }
        });
    }

    /// Between rounds of cuts, drops those that a lasting program's last few bases have not used.
    pub(super) fn remove_idle_cuts(&mut self) {
        if self.is_lasting {
            for (index, row) in self.rows.iter_mut().enumerate() {
                row.idle =
                    if self.lp.row_status(index) == Status::Basic { row.idle.saturating_add(1) } else { 0 };
            }
            let max_idle = MAX_IDLE[usize::from(!self.is_root)];
            self.remove_rows(|_, row| row.idle > max_idle && row.key.id().is_some());
        }
    }

    pub(super) fn add_standing_rows(&mut self, form: &Formulation, domain: &Domain, slot: usize) {
        let (tape, key) = (&form.bounding.tape, Key { slot: slot as Slot, kind: Kind::Envelope(0) });
        match tape.steps()[slot] {
            Step::Sum(_, terms) if self.layout.is_inlined(slot) => {
                if form.shape.nonlinear[slot] && tape.terms(terms).len() > 1 {
                    self.add(form, key, &[(key.slot, Interval::ONE)], domain.ranges[slot]);
                }
            }
            Step::Sum(constant, terms) => {
                self.entries.clear();
                self.entries.extend(tape.terms(terms).iter().map(|&(weight, term)| (term, weight)));
                self.entries.push((key.slot, -Interval::ONE));
                let constant = constant + self.layout.aliases.substitute(&mut self.entries);
                self.add_entries(key, -constant);
            }
            _ if self.layout.roles[slot] == Role::Separated => {}
            _ => self.add_envelope(form, domain, key.slot),
        }
    }

    /// Adds a cut, unless the program has it still.
    fn keep(&mut self, form: &Formulation, domain: &Domain, key: Key) {
        match (self.row_of(key), key.kind) {
            (Some(row), _) => {
                let row = &mut self.rows[row];
                (row.idle, row.is_restored) = (0, row.is_restored || self.is_restoring);
            }
            (None, Kind::Touching { sign, at }) => {
                self.add_touching(form, domain, key.slot, (sign, at), f64::NEG_INFINITY);
            }
            (None, Kind::Separated(by, recipe)) => {
                self.ask((form, domain), Some(by), |separator, cuts| {
                    separator.restore(cuts, recipe);
                    true
                });
            }
            _ => {}
        }
    }

    fn restore(&mut self, form: &Formulation, domain: &Domain, basis: &Basis, is_ending: &dyn Fn() -> bool) {
        self.is_restoring = true;
        basis.cuts.iter().for_each(|&key| self.keep(form, domain, key));
        self.is_restoring = false;
        // With no basis to go back to, a solve that was cut short goes on from where it was.
        if !basis.is_empty() {
            let cut = |row: usize| if self.rows[row].is_restored { Status::Lower } else { Status::Basic };
            let row = |row: usize| basis.row(self.rows[row].key).unwrap_or_else(|| cut(row));
            self.lp.restore(|slot| basis.column(slot), row, is_ending);
        }
    }

    /// Changes to the sparse method if the dense one has failed, as it can with free columns, and says whether it did.
    pub fn give_up_dense(&mut self) -> bool {
        let has_failed = !self.solved && !self.lp.is_sparse() && !self.lp.ran_out_of_work();
        if has_failed {
            self.shuns_dense = true;
            self.frame.clear();
        }
        has_failed
    }

    pub fn build(&mut self, form: &Formulation, domain: &Domain, start: Start, is_ending: &dyn Fn() -> bool) {
        let (tape, slots) = (&form.bounding.tape, self.layout.roles.len());
        (self.solved, self.is_root) = (false, start.is_root);
        self.lasts.clear();
        self.lasts
            .extend(self.separators.iter_mut().map(|separator| separator.prepare(domain, start.is_root)));
        self.layout.write_columns(domain, &mut self.columns);
        let is_reframed = self.reframe(form, start.is_root);
        let is_lasting =
            self.lp.is_sparse() || self.keeps_dense && self.is_like_frame() && !self.is_tiny(form);
        let is_kept = std::mem::replace(&mut self.is_lasting, is_lasting) && is_lasting && !is_reframed;
        if is_kept {
            self.find_moved(form, domain);
            self.remove_stale_rows(form, start.basis);
        } else {
            self.reset(form);
        }
        self.live.clear();
        self.live.extend((0..slots).map(|slot| domain.live[slot] && self.layout.is_written(slot)));
        if is_lasting {
            self.ranges.clone_from(&domain.ranges);
            (0..slots).for_each(|slot| self.lp.set_range(slot, self.columns[slot]));
            self.work += 20 * (slots + self.rows.len()) as u64;
        }
        for slot in form.variables()..slots {
            if self.live[slot] && self.moved[slot] && !(is_kept && self.layout.roles[slot] == Role::Convex) {
                self.add_standing_rows(form, domain, slot);
            }
        }
        self.restore(form, domain, start.basis, is_ending);
        for slot in form.variables()..start.guide.len() {
            if let Step::Unary(_, a) = tape.steps()[slot]
                && self.has_tangents(slot)
                && domain.ranges[a as usize].contains(start.guide[a as usize])
            {
                for sign in [1.0, -1.0] {
                    if self.layout.sides[slot].has(sign) {
                        let kind = Kind::Touching { sign, at: start.guide[a as usize] };
                        self.keep(form, domain, Key { slot: slot as Slot, kind });
                    }
                }
            }
        }
        let guide = if self.guide == start.guide { &[] } else { start.guide };
        if is_lasting {
            start.guide.clone_into(&mut self.guide);
        }
        self.ask((form, domain), None, |separator, cuts| {
            separator.start(cuts, !start.basis.is_empty(), guide);
            true
        });
    }
}

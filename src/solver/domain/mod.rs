//! A box with the range of every slot, the trail of its changes, and FBBT: forward and backward passes to a fixed
//! point (Schichl and Neumaier, "Interval analysis on directed acyclic graphs for global optimization").
//!
//! A slot's range holds its value at every point of the domain that is feasible and below the cutoff.

pub mod edges;
mod trail;

pub use trail::Mark;

use crate::presolve::{Formulation, NO_ROW, OBJECTIVE};
use arith::Interval;
use model::event::Technique;
use model::{Slot, Step};

/// What narrowed a range or emptied the domain. `row` is of the bounding system.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Reason {
    pub by: Technique,
    pub row: u32,
}

impl Reason {
    pub const fn of(by: Technique) -> Self {
        Self { by, row: NO_ROW }
    }

    /// The technique showed that nothing is below the cutoff.
    pub const fn cutoff(by: Technique) -> Self {
        Self { by, row: OBJECTIVE }
    }

    pub const fn is_cutoff(self) -> bool {
        self.row == OBJECTIVE
    }

    const fn propagated(row: u32) -> Self {
        Self { by: Technique::Propagation, row }
    }
}

/// A slot's range before a change, and the reason for that range.
#[derive(Clone, Copy, Debug)]
struct Change {
    slot: Slot,
    range: Interval,
    reason: Reason,
}

/// A set of slots that can be taken in order from either end.
#[derive(Clone, Debug, Default)]
struct Pending(Vec<u64>);

impl Pending {
    fn reset(&mut self, slots: usize) {
        self.0.clear();
        self.0.resize(slots.div_ceil(64), 0);
    }

    #[inline]
    fn insert(&mut self, slot: usize) {
        self.0[slot / 64] |= 1 << (slot % 64);
    }

    #[inline]
    fn take(&mut self, word: usize, pick: fn(u64) -> u32) -> Option<usize> {
        let bits = self.0[word];
        (bits != 0).then(|| {
            self.0[word] ^= 1 << pick(bits);
            word * 64 + pick(bits) as usize
        })
    }
}

#[derive(Clone, Debug, Default)]
pub struct Domain {
    pub ranges: Vec<Interval>,
    /// The slot is defined at every feasible point. Others lie in a branch that may not be taken: their
    /// ranges hold where they are defined, and may be empty.
    pub live: Vec<bool>,
    pub reasons: Vec<Reason>,
    trail: Vec<Change>,
    forward: Pending,
    backward: Pending,
    rests: Vec<(Interval, Interval)>,
    /// Steps so far, in the units of [`lp::Lp::work`].
    pub work: u64,
}

/// Whether going from `old` to `new` is worth passing on.
#[inline]
fn is_notable(old: Interval, new: Interval) -> bool {
    let moved = |from: f64, to: f64| {
        let scale = if old.is_bounded() { old.width() } else { to.abs() };
        (to - from).abs() > 0.02 * scale || (from != to && (to == 0.0 || (from < 0.0) != (to < 0.0)))
    };
    moved(old.lo, new.lo) || moved(old.hi, new.hi)
}

impl Domain {
    /// Starts from a box of variables, with every constraint still to be propagated.
    pub fn start(&mut self, form: &Formulation, variables: &[Interval]) -> Result<(), Reason> {
        self.ranges.clear();
        self.ranges.resize(form.bounding.tape.len(), Interval::ENTIRE);
        self.reasons.clear();
        self.reasons.extend(form.shape.first_row.iter().map(|&row| Reason::propagated(row)));
        self.trail.clear();
        self.find_live(form);
        self.queue_all(form);
        for (variable, &range) in variables.iter().enumerate() {
            self.restrict(form, variable, range, Reason::of(Technique::Propagation))?;
        }
        for (row, index) in form.bounding.rows.iter().zip(0..) {
            self.restrict(form, row.slot as usize, row.outer, Reason::propagated(index))?;
        }
        Ok(())
    }

    /// Leaves every step to be propagated.
    pub fn queue_all(&mut self, form: &Formulation) {
        self.forward.reset(self.ranges.len());
        self.backward.reset(self.ranges.len());
        for slot in form.variables()..self.ranges.len() {
            self.forward.insert(slot);
            self.backward.insert(slot);
        }
    }

    /// Takes up the ranges of slots that were propagated before, which lie within the present ones.
    pub fn replay(&mut self, form: &Formulation, changes: impl Iterator<Item = (Slot, Interval)>) {
        for (slot, range) in changes {
            self.set(slot as usize, range, Reason::propagated(form.shape.first_row[slot as usize]));
        }
        self.forward.reset(self.ranges.len());
        self.backward.reset(self.ranges.len());
        if form.shape.has_branches {
            self.find_live(form);
        }
    }

    fn find_live(&mut self, form: &Formulation) {
        self.live.clear();
        self.live.resize(self.ranges.len(), !form.shape.has_branches);
        if form.shape.has_branches {
            form.bounding.tape.outputs.iter().for_each(|&slot| self.live[slot as usize] = true);
            self.spread_life(form);
        }
    }

    pub fn variables(&self, form: &Formulation) -> &[Interval] {
        &self.ranges[..form.variables()]
    }

    /// The branch that a choice takes throughout the domain.
    pub fn taken(&self, flag: Slot, on: Slot, off: Slot) -> Option<Slot> {
        let flag = self.ranges[flag as usize];
        flag.is_point().then_some(if flag.lo == 1.0 { on } else { off })
    }

    fn spread_life(&mut self, form: &Formulation) {
        let tape = &form.bounding.tape;
        for slot in (0..tape.len()).rev() {
            self.live[slot] |= form.shape.total[slot];
            match tape.steps()[slot] {
                _ if !self.live[slot] => {}
                Step::If { flag, on, off } => {
                    self.live[flag as usize] = true;
                    let taken = self.taken(flag, on, off).unwrap_or(flag);
                    self.live[taken as usize] = true;
                }
                _ => tape.operands(slot).for_each(|operand| self.live[operand] = true),
            }
        }
    }

    #[inline]
    fn meet(&self, form: &Formulation, slot: usize, range: Interval) -> Interval {
        let both = self.ranges[slot].intersect(range);
        if form.shape.is_integer[slot] { both.integers() } else { both }
    }

    /// Narrows a live slot, for [`Self::propagate`] to pass on.
    pub fn restrict(
        &mut self,
        form: &Formulation,
        slot: usize,
        to: Interval,
        reason: Reason,
    ) -> Result<(), Reason> {
        self.narrow(form, slot, to, reason, true)
    }

    #[inline]
    fn narrow(
        &mut self,
        form: &Formulation,
        slot: usize,
        to: Interval,
        reason: Reason,
        always: bool,
    ) -> Result<(), Reason> {
        let old = self.ranges[slot];
        if old.is_within(to) {
            return Ok(());
        }
        let new = self.meet(form, slot, to);
        if new.is_empty() {
            return Err(reason);
        }
        self.set(slot, new, reason);
        if always || is_notable(old, new) {
            self.backward.insert(slot);
            form.shape.users(slot).iter().for_each(|&user| self.forward.insert(user as usize));
        }
        Ok(())
    }

    fn blame(&self, form: &Formulation, slot: usize) -> Reason {
        let own = form.shape.row_of[slot];
        Reason::propagated(if own == NO_ROW { self.reasons[slot].row } else { own })
    }

    /// A sum's range, and about the width of its widest term.
    #[inline]
    fn add_up(&mut self, constant: Interval, terms: &[(Interval, Slot)]) -> (Interval, f64) {
        self.work += 6 * terms.len() as u64;
        terms.iter().fold((constant, 0.0), |(sum, widest), &(weight, term)| {
            let part = weight.times(self.ranges[term as usize]);
            (sum + part, if part.width() > widest { part.width() } else { widest })
        })
    }

    #[inline]
    fn step_forward(&mut self, form: &Formulation, slot: usize) -> Result<(), Reason> {
        let tape = &form.bounding.tape;
        let (image, widest) = match tape.steps()[slot] {
            Step::Sum(constant, terms) => self.add_up(constant, tape.terms(terms)),
            _ => (tape.apply(slot, &self.ranges), f64::INFINITY),
        };
        let (old, new) = (self.ranges[slot], self.meet(form, slot, image));
        if new.is_empty() && self.live[slot] {
            return Err(self.blame(form, slot));
        }
        // A sum narrows no term unless it has less room, from one end of its image, than that term is wide.
        let has_room = new.hi - image.lo > widest && image.hi - new.lo > widest;
        if new != image && !has_room || !form.shape.total[slot] {
            self.backward.insert(slot);
        }
        if new != old {
            self.set(slot, new, self.reasons[slot]);
            form.shape.users(slot).iter().for_each(|&user| self.forward.insert(user as usize));
        }
        Ok(())
    }

    #[inline]
    fn step_backward(&mut self, form: &Formulation, slot: usize) -> Result<(), Reason> {
        let (result, reason) = (self.ranges[slot], self.blame(form, slot));
        let range = |slot: Slot| self.ranges[slot as usize];
        match form.bounding.tape.steps()[slot] {
            Step::Var => Ok(()),
            Step::Sum(constant, terms) => {
                self.narrow_sum(form, result, constant, form.bounding.tape.terms(terms), reason)
            }
            Step::Unary(op, a) => {
                self.narrow(form, a as usize, op.narrow(range(a), result), reason, op.jumps())
            }
            Step::Binary(op, a, b) => {
                let (left, right) = op.narrow(range(a), range(b), result);
                self.narrow(form, a as usize, left, reason, false)?;
                self.narrow(form, b as usize, right, reason, false)
            }
            Step::If { flag, on, off } => {
                let possible = |branch: Slot, value: Interval| {
                    if range(branch).intersect(result).is_empty() { Interval::EMPTY } else { value }
                };
                let choices = possible(on, Interval::ONE).hull(possible(off, Interval::ZERO));
                self.narrow(form, flag as usize, choices, reason, true)?;
                self.taken(flag, on, off).map_or(Ok(()), |branch| {
                    self.awaken(form, branch as usize);
                    self.narrow(form, branch as usize, result, reason, false)
                })
            }
        }
    }

    /// Makes a branch live once it is known to be taken, so that its domain is enforced.
    fn awaken(&mut self, form: &Formulation, branch: usize) {
        if !self.live[branch] {
            for slot in (0..=branch).filter(|&slot| !self.live[slot]) {
                self.forward.insert(slot);
            }
            self.spread_life(form);
        }
    }

    fn narrow_sum(
        &mut self,
        form: &Formulation,
        result: Interval,
        constant: Interval,
        terms: &[(Interval, Slot)],
        reason: Reason,
    ) -> Result<(), Reason> {
        self.rests.clear();
        let (mut before, mut widest) = (constant, 0.0f64);
        for &(weight, term) in terms {
            let part = weight.times(self.ranges[term as usize]);
            self.rests.push((part, before));
            before += part;
            widest = if part.width() > widest { part.width() } else { widest };
        }
        self.work += 20 * terms.len() as u64;
        if before.is_within(result) || result.hi - before.lo > widest && before.hi - result.lo > widest {
            return Ok(());
        }
        let mut remaining = result;
        for (index, &(weight, term)) in terms.iter().enumerate().rev() {
            let (part, before) = self.rests[index];
            let allowed = remaining - before;
            if !part.is_within(allowed) {
                let range = self.ranges[term as usize].solve_product(weight, allowed);
                self.narrow(form, term as usize, range, reason, false)?;
            }
            remaining -= part;
        }
        Ok(())
    }

    /// Passes every pending change on, for at most about `sweeps` whole passes' worth of steps.
    pub fn propagate(&mut self, form: &Formulation, sweeps: usize) -> Result<(), Reason> {
        let words = self.forward.0.len();
        let mut steps = 0;
        loop {
            for word in 0..words {
                while let Some(slot) = self.forward.take(word, u64::trailing_zeros) {
                    steps += 1;
                    self.work += 60;
                    self.step_forward(form, slot)?;
                }
            }
            steps += 1 + words / 8;
            if steps > 2 * sweeps * self.ranges.len() || self.backward.0.iter().all(|&bits| bits == 0) {
                return Ok(());
            }
            for word in (0..words).rev() {
                while let Some(slot) = self.backward.take(word, u64::ilog2) {
                    if self.live[slot] && slot >= form.variables() {
                        steps += 1;
                        self.work += 100;
                        self.step_backward(form, slot)?;
                    }
                }
            }
        }
    }
}

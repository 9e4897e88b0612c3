//! Names for a relaxation's rows, and its basis in those names, so that a child can start where its parent ended.

use lp::Status;
use model::Slot;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// A stored basis lists how it differs from an earlier one, while that is under this share of the marks.
const MARKS_PER_CHANGE: usize = 16;

const BASIC: u8 = 1 << 7;
const UPPER: u8 = 1 << 6;
const ACTIVE: u8 = 1;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Key {
    pub slot: Slot,
    pub kind: Kind,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Kind {
    /// The limits of this row of the system.
    Constraint(u32),
    /// One of the term's standing cuts, which depend on the ranges alone.
    Envelope(u8),
    Touching {
        sign: f64,
        at: f64,
    },
    /// From the separator at this place.
    Separated(u8, Recipe),
    /// Keeps the objective within the cutoff.
    Cutoff,
    /// The row was removed.
    Spare,
}

/// What a separator needs to make a cut again for another node: which of its structures, which side, and where.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Recipe {
    pub index: u32,
    pub above: bool,
    /// NaN is nowhere in particular.
    pub at: f64,
}

impl Key {
    /// What tells one cut from another that the program holds.
    pub fn id(self) -> Option<CutId> {
        match self.kind {
            Kind::Touching { sign, at } => Some((self.slot, u16::from(sign > 0.0), at.to_bits())),
            Kind::Separated(by, Recipe { index, above, at }) => {
                Some((index, 2 + 2 * u16::from(by) + u16::from(above), at.to_bits()))
            }
            _ => None,
        }
    }
}

pub type CutId = (u32, u16, u64);

/// With no marks, it is no basis.
#[derive(Clone, Debug, Default)]
pub struct Basis {
    /// For each slot, its column's status and a bit for each active envelope. Then the same for each constraint.
    marks: Vec<u8>,
    /// The other rows that are active.
    pub cuts: Vec<Key>,
}

impl Basis {
    pub fn is_empty(&self) -> bool {
        self.marks.is_empty()
    }

    pub fn copy_from(&mut self, other: &Self) {
        self.marks.clone_from(&other.marks);
        self.cuts.clone_from(&other.cuts);
    }

    /// Starts with these columns, and no active row.
    pub fn start(&mut self, columns: impl Iterator<Item = Status>, constraints: usize) {
        self.cuts.clear();
        self.marks.clear();
        self.marks.extend(columns.map(|status| match status {
            Status::Basic => BASIC,
            Status::Lower => 0,
            Status::Upper => UPPER,
        }));
        self.marks.resize(self.marks.len() + constraints, 0);
    }

    /// The mark that holds a standing row, and its bit there.
    fn place(&self, key: Key) -> Option<(usize, u8)> {
        match key.kind {
            Kind::Constraint(index) => Some((self.marks.len().checked_sub(index as usize + 1)?, ACTIVE)),
            Kind::Envelope(number) => Some((key.slot as usize, 1 << number)),
            _ => None,
        }
    }

    pub fn add_active(&mut self, key: Key, status: Status) {
        match self.place(key) {
            Some((at, bit)) if status == Status::Upper && matches!(key.kind, Kind::Constraint(_)) => {
                self.marks[at] |= bit | UPPER;
            }
            Some((at, bit)) => self.marks[at] |= bit,
            None => self.cuts.push(key),
        }
    }

    pub fn column(&self, slot: usize) -> Status {
        match self.marks.get(slot) {
            Some(mark) if mark & BASIC != 0 => Status::Basic,
            Some(mark) if mark & UPPER != 0 => Status::Upper,
            _ => Status::Lower,
        }
    }

    /// `None` if the row is not a standing one. Few envelopes have two sides, and their multipliers tell which.
    pub fn row(&self, key: Key) -> Option<Status> {
        let (at, bit) = self.place(key)?;
        Some(match self.marks.get(at) {
            Some(mark) if mark & bit != 0 && mark & UPPER != 0 && matches!(key.kind, Kind::Constraint(_)) => {
                Status::Upper
            }
            Some(mark) if mark & bit != 0 => Status::Lower,
            _ => Status::Basic,
        })
    }

    /// Stores it as changes to `reference`, or if there would be many, as the new reference.
    pub fn store(&self, reference: &mut Arc<[u8]>) -> StoredBasis {
        let differing = self.marks.iter().zip(reference.iter()).zip(0..).filter(|((new, old), _)| new != old);
        let most = self.marks.len() / MARKS_PER_CHANGE;
        let mut changes: Vec<(u32, u8)> = differing.map(|((&new, _), at)| (at, new)).take(most + 1).collect();
        let is_new = changes.len() > most || reference.len() != self.marks.len();
        if is_new {
            *reference = self.marks[..].into();
            changes.clear();
        }
        StoredBasis {
            reference: Arc::clone(reference),
            is_new,
            changes: changes.into(),
            cuts: self.cuts[..].into(),
        }
    }

    /// Takes up a stored basis, and gives what it was stored against.
    pub fn load(&mut self, stored: &StoredBasis) -> Arc<[u8]> {
        stored.reference[..].clone_into(&mut self.marks);
        stored.changes.iter().for_each(|&(at, mark)| self.marks[at as usize] = mark);
        stored.cuts[..].clone_into(&mut self.cuts);
        Arc::clone(&stored.reference)
    }
}

#[derive(Debug, Default, Serialize, Deserialize)]
pub struct StoredBasis {
    reference: Arc<[u8]>,
    /// No earlier node holds the reference.
    is_new: bool,
    changes: Box<[(u32, u8)]>,
    cuts: Box<[Key]>,
}

impl StoredBasis {
    /// About how much memory it adds.
    pub fn bytes(&self) -> usize {
        let own = if self.is_new { self.reference.len() } else { self.reference.len() / MARKS_PER_CHANGE };
        own + size_of_val(&self.changes[..]) + size_of_val(&self.cuts[..])
    }
}

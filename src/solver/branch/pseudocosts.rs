//! What splits of each slot have gained (Achterberg, Koch and Martin, "Branching rules revisited").

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

/// A child that was discarded has gained at most this many times the typical cost. The whole gap would say more of the
/// incumbent than of the split.
const DISCARDED: f64 = 4.0;
/// A mean weighs its latest sample as one of at most this many.
const MEMORY: f64 = 30.0;

#[derive(Clone, Copy, Debug, Default)]
pub struct Trust {
    /// A pseudocost is reliable after this many.
    pub samples: f64,
    /// Each slot's cost is raised by this share of the typical one.
    pub floor: f64,
}

/// A running mean that forgets slowly. Threads share it, and a sample that two of them lose between them does no harm.
#[derive(Debug, Default)]
struct Mean([AtomicU64; 2]);

impl Mean {
    /// The value, and how many samples it has.
    fn read(&self) -> [f64; 2] {
        self.0.each_ref().map(|bits| f64::from_bits(bits.load(Ordering::Relaxed)))
    }

    fn add(&self, sample: f64) {
        let [value, count] = self.read();
        let count = (count + 1.0).min(MEMORY);
        for (bits, number) in self.0.iter().zip([value + (sample - value) / count, count]) {
            bits.store(number.to_bits(), Ordering::Relaxed);
        }
    }

    fn or(&self, default: f64) -> f64 {
        let [value, count] = self.read();
        if count > 0.0 { value } else { default }
    }
}

/// The bound's gain for each unit that a split has moved a slot, downwards and upwards. Its clones learn together.
#[derive(Clone, Debug, Default)]
pub struct Pseudocosts {
    by_slot: Arc<[[Mean; 2]]>,
    typical: Arc<Mean>,
    trust: Trust,
}

impl Pseudocosts {
    pub fn new(slots: usize, trust: Trust) -> Self {
        Self { by_slot: (0..slots).map(|_| Default::default()).collect(), typical: Arc::default(), trust }
    }

    /// Notes that a move by `distance` raised a child's bound by `gain`.
    pub fn learn(&mut self, slot: usize, is_upper: bool, distance: f64, gain: f64) {
        let cost = if gain.is_finite() { gain.max(0.0) / distance } else { 2.0 * self.typical.or(0.0) };
        self.by_slot[slot][usize::from(is_upper)].add(cost);
        self.typical.add(cost);
    }

    /// What a move by `distance` counts as having gained if it discarded a child that had this `gap`.
    pub fn gain_of_discarding(&self, distance: f64, gap: f64) -> f64 {
        Some(self.typical.or(0.0))
            .filter(|&cost| cost > 0.0)
            .map_or(gap, |cost| gap.min(DISCARDED * cost * distance))
    }

    /// `None` until that move has been tried often enough.
    pub fn reliable(&self, slot: usize, is_upper: bool) -> Option<f64> {
        let [cost, count] = self.by_slot[slot][usize::from(is_upper)].read();
        (count >= self.trust.samples).then_some(cost)
    }

    /// The product of what the children may gain by moves of these `distances`.
    pub fn score(&self, slot: usize, distances: [f64; 2]) -> f64 {
        let (typical, floor) = (self.typical.or(1.0).max(1e-30), self.trust.floor);
        let cost = |side: usize| (self.by_slot[slot][side].or(typical) + floor * typical) / (1.0 + floor);
        cost(0) * distances[0] * cost(1) * distances[1]
    }
}

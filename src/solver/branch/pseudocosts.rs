//! What splits of each slot have gained (Achterberg, Koch and Martin, "Branching rules revisited").

#[derive(Clone, Copy, Debug, Default)]
pub struct Trust {
    /// A pseudocost is reliable after this many.
    pub samples: f64,
    /// Each slot's cost is raised by this share of the typical one.
    pub floor: f64,
}

/// A running mean that forgets slowly.
#[derive(Clone, Copy, Debug, Default)]
struct Mean {
    value: f64,
    count: f64,
}

impl Mean {
    fn add(&mut self, sample: f64) {
        self.count = (self.count + 1.0).min(30.0);
        self.value += (sample - self.value) / self.count;
    }

    fn or(self, default: f64) -> f64 {
        if self.count > 0.0 { self.value } else { default }
    }
}

/// The bound's gain for each unit that a split has moved a slot, downwards and upwards.
#[derive(Clone, Debug, Default)]
pub struct Pseudocosts {
    by_slot: Vec<[Mean; 2]>,
    typical: Mean,
    trust: Trust,
}

impl Pseudocosts {
    pub fn new(slots: usize, trust: Trust) -> Self {
        Self { by_slot: vec![Default::default(); slots], typical: Mean::default(), trust }
    }

    /// Notes that a move by `distance` raised a child's bound by `gain`.
    pub fn learn(&mut self, slot: usize, is_upper: bool, distance: f64, gain: f64) {
        let cost = if gain.is_finite() { gain.max(0.0) / distance } else { 2.0 * self.typical.or(0.0) };
        self.by_slot[slot][usize::from(is_upper)].add(cost);
        self.typical.add(cost);
    }

    /// `None` until that move has been tried often enough.
    pub fn reliable(&self, slot: usize, is_upper: bool) -> Option<f64> {
        let cost = self.by_slot[slot][usize::from(is_upper)];
        (cost.count >= self.trust.samples).then_some(cost.value)
    }

    /// The product of what the children may gain by moves of these `distances`.
    pub fn score(&self, slot: usize, distances: [f64; 2]) -> f64 {
        let (typical, floor) = (self.typical.or(1.0).max(1e-30), self.trust.floor);
        let cost = |side: usize| (self.by_slot[slot][side].or(typical) + floor * typical) / (1.0 + floor);
        cost(0) * distances[0] * cost(1) * distances[1]
    }
}

//! Rations techniques by counted work and recent gain, and never by the clock, so that one thread repeats exactly.

/// A technique may have taken `allowance`, plus a share of all the work that is `per_gain` times its recent gain
/// and lies between `least` and `most`.
#[derive(Clone, Copy, Debug)]
pub struct Ration {
    pub allowance: u64,
    pub least: f64,
    pub most: f64,
    pub per_gain: f64,
    /// The weight of the latest turn in the recent gain.
    pub memory: f64,
    pub is_free_at_root: bool,
}

impl Ration {
    pub const NONE: Self = Self::fixed(0.0);
    pub const FREE: Self = Self::fixed(f64::INFINITY);

    pub const fn fixed(share: f64) -> Self {
        Self { allowance: 0, least: share, most: share, per_gain: 0.0, memory: 0.0, is_free_at_root: false }
    }
}

/// One technique's work and recent gain. Discarding a node gains 1, and so does halving each nonlinear variable.
#[derive(Clone, Copy, Debug)]
pub struct Account {
    ration: Ration,
    work: u64,
    gain: f64,
}

/// A technique's permission to run.
#[derive(Clone, Copy, Debug, Default)]
pub struct Turn {
    /// The work that is left of its ration.
    pub budget: u64,
    /// The share of all the work that it has taken.
    taken: f64,
    /// The technique sets this if it measures its own gain.
    pub gain: Option<f64>,
    /// It sets this if it did only what it always does, which is not charged to its ration.
    pub is_free: bool,
    /// It sets this if it did nothing, so that its recent gain stays as it is.
    pub is_idle: bool,
}

impl Turn {
    /// For a technique whose share depends on what it sees: whether it is within this one.
    pub fn affords(&self, share: f64) -> bool {
        self.taken < share
    }
}

impl Account {
    pub fn new(ration: Ration) -> Self {
        Self { ration, work: 0, gain: 1.0 }
    }

    /// `None` if the technique has had its share of the `total` work. One that `is_urgent` is not refused.
    pub fn turn(&self, total: u64, depth: u32, is_urgent: bool) -> Option<Turn> {
        let Ration { allowance, least, most, per_gain, is_free_at_root, .. } = self.ration;
        let (share, total) = ((per_gain * self.gain).clamp(least, most), total.max(1) as f64);
        let budget = allowance.saturating_add((share * total) as u64).checked_sub(self.work);
        let budget = budget.or((is_urgent || is_free_at_root && depth == 0).then_some(0))?;
        Some(Turn {
            budget,
            taken: if is_urgent { 0.0 } else { self.work as f64 / total },
            ..Turn::default()
        })
    }

    pub fn charge(&mut self, work: u64) {
        self.work += work;
    }

    pub fn learns(&self) -> bool {
        self.ration.memory > 0.0
    }

    pub fn credit(&mut self, gain: f64) {
        self.gain += self.ration.memory * (gain - self.gain);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_share_follows_the_gain_between_its_limits() {
        let share = |gain: f64| {
            let mut account =
                Account::new(Ration { least: 0.05, most: 0.6, per_gain: 1.0, memory: 0.1, ..Ration::NONE });
            let mut total = 0;
            for _ in 0..100_000 {
                total += 100;
                if account.turn(total, 1, false).is_some() {
                    account.charge(1000);
                    account.credit(gain);
                    total += 1000;
                }
            }
            (100.0 * account.work as f64 / total as f64).round()
        };
        assert_eq!([0.0, 0.3, 2.0].map(share), [5.0, 30.0, 60.0]);
    }
}

//! The best points so far, and the cutoff that they justify.

use crate::verify::Candidate;
use model::Gap;

/// The cutoff lies this share of the gap below a proved point, which leaves room to print bounds outward.
const BELOW_PROVED: f64 = 0.9;
/// Below an unproved point it leaves more room, for a proved point that is a little worse.
const BELOW_UNPROVED: f64 = 0.5;

#[derive(Debug, Default)]
pub struct Best {
    pub proved: Option<Candidate>,
    /// Clearly better than the proved point.
    pub unproved: Option<Candidate>,
    /// Clearly better than both, and feasible only to a tolerance. It prunes nothing.
    pub rough: Option<Candidate>,
    /// The search has given up on a proof, and prunes with the unproved point.
    pub trusts_unproved: bool,
}

impl Best {
    pub fn upper(&self) -> f64 {
        self.proved.as_ref().map_or(f64::INFINITY, |proved| proved.upper)
    }

    fn levels(&self, gap: Gap, below_proved: f64, below_unproved: Option<f64>) -> f64 {
        let level = |value: f64, share: f64| value - share * gap.below(value);
        let proved = self.proved.as_ref().map_or(f64::INFINITY, |point| level(point.upper, below_proved));
        let unproved = self.unproved.as_ref().zip(below_unproved);
        unproved.map_or(proved, |(point, share)| proved.min(level(point.objective, share)))
    }

    pub fn cutoff(&self, gap: Gap) -> f64 {
        self.levels(gap, BELOW_PROVED, self.trusts_unproved.then_some(BELOW_UNPROVED))
    }

    /// A point must improve on the proved one, or could prove the unproved one's value.
    pub fn to_beat(&self, gap: Gap) -> f64 {
        self.levels(gap, 0.05, self.trusts_unproved.then_some(-0.4))
    }

    /// Keeps the candidate if it is the best of its kind.
    pub fn offer(&mut self, candidate: &Candidate, gap: Gap) -> bool {
        let is_clearly_below =
            |value: f64, other: f64| other.is_infinite() || value < other - 0.4 * gap.below(other);
        if candidate.upper < self.upper() {
            self.unproved.take_if(|unproved| !is_clearly_below(unproved.objective, candidate.upper));
            self.rough.take_if(|rough| !is_clearly_below(rough.objective, candidate.upper));
            self.proved = Some(candidate.clone());
            return true;
        }
        let rival = self.unproved.as_ref().map_or(self.upper(), |unproved| unproved.objective);
        let rival = self.rough.as_ref().filter(|_| candidate.is_rough).map_or(rival, |rough| rough.objective);
        let is_better = candidate.upper.is_infinite() && is_clearly_below(candidate.objective, rival);
        if is_better && candidate.is_rough {
            self.rough = Some(candidate.clone());
        } else if is_better {
            self.rough.take_if(|rough| !is_clearly_below(rough.objective, candidate.objective));
            self.unproved = Some(candidate.clone());
        }
        is_better
    }
}

//! A linear form over the slots that is summed up term by term, in intervals.

use arith::Interval;
use model::Slot;

#[derive(Clone, Default)]
pub struct Accumulator {
    weights: Vec<Option<Interval>>,
    slots: Vec<Slot>,
}

impl Accumulator {
    pub fn clear(&mut self, slots: usize) {
        self.slots.drain(..).for_each(|slot| self.weights[slot as usize] = None);
        self.weights.resize(slots, None);
    }

    pub fn add(&mut self, terms: &[(Slot, Interval)], factor: f64) {
        for &(slot, weight) in terms {
            match &mut self.weights[slot as usize] {
                Some(sum) => *sum += weight * factor,
                none => {
                    *none = Some(weight * factor);
                    self.slots.push(slot);
                }
            }
        }
    }

    pub fn terms(&self) -> impl Iterator<Item = (Slot, Interval)> + '_ {
        self.slots.iter().filter_map(|&slot| Some((slot, self.weights[slot as usize]?)))
    }

    pub fn len(&self) -> usize {
        self.slots.len()
    }
}

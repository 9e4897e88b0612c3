//! Where the tangents of functions of several arguments were taken, since a recipe has room for one number. Old
//! places are overwritten, and another worker has others. A tangent anywhere is a true cut, so that does no harm.

const CAPACITY: usize = 1 << 17;

#[derive(Clone, Default)]
pub struct Places {
    values: Vec<f64>,
    next: usize,
}

impl Places {
    /// Gives the number to recall the place by.
    pub fn remember(&mut self, place: &[f64]) -> f64 {
        if let [only] = place {
            return *only;
        }
        let start = if self.next < CAPACITY { self.next } else { 0 };
        self.next = start + place.len();
        self.values.resize(self.values.len().max(self.next), 0.0);
        self.values[start..self.next].copy_from_slice(place);
        start as f64
    }

    pub fn recall(&self, number: f64, length: usize) -> Option<Vec<f64>> {
        if length == 1 {
            Some(vec![number])
        } else {
            Some(self.values.get(number as usize..)?.get(..length)?.to_vec())
        }
    }
}

//! The ratio test of Harris ("Pivot selection methods of the Devex LP code"): of those that block within a
//! tolerance of the first, the one with the largest pivot.

const SMALLEST_PIVOT: f64 = 1e-9;

#[derive(Clone, Debug, Default)]
pub struct RatioTest {
    tolerance: f64,
    /// The longest step that breaks nothing by more than the tolerance.
    reach: f64,
    /// Each one's number, room and rate.
    candidates: Vec<(usize, f64, f64)>,
}

impl RatioTest {
    pub fn start(&mut self, tolerance: f64) {
        (self.tolerance, self.reach) = (tolerance, 1e100);
        self.candidates.clear();
    }

    /// Nearly always false, so that the branch on it is cheap.
    #[inline]
    pub fn may_block(&self, room: f64, rate: f64) -> bool {
        (rate > SMALLEST_PIVOT) & (room <= self.reach * rate)
    }

    #[inline]
    pub fn add(&mut self, number: usize, room: f64, rate: f64) {
        self.reach = self.reach.min((room.max(0.0) + self.tolerance) / rate);
        self.candidates.push((number, room.max(0.0), rate));
    }

    /// The number of the one that blocks, and the step to it.
    pub fn choose(&self) -> Option<(usize, f64)> {
        let within = self.candidates.iter().filter(|&&(_, room, rate)| room <= self.reach * rate);
        within.max_by(|a, b| a.2.total_cmp(&b.2)).map(|&(number, room, rate)| (number, room / rate))
    }
}

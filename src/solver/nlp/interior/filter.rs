//! Which trial points a line search accepts: those that improve the violation or the barrier function enough, on the
//! current point and on each that is remembered (Fletcher and Leyffer, "Nonlinear programming without a penalty
//! function"). The constants are those of Wächter and Biegler.

const VIOLATION_MARGIN: f64 = 1e-5;
const BARRIER_MARGIN: f64 = 1e-8;
const ARMIJO: f64 = 1e-8;
/// The powers of the slope and of the violation in the test for a step that must lower the barrier function.
const SLOPE_POWER: f64 = 2.3;
const VIOLATION_POWER: f64 = 1.1;
/// The violation may grow to this many times that of the start, and counts as small at as many times less.
const VIOLATION_RANGE: f64 = 1e4;
/// Old pairs are forgotten once they alone have shortened so many steps in a row, but only so often.
const MAX_BLOCKED: usize = 5;
const MAX_RESETS: usize = 5;

#[derive(Clone, Copy, Debug, Default)]
pub struct Merit {
    /// The sum of the rows' misses.
    pub violation: f64,
    pub barrier: f64,
}

#[derive(Clone, Debug, Default)]
pub struct Filter {
    pairs: Vec<Merit>,
    /// The violation at the start, or 1.
    unit: f64,
    was_blocked: bool,
    blocked: usize,
    resets: usize,
}

impl Merit {
    /// What a later point must improve on.
    fn with_margins(self) -> Self {
        Self {
            violation: (1.0 - VIOLATION_MARGIN) * self.violation,
            barrier: self.barrier - BARRIER_MARGIN * self.violation + self.noise(),
        }
    }

    fn noise(self) -> f64 {
        10.0 * f64::EPSILON * self.barrier.abs()
    }

    fn improves_on(self, other: Self) -> bool {
        self.violation < other.violation || self.barrier <= other.barrier
    }
}

impl Filter {
    pub fn new(violation: f64) -> Self {
        Self { unit: violation.max(1.0), ..Self::default() }
    }

    pub fn clear(&mut self) {
        self.pairs.clear();
    }

    pub fn add(&mut self, merit: Merit) {
        self.pairs.push(merit.with_margins());
    }

    pub fn admits(&self, trial: Merit) -> bool {
        trial.violation <= VIOLATION_RANGE * self.unit
            && self.pairs.iter().all(|&pair| trial.improves_on(pair))
    }

    /// Below this share of a step along which the barrier function has this `slope`, no point will be accepted.
    pub fn least_share(&self, current: Merit, slope: f64) -> f64 {
        let mut least = VIOLATION_MARGIN;
        if slope < 0.0 {
            least = least.min(BARRIER_MARGIN * current.violation / -slope);
            if current.violation <= self.unit / VIOLATION_RANGE {
                least = least.min(current.violation.powf(VIOLATION_POWER) / (-slope).powf(SLOPE_POWER));
            }
        }
        0.05 * least
    }

    /// Judges the point at a `share` of such a step, and remembers what accepting it calls for.
    pub fn accepts(&mut self, current: Merit, trial: Merit, slope: f64, share: f64) -> bool {
        let is_descent =
            slope < 0.0 && share * (-slope).powf(SLOPE_POWER) > current.violation.powf(VIOLATION_POWER);
        let falls = trial.barrier <= current.barrier + ARMIJO * share * slope + current.noise();
        let is_better = if is_descent && current.violation <= self.unit / VIOLATION_RANGE {
            falls
        } else {
            let soars = trial.barrier - current.barrier > 1e5 * current.barrier.abs().max(10.0);
            !soars && trial.improves_on(current.with_margins())
        };
        if !(is_better && self.admits(trial)) {
            self.was_blocked = is_better;
            return false;
        }
        self.blocked = if std::mem::take(&mut self.was_blocked) { self.blocked + 1 } else { 0 };
        if self.blocked >= MAX_BLOCKED && self.resets < MAX_RESETS {
            (self.blocked, self.resets) = (0, self.resets + 1);
            self.clear();
        }
        if !(is_descent && falls) {
            self.add(current);
        }
        true
    }
}

//! Which variable to split: pseudocosts, started by trial splits (Achterberg, Koch and Martin, "Branching rules
//! revisited").

use arith::Interval;
use solver::branch::{Pseudocosts, Trust};

/// A value this near to a whole number is one.
const WHOLE: f64 = 1e-8;
/// A split that moves its variable less than this teaches nothing.
const LEAST_MOVE: f64 = 1e-3;
const TRIALS_PER_NODE: usize = 8;

pub struct Brancher {
    pub integers: Vec<usize>,
    pseudocosts: Pseudocosts,
}

/// One child's side of a split at `value`.
pub fn side(value: f64, is_upper: bool) -> Interval {
    if is_upper { Interval::at_least(value.floor() + 1.0) } else { Interval::at_most(value.floor()) }
}

fn distance(value: f64, is_upper: bool) -> f64 {
    (side(value, is_upper).clamp(value) - value).abs()
}

impl Brancher {
    pub fn new(is_integer: impl ExactSizeIterator<Item = bool>) -> Self {
        let pseudocosts = Pseudocosts::new(is_integer.len(), Trust { samples: 2.0, floor: 1e-3 });
        Self {
            integers: is_integer.enumerate().filter(|entry| entry.1).map(|entry| entry.0).collect(),
            pseudocosts,
        }
    }

    /// Notes that a split at `value` raised the bound by `rise` in one child.
    pub fn learn(&mut self, variable: usize, value: f64, is_upper: bool, rise: f64) {
        let distance = distance(value, is_upper);
        if rise.is_finite() && distance > LEAST_MOVE {
            self.pseudocosts.learn(variable, is_upper, distance, rise);
        }
    }

    pub fn fractional<'a>(&'a self, point: &'a [f64]) -> impl Iterator<Item = usize> + 'a {
        self.integers
            .iter()
            .copied()
            .filter(|&variable| (point[variable] - point[variable].round()).abs() > WHOLE)
    }

    /// The children, as a variable and a way, of which too little is known.
    pub fn trials(&self, point: &[f64]) -> Vec<(usize, bool)> {
        let children = self.fractional(point).flat_map(|variable| [(variable, false), (variable, true)]);
        let is_unknown = |&(variable, is_upper): &(usize, bool)| {
            self.pseudocosts.reliable(variable, is_upper).is_none()
                && distance(point[variable], is_upper) > LEAST_MOVE
        };
        children.filter(is_unknown).take(TRIALS_PER_NODE).collect()
    }

    /// `None` if the point is whole.
    pub fn choose(&self, point: &[f64]) -> Option<usize> {
        let score = |&variable: &usize| {
            self.pseudocosts.score(variable, [false, true].map(|side| distance(point[variable], side)))
        };
        self.fractional(point).max_by(|a, b| score(a).total_cmp(&score(b)))
    }
}

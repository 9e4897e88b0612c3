//! Interval slopes (Krawczyk and Neumaier, "Interval slopes for rational functions and associated centered
//! forms"): like derivatives, but only between a centre and the rest of a box, and so tighter.

use super::{Binary, Curvature, Grade, Interval, Number, Unary};

/// As one variable moves from its centre by `d`, the value moves from within `centre` to within `range`
/// by `slope * d`. It holds only for a function that is defined on the whole box.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Slope {
    /// Within `range`.
    pub centre: Interval,
    pub range: Interval,
    pub slope: Interval,
}

impl Slope {
    /// The same, given that all its values are in `range`.
    pub fn within(self, range: Interval) -> Self {
        Self { centre: self.centre.intersect(range), range: self.range.intersect(range), ..self }
    }

    /// Encloses the function's chords from `centre` to `range`.
    fn chords(&self, op: Unary, values: Interval) -> Interval {
        let (centre, range) = (self.centre, self.range);
        let grade = op.grade(range);
        let tangents = if grade >= Grade::Lipschitz { op.slope(range, values) } else { Interval::ENTIRE };
        if grade < Grade::Continuous || !range.is_bounded() || centre.is_empty() {
            return tangents;
        }
        // The chord of a convex function steepens as either of its ends moves right.
        let chord = |from: f64, to: f64| {
            let (from, to) = (Interval::point(from), Interval::point(to));
            if from == to { Interval::ENTIRE } else { (op.range(to) - op.range(from)) / (to - from) }
        };
        let (left, right) = (|| chord(centre.lo, range.lo), || chord(centre.hi, range.hi));
        let chords = match op.curvature(range) {
            Curvature::Convex => Interval::new(left().lo, right().hi),
            Curvature::Concave => Interval::new(right().lo, left().hi),
            Curvature::Unknown => Interval::ENTIRE,
        };
        tangents.intersect(chords)
    }
}

impl Number for Slope {
    fn constant(value: Interval) -> Self {
        Self { centre: value, range: value, slope: Interval::ZERO }
    }

    fn add_scaled(self, weight: Interval, term: &Self) -> Self {
        Self {
            centre: self.centre + weight * term.centre,
            range: self.range + weight * term.range,
            slope: self.slope + weight * term.slope,
        }
    }

    fn unary(&self, op: Unary) -> Self {
        let range = op.range(self.range);
        if self.slope.is_zero() {
            return Self::constant(range);
        }
        Self { centre: op.range(self.centre), range, slope: self.chords(op, range) * self.slope }
    }

    fn binary(&self, op: Binary, rhs: &Self) -> Self {
        let (centre, range) = (op.range(self.centre, rhs.centre), op.range(self.range, rhs.range));
        let grade = op.grade(self.range, rhs.range);
        let (left, right) = match op {
            Binary::Mul => (rhs.centre, self.range),
            _ if grade < Grade::Lipschitz => (Interval::ENTIRE, Interval::ENTIRE),
            Binary::Div => (Interval::ONE / rhs.range, -centre / rhs.range),
            _ => op.slopes(self.range, rhs.range, range),
        };
        let mut slope = left * self.slope + right * rhs.slope;
        if matches!(op, Binary::Min | Binary::Max) {
            slope = slope.intersect(self.slope.hull(rhs.slope));
        }
        Self { centre, range, slope }
    }

    fn select(&self, on: &Self, off: &Self) -> Self {
        Self {
            centre: self.centre.select(&on.centre, &off.centre),
            range: self.range.select(&on.range, &off.range),
            slope: if self.slope.is_zero() {
                self.range.select(&on.slope, &off.slope)
            } else {
                Interval::ENTIRE
            },
        }
    }
}

//! McCormick relaxations with subgradients (Mitsos, Chachuat and Barton, "McCormick-based relaxations of
//! algorithms"), jumps included (Wechsung and Barton, "Global optimization of bounded factorable functions
//! with discontinuities").
//!
//! A relaxation's value and subgradient at a point are an affine function that bounds the true one on the
//! whole box. Carrying that function, with its coefficients enclosed, is what makes the rounding safe.

use super::{Binary, Grade, Graded, Interval, Line, Number, Unary, product_planes};

/// `constant + sum of weight * variable`, for some real numbers in these intervals.
#[derive(Clone, Debug, PartialEq)]
pub struct Affine {
    pub constant: Interval,
    /// In order of variable. The weights are a subgradient of the relaxation.
    pub terms: Vec<(u32, Interval)>,
    /// The value at the reference point, in floating point: for choices, not for bounds.
    pub at: f64,
}

impl Affine {
    /// An infinite level bounds nothing.
    fn flat(level: f64) -> Self {
        let constant = if level.is_finite() { Interval::point(level) } else { Interval::ENTIRE };
        Self { constant, terms: Vec::new(), at: level }
    }

    fn of_constant(constant: Interval) -> Self {
        Self { constant, terms: Vec::new(), at: f64::constant(constant) }
    }

    fn plus(mut self, weight: Interval, other: &Self) -> Self {
        if weight.is_zero() {
            return self;
        }
        self.constant += weight * other.constant;
        self.at += f64::constant(weight) * other.at;
        for &(variable, slope) in &other.terms {
            match self.terms.binary_search_by_key(&variable, |term| term.0) {
                Ok(place) => self.terms[place].1 += weight * slope,
                Err(place) => self.terms.insert(place, (variable, weight * slope)),
            }
        }
        self
    }

    /// Whether every coefficient is finite.
    pub fn is_finite(&self) -> bool {
        self.at.is_finite() && self.constant.is_bounded() && self.terms.iter().all(|term| term.1.is_bounded())
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Side {
    Below,
    Above,
}

impl Side {
    /// The side of an operand that bounds this side of its multiple.
    fn under(self, weight: f64) -> Self {
        if (weight >= 0.0) == (self == Self::Below) { Self::Below } else { Self::Above }
    }

    fn end(self, range: Interval) -> f64 {
        if self == Self::Below { range.lo } else { range.hi }
    }

    /// The candidate that is tightest at the reference point, or the range's end if none beats it.
    fn best(self, range: Interval, candidates: impl IntoIterator<Item = Affine>) -> Affine {
        candidates.into_iter().filter(Affine::is_finite).fold(Affine::flat(self.end(range)), |best, next| {
            let tighter = if self == Self::Below { next.at >= best.at } else { next.at <= best.at };
            if tighter { next } else { best }
        })
    }
}

/// `below <= f <= above` at every point of the box where `f` is defined.
#[derive(Clone, Debug, PartialEq)]
pub struct McCormick {
    pub value: Graded,
    pub below: Affine,
    pub above: Affine,
}

impl McCormick {
    /// A variable with this range, and with the value `at` at the reference point.
    pub fn variable(index: u32, range: Interval, at: f64) -> Self {
        let itself = Affine { constant: Interval::ZERO, terms: vec![(index, Interval::ONE)], at };
        Self { value: Graded::constant(range), below: itself.clone(), above: itself }
    }

    fn from_sides<C: IntoIterator<Item = Affine>>(value: Graded, candidates: impl Fn(Side) -> C) -> Self {
        let [below, above] = [Side::Below, Side::Above].map(|side| side.best(value.range, candidates(side)));
        Self { value, below, above }
    }

    fn side(&self, side: Side) -> &Affine {
        if side == Side::Below { &self.below } else { &self.above }
    }

    /// One side of `constant + sum of weight * term`.
    fn combination<const N: usize>(side: Side, constant: Interval, terms: [(Interval, &Self); N]) -> Affine {
        terms
            .into_iter()
            .fold(Affine::of_constant(constant), |sum, (weight, term)| term.added_to(sum, side, weight))
    }

    fn added_to(&self, sum: Affine, side: Side, weight: Interval) -> Affine {
        if weight.lo < 0.0 && weight.hi > 0.0 {
            return sum.plus(Interval::ONE, &Affine::flat(side.end(weight * self.value.range)));
        }
        sum.plus(weight, self.side(side.under(weight.lo)))
    }

    /// The same relaxations, for a value that is also known another way.
    fn within(self, value: Graded) -> Self {
        Self::from_sides(value, |side| [self.side(side).clone()])
    }

    fn product(&self, rhs: &Self, value: Graded) -> Self {
        let point = Interval::point;
        Self::from_sides(value, |side| {
            product_planes(self.value.range, rhs.value.range, side == Side::Below).map(move |(a, b)| {
                Self::combination(side, point(a) * -b, [(point(b), self), (point(a), rhs)])
            })
        })
    }

    /// On one side it is the tighter operand. On the other, it is `(a + b +- |a - b|) / 2`.
    fn extreme(&self, rhs: &Self, value: Graded, largest: bool) -> Self {
        let (half, convex_side) = (Interval::point(0.5), if largest { Side::Below } else { Side::Above });
        let distance = self.clone().add_scaled(-Interval::ONE, rhs).unary(Unary::Abs);
        let terms = [(half, self), (half, rhs), (if largest { half } else { -half }, &distance)];
        Self::from_sides(value, |side| match side == convex_side {
            true => vec![self.side(side).clone(), rhs.side(side).clone()],
            false => vec![Self::combination(side, Interval::ZERO, terms)],
        })
    }
}

impl Number for McCormick {
    fn constant(range: Interval) -> Self {
        Self { value: Graded::constant(range), below: Affine::flat(range.lo), above: Affine::flat(range.hi) }
    }

    fn add_scaled(self, weight: Interval, term: &Self) -> Self {
        Self {
            value: self.value.add_scaled(weight, &term.value),
            below: term.added_to(self.below, Side::Below, weight),
            above: term.added_to(self.above, Side::Above, weight),
        }
    }

    /// McCormick's composition takes the envelope at the operand's lower relaxation where the envelope
    /// rises, at its upper one where it falls, and otherwise at its extreme: the best of these three.
    fn unary(&self, op: Unary) -> Self {
        let range = self.value.range;
        Self::from_sides(self.value.unary(op), |side| {
            let line = if side == Side::Below { Unary::line_below } else { Unary::line_above };
            let places = [self.below.at, self.above.at].into_iter();
            let distinct = places.take(if self.below.at == self.above.at { 1 } else { 2 });
            distinct.filter_map(move |at| line(op, range, at)).map(move |Line { slope, intercept }| {
                Self::combination(side, Interval::point(intercept), [(Interval::point(slope), self)])
            })
        })
    }

    fn binary(&self, op: Binary, rhs: &Self) -> Self {
        let value = self.value.binary(op, &rhs.value);
        match op {
            Binary::Mul => self.product(rhs, value),
            Binary::Div => self.product(&rhs.unary(Unary::PowInt(-1)), value),
            Binary::Pow if self.value.range.lo > 0.0 => {
                self.unary(Unary::Log).binary(Binary::Mul, rhs).unary(Unary::Exp).within(value)
            }
            Binary::Pow => Self::from_sides(value, |_| None),
            Binary::Min | Binary::Max => self.extreme(rhs, value, op == Binary::Max),
        }
    }

    /// Each branch bounds the result, less a margin that the flag switches on when the other is taken.
    fn select(&self, on: &Self, off: &Self) -> Self {
        let value = self.value.select(&on.value, &off.value);
        if self.value.range.is_point() {
            return if self.value.range.is_zero() { off } else { on }.clone().within(value);
        }
        Self::from_sides(value, |side| {
            let ends = |branch: &Self| {
                let end = |side: Side| Affine::flat(side.end(branch.value.range)).constant;
                (end(side), end(side.under(-1.0)))
            };
            let ((on_near, on_far), (off_near, off_far)) = (ends(on), ends(off));
            let one = Interval::ONE;
            // A branch's relaxation says nothing where that branch is undefined.
            let total = |branch: &Self| branch.value.grade > Grade::Partial;
            let margin = on_far - off_near;
            [
                Some(Self::combination(side, off_near, [(on_near - off_near, self)])),
                total(on).then(|| Self::combination(side, -margin, [(one, on), (margin, self)])),
                total(off).then(|| {
                    Self::combination(side, Interval::ZERO, [(one, off), (on_near - off_far, self)])
                }),
            ]
            .into_iter()
            .flatten()
        })
    }
}

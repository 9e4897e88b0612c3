//! The linear cuts that tie each nonlinear term to its operands (McCormick, "Computability of global
//! solutions to factorable nonconvex programs"; Tawarmalani and Sahinidis, "A polyhedral branch-and-cut
//! approach to global optimization").

use super::line::{Curve, Line};
use super::{Key, Kind, Relaxation, Role};
use crate::domain::Domain;
use crate::presolve::Formulation;
use arith::{Binary, Curvature, Interval, Unary};
use model::{Slot, Step};

const ONE: Interval = Interval::ONE;
/// How far along its argument's range a convex term's first tangents are.
const OPENINGS: [f64; 2] = [0.15, 0.85];

impl Relaxation {
    fn add_line(&mut self, form: &Formulation, key: Key, operand: Slot, sign: f64, line: Line) -> bool {
        let terms = [(key.slot, ONE * sign), (operand, -line.slope)];
        self.add(form, key, &terms, Interval::at_least(line.offset))
    }

    /// A term that is convex at the root gets only tangents, which may outlive the node.
    fn curvature(&self, slot: Slot, curve: Curve) -> Curvature {
        if self.layout.convex[slot as usize].has(curve.sign) { Curvature::Convex } else { curve.curvature() }
    }

    /// Adds the cuts that depend on the ranges alone.
    pub(super) fn add_envelope(&mut self, form: &Formulation, domain: &Domain, slot: Slot) {
        let range = |slot: Slot| domain.ranges[slot as usize];
        let sides = self.layout.sides[slot as usize];
        let key = |number: u8| Key { slot, kind: Kind::Envelope(number) };
        match form.bounding.tape.steps()[slot as usize] {
            Step::Var | Step::Sum(..) | Step::Binary(Binary::Pow, ..) => {}
            Step::Unary(_, a) if range(a).is_point() => {}
            // In a lasting program these age as other tangents do.
            Step::Unary(_, a) if self.is_lasting && self.layout.roles[slot as usize] == Role::Convex => {
                let sign = if sides.below { 1.0 } else { -1.0 };
                for share in OPENINGS.into_iter().filter(|_| sides.has(sign)) {
                    self.add_touching(form, domain, slot, (sign, inside(range(a), share)), f64::NEG_INFINITY);
                }
            }
            Step::Unary(op @ (Unary::Floor | Unary::Ceil), a) => {
                let limits =
                    if op == Unary::Floor { Interval::new(-1.0, 0.0) } else { Interval::new(0.0, 1.0) };
                self.add(form, key(0), &[(slot, ONE), (a, -ONE)], limits);
            }
            Step::Unary(Unary::Step, a) => {
                let Interval { lo, hi } = range(a);
                if hi > 0.0 && hi.is_finite() {
                    self.add(form, key(0), &[(a, ONE), (slot, Interval::point(-hi))], Interval::NONPOSITIVE);
                }
                if lo < 0.0 && lo.is_finite() {
                    self.add(form, key(1), &[(a, ONE), (slot, Interval::point(lo))], Interval::at_least(lo));
                }
            }
            Step::Unary(op, a) => {
                for (sign, first) in [(1.0, 0), (-1.0, 2)].into_iter().filter(|side| sides.has(side.0)) {
                    let curve = Curve { op, sign, range: range(a) };
                    for (line, number) in
                        opening_lines(curve, self.curvature(slot, curve)).into_iter().zip(first..)
                    {
                        line.map(|line| self.add_line(form, key(number), a, sign, line));
                    }
                }
            }
            Step::Binary(Binary::Mul, a, b) => {
                self.add_product(form, domain, slot, [slot, a, b], sides.below, sides.above)
            }
            Step::Binary(Binary::Div, a, b) => {
                let (below, above) = match range(b) {
                    divisor if divisor.lo >= 0.0 => (sides.above, sides.below),
                    divisor if divisor.hi <= 0.0 => (sides.below, sides.above),
                    _ => (true, true),
                };
                self.add_product(form, domain, slot, [a, slot, b], below, above);
            }
            Step::Binary(op @ (Binary::Min | Binary::Max), a, b) => {
                // The result less `a` is `max(d, 0)` or `min(d, 0)`, where `d` is `b - a`.
                let sign = if op == Binary::Max { ONE } else { -ONE };
                self.add(form, key(0), &[(slot, sign), (a, -sign)], Interval::NONNEGATIVE);
                self.add(form, key(1), &[(slot, sign), (b, -sign)], Interval::NONNEGATIVE);
                let lead = (range(b) - range(a)) * sign;
                let (share, offset) = match lead {
                    _ if lead.hi <= 0.0 => (Interval::ZERO, 0.0),
                    _ if lead.lo >= 0.0 => (ONE, 0.0),
                    _ if lead.is_bounded() => {
                        let share = Interval::point(lead.hi / lead.width());
                        (share, (-share * lead.lo).max((ONE - share) * lead.hi).hi)
                    }
                    _ => return,
                };
                let terms = [(slot, sign), (a, (share - ONE) * sign), (b, -share * sign)];
                self.add(form, key(2), &terms, Interval::at_most(offset));
            }
            Step::If { flag, on, off } => {
                if let Some(branch) = domain.taken(flag, on, off).filter(|&slot| domain.live[slot as usize]) {
                    self.add(form, key(0), &[(slot, ONE), (branch, -ONE)], Interval::ZERO);
                    return;
                }
                // The result less a branch is zero where that branch is taken, and within `lead` elsewhere.
                for (branch, other, taken_at, first) in [(off, on, 0.0, 0), (on, off, 1.0, 2)] {
                    let lead = range(other).intersect(range(slot)) - range(branch);
                    for (end, sign, number) in [(lead.lo, 1.0, first), (lead.hi, -1.0, first + 1)] {
                        if end.is_finite() && domain.live[branch as usize] && sides.has(sign) {
                            let rate = Interval::point(sign * end * (2.0 * taken_at - 1.0));
                            let terms = [(slot, ONE * sign), (branch, ONE * -sign), (flag, rate)];
                            self.add(form, key(number), &terms, Interval::at_least(sign * end * taken_at));
                        }
                    }
                }
            }
        }
    }

    /// `product = x * y`: the distances of `x` and `y` from a corner have a product of known sign.
    fn add_product(
        &mut self,
        form: &Formulation,
        domain: &Domain,
        slot: Slot,
        [product, x, y]: [Slot; 3],
        below: bool,
        above: bool,
    ) {
        let (xs, ys) = (domain.ranges[x as usize], domain.ranges[y as usize]);
        let corners =
            [(xs.lo, ys.lo, below), (xs.hi, ys.hi, below), (xs.lo, ys.hi, above), (xs.hi, ys.lo, above)];
        for (number, (a, b, needed)) in (0..).zip(corners) {
            let (a, b) = if xs.is_point() && !b.is_finite() {
                (a, 0.0)
            } else if ys.is_point() && !a.is_finite() {
                (0.0, b)
            } else {
                (a, b)
            };
            let repeat = number % 2 == 1 && (xs.is_point() || ys.is_point());
            if needed && a.is_finite() && b.is_finite() && !repeat {
                let corner = Interval::point(-a) * b;
                let limits =
                    if number < 2 { Interval::at_least(corner.lo) } else { Interval::at_most(corner.hi) };
                let terms = [(product, ONE), (x, Interval::point(-b)), (y, Interval::point(-a))];
                self.add(form, Key { slot, kind: Kind::Envelope(number) }, &terms, limits);
            }
        }
    }

    /// Adds the line that touches a function's envelope at `at`, if it cuts the value `under` off.
    pub(super) fn add_touching(
        &mut self,
        form: &Formulation,
        domain: &Domain,
        slot: Slot,
        (sign, at): (f64, f64),
        under: f64,
    ) -> bool {
        let Step::Unary(op, a) = form.bounding.tape.steps()[slot as usize] else { return false };
        let curve = Curve { op, sign, range: domain.ranges[a as usize] };
        if op.jumps() || curve.range.is_point() || !domain.live[slot as usize] || !at.is_finite() {
            return false;
        }
        let mut touch = curve.range.clamp(at);
        let line = match self.curvature(slot, curve) {
            Curvature::Concave => None,
            // No whole number lies between two neighbours, so their chord is a line below.
            Curvature::Convex if form.shape.is_integer[a as usize] && touch.abs() < 1e6 => {
                let left = touch.floor().min(curve.range.hi - 1.0);
                curve.chord_of_neighbours(left).or_else(|| curve.tangent(touch))
            }
            // A tangent at the edge of the domain may be vertical.
            Curvature::Convex => curve.tangent(touch).filter(|line| line.slope.width() < 1.0).or_else(|| {
                touch += 1e-3 * (curve.range.mid() - touch);
                curve.tangent(touch)
            }),
            Curvature::Unknown => curve.envelope_at(touch),
        };
        line.filter(|line| line.slope.mid() * at + line.offset > under).is_some_and(|line| {
            self.add_line(form, Key { slot, kind: Kind::Touching { sign, at: touch } }, a, sign, line)
        })
    }
}

/// A place about this `share` of the way along a range, or one of ordinary size if that is open.
fn inside(range @ Interval { lo, hi }: Interval, share: f64) -> f64 {
    range.clamp(match (lo.is_finite(), hi.is_finite()) {
        (true, true) => lo + share * (hi - lo),
        (true, false) => lo + 2.0 * share * lo.abs().max(1.0),
        (false, true) => hi - 2.0 * share * hi.abs().max(1.0),
        (false, false) => 2.0 * share - 1.0,
    })
}

/// The lines to start with, before any solution shows where more are needed.
fn opening_lines(curve: Curve, curvature: Curvature) -> [Option<Line>; 2] {
    match curvature {
        Curvature::Convex => OPENINGS.map(|share| curve.tangent(inside(curve.range, share))),
        Curvature::Concave | Curvature::Unknown => [curve.envelope_at(inside(curve.range, 0.5)), None],
    }
}

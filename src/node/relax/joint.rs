//! Cuts that bound several terms together: curves, and relative entropies.

use super::{Key, Kind, Relaxation};
use crate::arith::{Binary, Interval, Unary};
use crate::model::{Slot, Step, Tape};
use crate::node::{Formulation, Region};

const ONE: Interval = Interval::ONE;

/// `x log x - x log s` is convex, though `x log s` is not. Each field is the slot of one of those parts.
#[derive(Clone, Copy, Debug)]
pub struct Entropy {
    x: Slot,
    s: Slot,
    x_log_x: Slot,
    x_log_s: Slot,
}

pub fn find_entropies(tape: &Tape) -> Vec<Entropy> {
    let mut x_log_x = vec![None; tape.len()];
    for (step, slot) in tape.steps().iter().zip(0..) {
        if let Step::Unary(Unary::XLogX, x) = *step {
            x_log_x[x as usize] = Some(slot);
        }
    }
    let products = tape.steps().iter().zip(0..).flat_map(|(step, slot)| match *step {
        Step::Binary(Binary::Mul, a, b) => [Some((a, b, slot)), Some((b, a, slot))],
        _ => [None; 2],
    });
    let entropies = products.flatten().filter_map(|(x, log, x_log_s)| match tape.steps()[log as usize] {
        Step::Unary(Unary::Log, s) => Some(Entropy { x, s, x_log_x: x_log_x[x as usize]?, x_log_s }),
        _ => None,
    });
    entropies.collect()
}

impl Relaxation {
    /// `x log(x / s) >= x (log r + 1) - r s` for every positive `r`, with equality where `x / s` is `r`.
    pub(super) fn add_entropy_cut(&mut self, form: &Formulation, index: u32, ratio: f64) -> bool {
        let Entropy { x, s, x_log_x, x_log_s } = self.entropies[index as usize];
        if !(self.live[x_log_x as usize] && self.live[x_log_s as usize] && (1e-12..1e12).contains(&ratio)) {
            return false;
        }
        let r = Interval::point(ratio);
        let terms = [(x_log_x, ONE), (x_log_s, -ONE), (x, -(r.log() + ONE)), (s, r)];
        self.add(
            form,
            Key { slot: x_log_s, kind: Kind::Entropy { index, ratio } },
            &terms,
            Interval::NONNEGATIVE,
        )
    }

    /// Adds a line under `sign` times a curve, near its envelope at `at`, if it can get above `beaten` there.
    pub(super) fn add_curve_cut(
        &mut self,
        form: &Formulation,
        region: &Region,
        (index, sign): (u32, f64),
        at: Option<f64>,
        (beaten, splits): (f64, usize),
    ) -> bool {
        let curve = &mut self.curves[index as usize];
        let range = region.ranges[curve.base as usize];
        let is_live = curve.terms.iter().all(|term| self.live[term.0 as usize]);
        if !is_live || !range.is_bounded() || range.is_point() || !curve.sides.has(sign) {
            return false;
        }
        let at = at.map(|at| range.clamp(at));
        let tools = (&form.bounding.tape, &mut self.scratch);
        let Some(slope) = curve.slope(tools, (range, sign), at, (beaten, 1e-9), splits) else { return false };
        let offset = curve.offset(&mut self.scratch, range, sign, slope);
        let mut terms = std::mem::take(&mut self.terms);
        terms.clear();
        terms.extend(curve.terms.iter().map(|&(term, weight)| (term, weight * sign)));
        terms.push((curve.base, Interval::point(-slope)));
        let key = Key {
            slot: terms[terms.len() - 2].0,
            kind: Kind::Curve { index, above: sign < 0.0, at: at.unwrap_or(f64::NAN) },
        };
        let added = offset.is_finite() && self.add(form, key, &terms, Interval::at_least(offset));
        self.terms = terms;
        added
    }

    /// The least and greatest value of each curve, and the joint cuts at the slot values `guide`.
    pub(super) fn add_opening_joint_cuts(
        &mut self,
        form: &Formulation,
        region: &Region,
        guide: &[f64],
        is_first: bool,
    ) {
        for index in (0..self.curves.len() as u32).filter(|_| is_first) {
            for sign in [1.0, -1.0] {
                self.add_curve_cut(form, region, (index, sign), None, (f64::NEG_INFINITY, 150));
            }
        }
        for index in (0..self.entropies.len()).filter(|_| !guide.is_empty()) {
            let Entropy { x, s, .. } = self.entropies[index];
            if region.ranges[x as usize].contains(guide[x as usize]) {
                self.add_entropy_cut(form, index as u32, guide[x as usize] / guide[s as usize]);
            }
        }
    }

    pub(super) fn separate_jointly(&mut self, form: &Formulation, region: &Region) -> bool {
        let mut added = false;
        for index in 0..self.curves.len() {
            let (error, value) =
                self.curves[index].error(&form.bounding.tape, &mut self.scratch, &self.values);
            let at = self.values[self.curves[index].base as usize];
            for sign in [1.0, -1.0] {
                if sign * error > 1e-9 * (1.0 + value.abs()) || error.is_nan() {
                    let beaten = sign * value + 0.02 * error.abs().max(0.0).min(1.0 + value.abs());
                    added |= self.add_curve_cut(form, region, (index as u32, sign), Some(at), (beaten, 24));
                }
            }
        }
        for index in 0..self.entropies.len() {
            let Entropy { x, s, x_log_x, x_log_s } = self.entropies[index];
            let [x, s, x_log_x, x_log_s] = [x, s, x_log_x, x_log_s].map(|slot| self.values[slot as usize]);
            let ratio = (x / s).clamp(1e-9, 1e9);
            if x * (Unary::Log.value(ratio) + 1.0) - ratio * s > x_log_x - x_log_s + 1e-9 * (1.0 + x) {
                added |= self.add_entropy_cut(form, index as u32, ratio);
            }
        }
        added
    }
}

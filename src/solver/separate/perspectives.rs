//! Cuts on `t * g(x / t)`, as hull reformulations write their constraints (Ceria and Soares, "Convex programming for
//! disjunctive convex optimization"). Its parts are far from convex, but a line below `g`, times a positive `t`, is
//! linear in `x` and `t`.

use super::places::Places;
use crate::domain::Domain;
use crate::presolve::Formulation;
use crate::relax::{Convex, Curve, Cuts, Recipe, Separator, needed_sides};
use crate::search::Entry;
use arith::{Binary, Curvature, Interval, Unary};
use model::{Slot, Step, Tape};

pub const ENTRY: Entry =
    Entry::separator("perspectives", "cuts for t * g(x / t), as in hull reformulations", detect);

type Terms = Vec<(Slot, Interval)>;

/// `weight * op(argument)`, where `t` times the argument is the sum of `scaled`.
#[derive(Clone)]
struct Part {
    weight: Interval,
    op: Unary,
    argument: Slot,
    scaled: Terms,
}

/// `sign` times the slot is the sum of `linear`, and of `t` times the `parts`. Each part is convex.
#[derive(Clone)]
struct Perspective {
    slot: Slot,
    sign: f64,
    t: Slot,
    linear: Terms,
    parts: Vec<Part>,
}

#[derive(Clone, Default)]
struct Perspectives {
    found: Vec<Perspective>,
    places: Places,
    terms: Terms,
    work: u64,
}

/// `t` times the slot, as linear terms and as the weighted slots that are no quotients by `t`.
fn times(tape: &Tape, slot: Slot, t: Slot) -> (Terms, Terms) {
    let (mut linear, mut others, single) = (Vec::new(), Vec::new(), [(Interval::ONE, slot)]);
    let terms = match tape.steps()[slot as usize] {
        Step::Sum(constant, terms) => {
            linear.push((t, constant));
            tape.terms(terms)
        }
        _ => &single,
    };
    for &(weight, term) in terms {
        match tape.steps()[term as usize] {
            Step::Binary(Binary::Div, x, divisor) if divisor == t => linear.push((x, weight)),
            _ => others.push((term, weight)),
        }
    }
    (linear, others)
}

fn recognize(
    tape: &Tape,
    root: &[Interval],
    (slot, sign): (Slot, f64),
    t: Slot,
    body: Slot,
) -> Option<Perspective> {
    (root[t as usize].lo >= 0.0).then_some(())?;
    let (mut linear, others) = times(tape, body, t);
    let part = |&(term, weight): &(Slot, Interval)| {
        let Step::Unary(op, argument) = tape.steps()[term as usize] else { return None };
        let ((scaled, rest), weight) = (times(tape, argument, t), weight * sign);
        let curve = Curve { op, sign: weight.lo.signum(), range: root[argument as usize] };
        let is_convex = !weight.contains(0.0) && !op.jumps() && curve.curvature() == Curvature::Convex;
        (rest.is_empty() && is_convex).then_some(Part { weight, op, argument, scaled })
    };
    let parts = others.iter().map(part).collect::<Option<Vec<Part>>>()?;
    linear.iter_mut().for_each(|term| term.1 = term.1 * sign);
    Some(Perspective { slot, sign, t, linear, parts })
}

fn detect(form: &Formulation, root: &[Interval]) -> Option<Box<dyn Separator>> {
    let (tape, sides, mut found) = (&form.bounding.tape, needed_sides(&form.bounding, root), Vec::new());
    let mut is_divisor = vec![false; tape.len()];
    for (&step, slot) in tape.steps().iter().zip(0..) {
        match step {
            Step::Binary(Binary::Div, _, t) => is_divisor[t as usize] = true,
            Step::Binary(Binary::Mul, a, b) => {
                for sign in [1.0, -1.0].into_iter().filter(|&sign| sides[slot as usize].has(sign)) {
                    let mut orders =
                        [(a, b), (b, a)].into_iter().filter(|order| is_divisor[order.0 as usize]);
                    found.extend(orders.find_map(|(t, body)| recognize(tape, root, (slot, sign), t, body)));
                }
            }
            _ => {}
        }
    }
    (!found.is_empty()).then(|| Box::new(Perspectives { found, ..Perspectives::default() }) as _)
}

impl Perspectives {
    /// Writes the terms that add up to at least zero, with a tangent at each of the `places`.
    fn write_cut(&mut self, cuts: &Cuts, index: usize, places: &[f64]) -> Option<()> {
        let Perspective { slot, sign, t, ref linear, ref parts } = self.found[index];
        self.terms.clear();
        self.terms.push((slot, Interval::point(sign)));
        self.terms.extend(linear.iter().map(|&(slot, weight)| (slot, -weight)));
        (cuts.is_live(slot) && places.len() >= parts.len()).then_some(())?;
        for (part, &at) in parts.iter().zip(places) {
            let curve = Curve {
                op: part.op,
                sign: part.weight.lo.signum(),
                range: cuts.domain.ranges[part.argument as usize],
            };
            let line =
                curve.tangent(curve.range.clamp(at)).filter(|_| curve.curvature() == Curvature::Convex)?;
            let size = -part.weight.abs();
            self.terms.push((t, size * line.offset));
            self.terms.extend(part.scaled.iter().map(|&(slot, weight)| (slot, size * line.slope * weight)));
        }
        self.work += 300 * self.terms.len() as u64;
        Some(())
    }

    fn places(&self, index: usize, values: &[f64]) -> Vec<f64> {
        let Perspective { t, ref parts, .. } = self.found[index];
        let total = |part: &Part| {
            part.scaled.iter().map(|&(slot, weight)| weight.lo * values[slot as usize]).sum::<f64>()
        };
        parts.iter().map(|part| total(part) / values[t as usize].max(1e-12)).collect()
    }

    /// By how much the solution with these `values` misses its own tangent.
    fn shortfall(&mut self, cuts: &Cuts, index: usize, values: &[f64]) -> Option<(f64, Vec<f64>)> {
        let places = self.places(index, values);
        self.write_cut(cuts, index, &places)?;
        Some((
            -self.terms.iter().map(|&(slot, weight)| weight.lo * values[slot as usize]).sum::<f64>(),
            places,
        ))
    }

    /// Adds the cut that was written last.
    fn add(&mut self, cuts: &mut Cuts, index: usize, places: &[f64]) -> bool {
        let at = self.places.remember(places);
        cuts.add(self.found[index].slot, Recipe { index: index as u32, above: false, at }, &self.terms, 0.0)
    }
}

impl Separator for Perspectives {
    fn convex_terms(&self) -> Vec<Convex> {
        let convex = |&Perspective { slot, sign, t, ref linear, ref parts }: &Perspective| {
            let terms = linear.iter().chain(parts.iter().flat_map(|part| &part.scaled));
            Convex { slot, sign, leaves: terms.map(|term| term.0).chain([t]).collect() }
        };
        self.found.iter().map(convex).collect()
    }

    fn prepare(&mut self, _: &Domain, _: bool) -> bool {
        true
    }

    fn start(&mut self, cuts: &mut Cuts, has_basis: bool, _: &[f64]) {
        for index in (0..self.found.len()).filter(|_| !has_basis) {
            let ordinary = |part: &Part| cuts.domain.ranges[part.argument as usize].clamp(1.0);
            let places: Vec<f64> = self.found[index].parts.iter().map(ordinary).collect();
            if self.write_cut(cuts, index, &places).is_some() {
                self.add(cuts, index, &places);
            }
        }
    }

    fn restore(&mut self, cuts: &mut Cuts, recipe: Recipe) {
        let (index, count) = (recipe.index as usize, self.found[recipe.index as usize].parts.len());
        let Some(places) = self.places.recall(recipe.at, count) else { return };
        if self.write_cut(cuts, index, &places).is_some() {
            cuts.add(self.found[index].slot, recipe, &self.terms, 0.0);
        }
    }

    fn separate(&mut self, cuts: &mut Cuts, values: &[f64]) -> bool {
        let mut is_any = false;
        for index in 0..self.found.len() {
            let least = 1e-9 * (1.0 + values[self.found[index].slot as usize].abs());
            if let Some((_, places)) = self.shortfall(cuts, index, values).filter(|found| found.0 > least) {
                is_any |= self.add(cuts, index, &places);
            }
        }
        is_any
    }

    fn work(&self) -> u64 {
        self.work
    }
}

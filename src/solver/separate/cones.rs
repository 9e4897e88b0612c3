//! Convex functions whose parts are not convex, so that only a cut on the whole is tight. Each is homogeneous,
//! and so its tangents depend on a direction alone.

use super::places::Places;
use crate::domain::Domain;
use crate::presolve::Formulation;
use crate::relax::{Convex, Cuts, Recipe, Separator};
use crate::search::Entry;
use arith::{Binary, Interval, Unary};
use model::{Slot, Step, Tape};

pub const ENTRY: Entry = Entry::separator(
    "cones",
    "cuts for relative entropies, norms, geometric means and squares over lines",
    detect,
);

const ONE: Interval = Interval::ONE;
const SHORT_NORM: usize = 3;

#[derive(Clone, Debug)]
struct Cone {
    /// The term whose error the cuts remove.
    slot: Slot,
    shape: Shape,
}

#[derive(Clone, Debug)]
enum Shape {
    /// The term is `x log s`, and `x log x` less it is convex.
    Entropy { x: Slot, s: Slot, x_log_x: Slot },
    /// The term is `x^2 / s`, with `s` positive.
    SquareOver { x: Slot, s: Slot },
    /// The term is `sqrt(x * s)`, with neither negative.
    Mean { x: Slot, s: Slot },
    /// The term is the length of the vector of `weight * slot`, with one more entry that is constant.
    Norm { entries: Vec<(Slot, Interval)>, constant: Interval },
}

/// `root` holds every range that the cuts will be used on.
fn find(tape: &Tape, root: &[Interval]) -> Vec<Cone> {
    let argument = |op: Unary, slot: Slot| match tape.steps()[slot as usize] {
        Step::Unary(own, a) if own == op => Some(a),
        _ => None,
    };
    let mut x_log_x = vec![None; tape.len()];
    for slot in 0..tape.len() as Slot {
        argument(Unary::XLogX, slot).into_iter().for_each(|x| x_log_x[x as usize] = Some(slot));
    }
    let entropy = |x: Slot, log: Slot| {
        Some(Shape::Entropy { x, s: argument(Unary::Log, log)?, x_log_x: x_log_x[x as usize]? })
    };
    let shape = |step: Step| match step {
        Step::Binary(Binary::Mul, a, b) => entropy(a, b).or_else(|| entropy(b, a)),
        Step::Binary(Binary::Div, square, s) if root[s as usize].lo >= 0.0 => {
            Some(Shape::SquareOver { x: argument(Unary::PowInt(2), square)?, s })
        }
        Step::Unary(Unary::Sqrt, sum) => match tape.steps()[sum as usize] {
            Step::Binary(Binary::Mul, x, s) if root[x as usize].lo >= 0.0 && root[s as usize].lo >= 0.0 => {
                Some(Shape::Mean { x, s })
            }
            Step::Unary(Unary::PowInt(2), x) => {
                Some(Shape::Norm { entries: vec![(x, ONE)], constant: Interval::ZERO })
            }
            Step::Sum(constant, terms) if constant.lo >= 0.0 => {
                let entry = |&(weight, term): &(Interval, Slot)| {
                    Some((argument(Unary::PowInt(2), term).filter(|_| weight.lo >= 0.0)?, weight.sqrt()))
                };
                Some(Shape::Norm {
                    entries: tape.terms(terms).iter().map(entry).collect::<Option<_>>()?,
                    constant: constant.sqrt(),
                })
            }
            _ => None,
        },
        _ => None,
    };
    tape.steps()
        .iter()
        .zip(0..)
        .filter_map(|(&step, slot)| Some(Cone { slot, shape: shape(step)? }))
        .collect()
}

impl Cone {
    /// The direction of the tangent at these slot values.
    fn direction(&self, values: &[f64], ranges: &[Interval], direction: &mut Vec<f64>) {
        // A steep tangent is hard on the program, but one must be allowed wherever the node's box lies.
        let steepest = |x: Slot, s: Slot, usual: f64| {
            let typical = ranges[x as usize].magnitude() / ranges[s as usize].magnitude();
            usual * if typical.is_finite() { typical.clamp(1.0, 1e100) } else { 1.0 }
        };
        let ratio = |x: Slot, s: Slot| values[x as usize] / values[s as usize];
        direction.clear();
        match self.shape {
            Shape::Entropy { x, s, .. } => direction.push(ratio(x, s).clamp(1e-9, 1e9)),
            Shape::SquareOver { x, s } => {
                direction.push(ratio(x, s).clamp(-steepest(x, s, 1e6), steepest(x, s, 1e6)))
            }
            Shape::Mean { x, s } => {
                direction.push(ratio(x, s).clamp(steepest(s, x, 1e8).recip(), steepest(x, s, 1e8)).sqrt())
            }
            Shape::Norm { ref entries, .. } => {
                direction.extend(entries.iter().map(|entry| values[entry.0 as usize]))
            }
        }
    }

    /// Fills `terms` and gives the least that they add up to, for the tangent in this direction.
    fn tangent(&self, direction: &[f64], terms: &mut Vec<(Slot, Interval)>) -> Option<f64> {
        let r = direction.first().filter(|ratio| ratio.is_finite()).map(|&ratio| Interval::point(ratio));
        terms.clear();
        match self.shape {
            // `x log(x / s) >= x (log r + 1) - r s`
            Shape::Entropy { x, s, x_log_x } => {
                terms.extend([(x_log_x, ONE), (self.slot, -ONE), (x, -(r?.log() + ONE)), (s, r?)])
            }
            // `(x - r s)^2 / s >= 0`
            Shape::SquareOver { x, s } => terms.extend([(self.slot, ONE), (x, r? * -2.0), (s, r?.sqr())]),
            // `(sqrt(x) - r sqrt(s))^2 >= 0`
            Shape::Mean { x, s } => terms.extend([(x, ONE), (self.slot, r? * -2.0), (s, r?.sqr())]),
            // The Cauchy-Schwarz inequality, with a unit vector that the intervals enclose.
            Shape::Norm { ref entries, constant } => {
                let part = |(entry, value): (&(Slot, Interval), &f64)| {
                    Some(entry.1.lo * value).filter(|x| x.is_finite()).map(Interval::point)
                };
                let last = Interval::point(constant.lo);
                let length = entries
                    .iter()
                    .zip(direction)
                    .try_fold(last.sqr(), |sum, entry| Some(sum + part(entry)?.sqr()))?
                    .sqrt();
                (length.lo > 1e-100 && length.is_bounded()).then_some(())?;
                terms.push((self.slot, ONE));
                terms.extend(
                    entries
                        .iter()
                        .zip(direction)
                        .filter_map(|each| Some((each.0.0, -(part(each)? / length) * each.0.1))),
                );
                return Some((last / length * constant).lo);
            }
        }
        Some(0.0)
    }
}

#[derive(Clone, Default)]
struct Cones {
    cones: Vec<Cone>,
    places: Places,
    direction: Vec<f64>,
    terms: Vec<(Slot, Interval)>,
}

fn detect(form: &Formulation, root: &[Interval]) -> Option<Box<dyn Separator>> {
    let cones = find(&form.bounding.tape, root);
    (!cones.is_empty()).then(|| Box::new(Cones { cones, ..Cones::default() }) as _)
}

impl Cones {
    /// Adds a cone's tangent at `values`: if `to_separate`, only where it cuts them off.
    fn cut(&mut self, cuts: &mut Cuts, index: usize, values: &[f64], to_separate: bool) -> bool {
        let cone = &self.cones[index];
        cone.direction(values, &cuts.domain.ranges, &mut self.direction);
        let Some(least) = cone.tangent(&self.direction, &mut self.terms) else { return false };
        let activity =
            || self.terms.iter().map(|&(slot, weight)| weight.lo * values[slot as usize]).sum::<f64>();
        let pays = |error: f64| {
            error > 1e-9 * (1.0 + values[cone.slot as usize].abs()) && cuts.pays(cone.slot, error)
        };
        (!to_separate || pays(least - activity()))
            && cuts.add(
                cone.slot,
                Recipe { index: index as u32, above: false, at: self.places.remember(&self.direction) },
                &self.terms,
                least,
            )
    }
}

impl Separator for Cones {
    fn convex_terms(&self) -> Vec<Convex> {
        let convex = |&Cone { slot, ref shape }: &Cone| match *shape {
            Shape::Entropy { .. } | Shape::Mean { .. } => None,
            Shape::SquareOver { x, s } => Some(Convex { slot, sign: 1.0, leaves: vec![x, s] }),
            // The tangents of each square close in on a long norm far sooner than its own.
            Shape::Norm { ref entries, .. } if entries.len() > SHORT_NORM => None,
            Shape::Norm { ref entries, .. } => {
                Some(Convex { slot, sign: 1.0, leaves: entries.iter().map(|entry| entry.0).collect() })
            }
        };
        self.cones.iter().filter_map(convex).collect()
    }

    fn prepare(&mut self, _: &Domain, _: bool) -> bool {
        true
    }

    fn start(&mut self, cuts: &mut Cuts, _: bool, guide: &[f64]) {
        let variables = cuts.domain.variables(cuts.form);
        if !guide.is_empty() && variables.iter().zip(guide).all(|(range, &x)| range.contains(x)) {
            (0..self.cones.len()).for_each(|index| _ = self.cut(cuts, index, guide, false));
        }
    }

    fn restore(&mut self, cuts: &mut Cuts, recipe: Recipe) {
        let cone = &self.cones[recipe.index as usize];
        let length = if let Shape::Norm { entries, .. } = &cone.shape { entries.len() } else { 1 };
        let direction = self.places.recall(recipe.at, length);
        if let Some(least) = direction.and_then(|direction| cone.tangent(&direction, &mut self.terms)) {
            cuts.add(cone.slot, recipe, &self.terms, least);
        }
    }

    fn separate(&mut self, cuts: &mut Cuts, values: &[f64]) -> bool {
        (0..self.cones.len()).filter(|&index| self.cut(cuts, index, values, true)).count() > 0
    }
}

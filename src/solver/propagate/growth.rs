//! Bounds on a box with no end, where intervals give `inf - inf`. Each open variable gets a weight `w`, and
//! `t` is the largest `|x|^(1/w)`. So one variable is exactly `t^w` in size, the others are at most that, and
//! each expression is a polynomial in `t` with interval coefficients, whose leading terms give its sign.

use crate::domain::{Domain, Reason};
use crate::presolve::Formulation;
use crate::presolve::SizeLimit;
use crate::search::{Context, Entry, Kind, Propagator, Ration, Stage};
use arith::{Binary, Interval, Number, Unary};
use model::event::Technique;

pub const ENTRY: Entry = Entry {
    name: "growth",
    summary: "bounds from leading powers where a variable is unbounded",
    bounds: true,
    stage: Stage::First,
    ration: Ration::FREE,
    kind: Kind::Propagator(Technique::Inclusion, |_| Some(Box::new(LeadingPowers))),
};

/// A range with no end that starts beyond this is far out.
const FAR: f64 = 4.0;
const MAX_DEGREE: usize = 48;
const OPEN: SizeLimit = SizeLimit { technique: "bounding by growth", most: 12, of: "unbounded variables" };
const STEPS: SizeLimit = SizeLimit { technique: "bounding by growth", most: 5000, of: "subexpressions" };

/// The value is the sum of some member of each of `powers` times that power of `t`, and is in `range`.
#[derive(Clone, Debug)]
struct Growth {
    powers: Vec<Interval>,
    range: Interval,
}

impl Growth {
    fn monomial(coefficient: Interval, degree: usize, range: Interval) -> Self {
        Self { powers: std::iter::repeat_n(Interval::ZERO, degree).chain([coefficient]).collect(), range }
    }

    fn degree(&self) -> usize {
        self.powers.len() - 1
    }

    fn times(&self, other: &Self, range: Interval) -> Self {
        if self.degree() + other.degree() > MAX_DEGREE {
            return Self::constant(range);
        }
        let mut powers = vec![Interval::ZERO; self.degree() + other.degree() + 1];
        for (i, &a) in self.powers.iter().enumerate().filter(|(_, a)| !a.is_zero()) {
            other.powers.iter().enumerate().for_each(|(j, &b)| powers[i + j] += a * b);
        }
        Self { powers, range }
    }

    /// Horner's scheme.
    fn over(&self, t: Interval) -> Interval {
        self.powers
            .iter()
            .rev()
            .fold(Interval::ZERO, |total, &coefficient| total * t + coefficient)
            .intersect(self.range)
    }
}

impl Number for Growth {
    fn constant(range: Interval) -> Self {
        Self { powers: vec![range], range }
    }

    fn add_scaled(mut self, weight: Interval, term: &Self) -> Self {
        self.powers.resize(self.powers.len().max(term.powers.len()), Interval::ZERO);
        self.powers.iter_mut().zip(&term.powers).for_each(|(sum, &part)| *sum += weight * part);
        Self { range: self.range + weight * term.range, ..self }
    }

    fn unary(&self, op: Unary) -> Self {
        let range = op.range(self.range);
        let (lower, leading) = (&self.powers[..self.degree()], self.powers[self.degree()]);
        match op {
            Unary::PowInt(n @ 1..=48) if self.degree() * n as usize <= MAX_DEGREE => {
                let n = n as usize;
                let mut power = Self::constant(Interval::ONE);
                (0..n).for_each(|_| power = power.times(self, range));
                power.powers[self.degree() * n] = op.range(leading);
                // Without its leading term to rely on, an even power is better known by its sign.
                let is_lost =
                    n.is_multiple_of(2) && leading.contains(0.0) && lower.iter().any(|part| !part.is_zero());
                if is_lost { Self::constant(range) } else { power }
            }
            _ => Self::constant(range),
        }
    }

    fn binary(&self, op: Binary, rhs: &Self) -> Self {
        let range = op.range(self.range, rhs.range);
        if op == Binary::Mul { self.times(rhs, range) } else { Self::constant(range) }
    }

    fn select(&self, on: &Self, off: &Self) -> Self {
        Self::constant(self.range.select(&on.range, &off.range))
    }
}

/// Narrows the objective and the rows by how they grow, if some variable has no end.
fn narrow(form: &Formulation, domain: &mut Domain) -> Result<(), Reason> {
    let (tape, variables) = (&form.bounding.tape, domain.variables(form).to_vec());
    let open: Vec<usize> = form.used_variables().filter(|&j| !variables[j].is_bounded()).collect();
    let is_small = open.len() <= OPEN.most && tape.len() <= STEPS.most;
    if !is_small && open.iter().any(|&j| form.shape.nonlinear[j]) && form.sizes.allow(&OPEN, open.len()) {
        form.sizes.allow(&STEPS, tape.len());
    }
    if open.is_empty() || !is_small {
        return Ok(());
    }
    let evaluate = |shape: &dyn Fn(usize) -> Option<(Interval, usize)>| {
        tape.values(variables.iter().enumerate().map(|(j, &range)| match shape(j) {
            Some((coefficient, weight)) => Growth::monomial(coefficient, weight, range),
            None => Growth::constant(range),
        }))
    };
    // Weights that bring each variable's highest power to the same degree make those powers lead.
    let degree = |&j: &usize| {
        let values = evaluate(&|k| (k == j).then_some((Interval::ONE, 1)));
        values.iter().map(Growth::degree).max().unwrap_or(0).max(1)
    };
    let degrees: Vec<usize> = open.iter().map(degree).collect();
    let common = (1..=MAX_DEGREE / 2).find(|common| degrees.iter().all(|degree| common % degree == 0));
    let weight = |place: usize| common.map_or(1, |common| common / degrees[place]);
    let nearest = |place: usize| Interval::point(variables[open[place]].clamp(0.0).abs());
    let root =
        |place: usize| nearest(place).pow_nonnegative(Interval::ONE / Interval::point(weight(place) as f64));
    let t = Interval::at_least((0..open.len()).map(|place| root(place).lo).fold(0.0, f64::max));
    let signs = |j: usize| Interval::new(-f64::from(variables[j].lo < 0.0), f64::from(variables[j].hi > 0.0));

    let mut ranges = vec![Interval::EMPTY; tape.outputs.len()];
    for (leader, sign) in
        open.iter().flat_map(|&j| [(j, 1.0), (j, -1.0)]).filter(|&(j, sign)| signs(j).contains(sign))
    {
        let values = evaluate(&|j| {
            let place = open.iter().position(|&other| other == j)?;
            Some((if j == leader { Interval::point(sign) } else { signs(j) }, weight(place)))
        });
        ranges.iter_mut().zip(values).for_each(|(range, value)| *range = range.hull(value.over(t)));
    }
    domain.work += 1500 * (open.len() * tape.len()) as u64;
    for (&slot, range) in tape.outputs.iter().zip(ranges) {
        let reason = Reason { by: Technique::Inclusion, row: form.shape.row_of[slot as usize] };
        domain.restrict(form, slot as usize, range, reason)?;
    }
    Ok(())
}

#[derive(Clone)]
struct LeadingPowers;

impl Propagator for LeadingPowers {
    fn is_wanted(&self, cx: &Context, domain: &Domain) -> bool {
        let is_far =
            |&slot: &usize| !domain.ranges[slot].is_bounded() && domain.ranges[slot].clamp(0.0).abs() > FAR;
        cx.bound == f64::NEG_INFINITY
            || cx.form.may_be_unbounded && cx.form.shape.nonlinear_variables().iter().any(is_far)
    }

    fn propagate(&mut self, cx: &mut Context, domain: &mut Domain) -> Result<(), Reason> {
        narrow(cx.form, domain)
    }
}

//! A proof of unboundedness from how each expression behaves far along a rational ray. Polynomials are followed
//! exactly, so terms that cancel along the ray are gone before intervals see the rest.

use crate::presolve::Formulation;
use arith::{Binary, Grade, Interval, Real, Unary};
use model::{Expr, ExprId, Limits};

const MAX_DEGREE: usize = 8;
/// What grows without end is past this from some point on.
const LARGE: f64 = 1e100;

/// An expression at `start + t * direction`, where it is defined for all large `t`.
#[derive(Clone, Debug)]
enum Trend {
    /// The coefficient of each power of `t`. The last is not known to be zero, unless it is the only one.
    Polynomial(Vec<Real>),
    /// It tends to infinity times this sign.
    Diverges(f64),
    /// It is in this range for all large `t`.
    Within(Interval),
}

/// The sign of every member, if they have one and keep clear of zero.
fn sign(range: Interval) -> Option<f64> {
    (range.lo > 0.0 || range.hi < 0.0).then(|| range.lo.signum())
}

/// The sign of the infinity that `op` tends to when its argument tends to that of sign `from`.
fn limit_of(op: Unary, from: f64) -> Option<f64> {
    match op {
        Unary::Abs | Unary::Cosh => Some(1.0),
        Unary::PowInt(n @ 1..) => Some(if n % 2 == 0 { 1.0 } else { from }),
        Unary::Sinh | Unary::Asinh | Unary::Floor | Unary::Ceil => Some(from),
        Unary::Exp | Unary::Log | Unary::Log10 | Unary::Sqrt | Unary::XLogX if from > 0.0 => Some(1.0),
        _ => None,
    }
}

impl Trend {
    fn polynomial(mut powers: Vec<Real>) -> Self {
        while powers.len() > 1 && powers.pop_if(|leading| leading.is(0.0)).is_some() {}
        Self::Polynomial(powers)
    }

    fn constant(&self) -> Option<&Real> {
        if let Self::Polynomial(powers) = self { powers.first().filter(|_| powers.len() == 1) } else { None }
    }

    /// A slope that the rounding of the data could explain counts as unknown.
    fn divergence(&self) -> Option<f64> {
        match self {
            Self::Polynomial(powers) => sign(powers[1..].last()?.readings()),
            Self::Diverges(sign) => Some(*sign),
            Self::Within(_) => None,
        }
    }

    /// Holds its values for all large `t`.
    fn range(&self) -> Interval {
        match (self, self.constant(), self.divergence()) {
            (Self::Within(range), ..) => *range,
            (_, Some(value), _) => value.range(),
            (.., Some(sign)) => Interval::at_least(LARGE) * sign,
            _ => Interval::ENTIRE,
        }
    }

    fn ends_within(&self, limits: &Limits) -> bool {
        self.constant().map_or_else(|| self.range().is_within(limits.inner()), |value| limits.admit(value))
    }

    fn sum<'a>(constant: &Real, terms: impl Iterator<Item = (&'a Real, &'a Self)>) -> Self {
        let (mut powers, mut parts) = (vec![constant.clone()], Vec::new());
        for (weight, term) in terms {
            if let Self::Polynomial(own) = term {
                powers.resize(powers.len().max(own.len()), Real::ZERO);
                powers.iter_mut().zip(own).for_each(|(sum, part)| *sum = &*sum + &(weight * part));
            } else if !weight.is(0.0) {
                parts.push(Self::Polynomial(vec![weight.clone()]).times(term));
            }
        }
        parts.into_iter().fold(Self::polynomial(powers), |sum, part| {
            let is_unopposed =
                |sign: &f64| [&sum, &part].iter().all(|each| (each.range() * *sign).lo.is_finite());
            let divergence = sum.divergence().or(part.divergence()).filter(is_unopposed);
            divergence.map_or(Self::Within(sum.range() + part.range()), Self::Diverges)
        })
    }

    fn times(&self, other: &Self) -> Self {
        if let (Self::Polynomial(a), Self::Polynomial(b)) = (self, other)
            && a.len() + b.len() - 2 <= MAX_DEGREE
        {
            let mut powers = vec![Real::ZERO; a.len() + b.len() - 1];
            for (i, j) in (0..a.len()).flat_map(|i| (0..b.len()).map(move |j| (i, j))) {
                powers[i + j] = &powers[i + j] + &(&a[i] * &b[j]);
            }
            return Self::polynomial(powers);
        }
        match (self.divergence().or(other.divergence()), sign(self.range()), sign(other.range())) {
            (Some(_), Some(left), Some(right)) => Self::Diverges(left * right),
            _ => Self::Within(self.range() * other.range()),
        }
    }

    fn unary(&self, op: Unary) -> Option<Self> {
        if let Some(value) = self.constant() {
            return Some(Self::Polynomial(vec![value.unary(op)?]));
        }
        match (op, self, self.divergence()) {
            (Unary::PowInt(n @ 2..=4), Self::Polynomial(_), _) => {
                Some((1..n).fold(self.clone(), |power, _| power.times(self)))
            }
            (Unary::Abs, Self::Polynomial(_), Some(sign)) => {
                Some(self.times(&Self::Polynomial(vec![Real::double(sign)])))
            }
            (.., from) => (op.grade(self.range()) > Grade::Partial).then(|| {
                from.and_then(|from| limit_of(op, from))
                    .map_or(Self::Within(op.range(self.range())), Self::Diverges)
            }),
        }
    }

    fn binary(&self, op: Binary, other: &Self) -> Option<Self> {
        if let Some((a, b)) = self.constant().zip(other.constant()) {
            return Some(Self::Polynomial(vec![a.binary(op, b)?]));
        }
        let (left, right) = (self.range(), other.range());
        (op.grade(left, right) > Grade::Partial).then_some(())?;
        Some(match (op, other.constant()) {
            (Binary::Mul, _) => self.times(other),
            (Binary::Div, Some(divisor)) => {
                self.times(&Self::Polynomial(vec![Real::ONE.binary(op, divisor)?]))
            }
            (Binary::Pow, _) if self.divergence() == Some(1.0) && right.lo > 0.0 => Self::Diverges(1.0),
            _ => Self::Within(op.range(left, right)),
        })
    }

    fn of(expr: &Expr, known: &[Option<Self>]) -> Option<Self> {
        let of = |id: ExprId| known[id.index()].as_ref();
        match *expr {
            Expr::Const(ref value) => Some(Self::Polynomial(vec![value.clone()])),
            Expr::Var(_) => None,
            Expr::Sum(ref sum) => {
                let terms = sum.terms.iter().map(|(weight, term)| Some((weight, of(*term)?)));
                Some(Self::sum(&sum.constant, terms.collect::<Option<Vec<_>>>()?.into_iter()))
            }
            Expr::Unary(op, a) => of(a)?.unary(op),
            Expr::Binary(op, a, b) => of(a)?.binary(op, of(b)?),
            Expr::If { flag, on, off } => {
                let flag = Some(of(flag)?.range()).filter(|flag| flag.is_point())?;
                of(if flag.lo == 1.0 { on } else { off }).cloned()
            }
        }
    }
}

/// Whether the ray's points are proved feasible from some distance on, with an objective that falls without end.
/// An integer's step is rational, so it is whole again at ever greater distances.
pub fn falls_for_ever(form: &Formulation, start: &[Real], direction: &[Real], work: &mut u64) -> bool {
    let Some((rows, objective)) = &form.reduced else { return false };
    let Some(radii) = super::turning::turning(form, &Vec::from_iter(direction.iter().map(Real::range)))
    else {
        return false;
    };
    let along =
        |j: usize| Trend::polynomial(vec![start[j].clone(), direction[j].clone().rounded_by(radii[j])]);
    let variables: Vec<Trend> = (0..start.len().min(direction.len())).map(along).collect();
    let is_allowed = |j: usize| {
        let stays_whole = start[j].as_integer().is_some() && direction[j].is_exact();
        variables[j].ends_within(&form.bounds[j]) && (stays_whole || !form.is_integer(j))
    };
    if !(0..form.variables()).all(is_allowed) {
        return false;
    }
    let graph = &form.graph;
    let used = graph.reachable(rows.iter().map(|row| row.body).chain([*objective]));
    let mut known: Vec<Option<Trend>> = vec![None; graph.len()];
    for id in graph.ids().filter(|id| used[id.index()]) {
        *work += 5000 * (1 + graph[id].operands().count()) as u64;
        known[id.index()] = match graph[id] {
            Expr::Var(variable) => Some(variables[variable].clone()),
            ref expr => Trend::of(expr, &known),
        };
    }
    rows.iter().all(|row| known[row.body.index()].as_ref().is_some_and(|body| body.ends_within(&row.limits)))
        && known[objective.index()].as_ref().and_then(Trend::divergence) == Some(-1.0)
}

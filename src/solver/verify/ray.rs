//! A proof of unboundedness: a ray from a feasible point along which no constraint gets worse and the
//! objective falls at least at some fixed rate.

use super::turning::turning;
use crate::presolve::{Formulation, simple_fraction};
use crate::verify::Candidate;
use arith::{Dual, Grade, Graded, Interval, Number, Real};
use model::{Expr, ExprId, Graph};

/// Rays along one variable are tried for at most this many.
const MAX_AXES: usize = 24;

/// How near to a heading's parts its fractions must be, and their largest denominators.
const PRECISIONS: [(f64, f64); 2] = [(1e-3, 100.0), (1e-13, 1e6)];

#[derive(Clone, Debug, PartialEq)]
pub enum Ray {
    /// It is proved that the objective falls for ever from every feasible point.
    FromEveryPoint,
    /// It may fall in about this direction.
    Perhaps(Vec<f64>),
}

impl Ray {
    /// Whether the objective is proved to have no lower bound, by this ray from this point.
    pub fn falls_from(&self, form: &Formulation, candidate: &Candidate) -> bool {
        match self {
            _ if !candidate.upper.is_finite() => false,
            Self::FromEveryPoint => true,
            Self::Perhaps(direction) => {
                let mut headings =
                    PRECISIONS.into_iter().filter_map(|precision| heading(direction, 0.0, precision));
                candidate.region.len() == direction.len()
                    && headings.any(|direction| descends_for_ever(form, &candidate.region, &direction))
            }
        }
    }
}

/// The rate of a linear expression in exact arithmetic, where decimal weights can cancel.
fn linear_rate(graph: &Graph, id: ExprId, direction: &[f64]) -> Option<Interval> {
    let add = |rate: Real, (weight, term): &(Real, ExprId)| match graph[*term] {
        Expr::Var(variable) => Some(&rate + &(weight * &Real::double(direction[variable]))),
        _ => None,
    };
    graph.as_sum(id).terms.iter().try_fold(Real::ZERO, add).map(|rate| rate.range())
}

fn descends_for_ever(form: &Formulation, start: &[Interval], direction: &[f64]) -> bool {
    let system = &form.stated;
    let stays_in_bounds = direction.iter().zip(&form.bounds).all(|(&step, limits)| {
        (step <= 0.0 || limits.upper.is_none()) && (step >= 0.0 || limits.lower.is_none())
    });
    if !stays_in_bounds {
        return false;
    }
    let ray = || start.iter().zip(direction).map(|(&x, &step)| (x + Interval::NONNEGATIVE * step, step));
    let graded = system.tape.values(ray().map(|(range, _)| Graded::constant(range)));
    let rates = system.tape.values(ray().map(|(value, step)| Dual { value, slope: Interval::point(step) }));
    let rate = |output: usize| (graded[output].grade >= Grade::Lipschitz).then_some(rates[output].slope);
    let holds = system.rows.iter().enumerate().all(|(index, row)| {
        let limits = &row.statement.limits;
        let is_inside = graded[index].grade > Grade::Partial && graded[index].range.is_within(row.inner);
        is_inside
            || linear_rate(&form.graph, row.statement.body, direction).or(rate(index)).is_some_and(|rate| {
                (limits.upper.is_none() || rate.hi <= 0.0) && (limits.lower.is_none() || rate.lo >= 0.0)
            })
    });
    let falls = || {
        let Some(radii) = turning(form, &Vec::from_iter(direction.iter().map(|&step| Interval::point(step))))
        else {
            return false;
        };
        let turned = |((value, step), radius): ((Interval, f64), f64)| Dual {
            value,
            slope: Interval::point(step) + Interval::new(-radius, radius),
        };
        let rates = system.tape.values(ray().zip(radii).map(turned));
        rates[system.rows.len()].slope.hi < 0.0
    };
    holds && rate(system.rows.len()).is_some() && falls()
}

/// The direction in which `point` lies, in whole numbers so that integers stay whole.
fn heading(point: &[f64], least_size: f64, (tolerance, largest): (f64, f64)) -> Option<Vec<f64>> {
    let size = point.iter().fold(0.0, |most, x| x.abs().max(most));
    let fractions: Option<Vec<_>> =
        point.iter().map(|x| simple_fraction(x / size, tolerance, largest)).collect();
    let fractions = fractions.filter(|_| size > least_size)?;
    let common = fractions
        .iter()
        .fold(1.0, |common, &(_, below)| if common % below == 0.0 { common } else { common * below.abs() });
    (common < 1e9).then(|| fractions.iter().map(|(above, below)| (above * common / below).round()).collect())
}

/// Whether the objective is proved to have no lower bound, by a ray from this proved point.
pub fn is_unbounded_from(form: &Formulation, candidate: &Candidate, ray: Option<&Ray>) -> bool {
    if ray.is_some_and(|ray| ray.falls_from(form, candidate)) {
        return true;
    }
    let (point, start) = (&candidate.point, &candidate.region);
    if start.len() != point.len() {
        return false;
    }
    let open = (0..point.len()).filter(|&j| !form.declared[j].is_bounded()).take(MAX_AXES);
    let axes = open.flat_map(|j| {
        [1.0, -1.0].map(|sign| (0..point.len()).map(|k| if k == j { sign } else { 0.0 }).collect())
    });
    let headings = PRECISIONS.into_iter().filter_map(|precision| heading(point, 1e3, precision));
    headings.chain(axes).any(|direction| descends_for_ever(form, start, &direction))
}

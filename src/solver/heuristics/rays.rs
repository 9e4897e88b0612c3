//! Follows up a relaxation that has no bound. A direction of the variables that enter linearly, in which no row gets
//! worse and the objective falls, is a point of the recession cone, and is found and proved as any point is. The
//! problem is then unbounded if it is feasible, which a search with no objective decides.

use super::finder::Finder;
use crate::domain::Domain;
use crate::presolve::Formulation;
use crate::search::{Context, Entry, Heuristic, Kind, Ration, Stage, Subsearch};
use crate::verify::{Ray, turning};
use arith::{Interval, Real};
use model::{Constraint, Expr, ExprId, Limits, Model, Objective, Sense, Span, Variable};

pub const ENTRY: Entry = Entry {
    name: "rays",
    summary: "the search for a ray, and for a point to start it from, when the relaxation has no bound",
    bounds: false,
    stage: Stage::Last,
    ration: Ration { allowance: SLICE_WORK, ..Ration::fixed(0.5) },
    kind: Kind::Heuristic(|form| form.may_be_unbounded.then(|| Box::new(Rays::default()) as _)),
};

/// The least work of a turn, about 10 ms.
const SLICE_WORK: u64 = 20_000_000;
/// A direction is scaled to the unit box, and must gain this share of the largest cost.
const LEAST_FALL: f64 = 1e-9;

#[derive(Clone, Default)]
enum Goal {
    #[default]
    NotBegun,
    /// With the variable that each of the cone's stands for, and its cost.
    Ray(Subsearch, Vec<(usize, Interval)>),
    Point(Subsearch),
    Nothing,
}

#[derive(Clone, Default)]
struct Rays {
    goal: Goal,
    finder: Finder,
    work: u64,
}

/// The directions that keep every feasible point feasible, within the unit box, and their costs.
///
/// Only variables that are in no other term move, so each row changes by its linear part alone and stays defined.
/// Integers move only if every weight is rational: the cone then has a rational direction beside any that falls,
/// and a multiple of that is whole (Meyer, "On the existence of optimal solutions to integer and mixed-integer
/// programming problems").
fn recession_cone(form: &Formulation) -> Option<(Model, Vec<(usize, Interval)>)> {
    let graph = &form.graph;
    let bodies = form.stated.rows.iter().map(|row| row.statement.body).chain([form.objective]);
    let sums: Vec<_> = bodies.map(|body| graph.as_sum(body)).collect();
    let terms = || sums.iter().flat_map(|sum| &sum.terms);
    let is_hidden =
        graph.reachable(terms().map(|term| term.1).filter(|&id| !matches!(graph[id], Expr::Var(_))));
    let is_rational = terms().all(|term| term.0.is_exact());
    let (mut cone, mut steps) = (Model::default(), vec![None; form.variables()]);
    let (mut costs, mut body) = (Vec::new(), None);
    for (index, sum) in sums.iter().enumerate() {
        let mut moving: Vec<(Real, ExprId)> = Vec::new();
        for (weight, id) in sum.terms.iter().filter(|term| !is_hidden[term.1.index()]) {
            let Expr::Var(variable) = graph[*id] else { continue };
            let Limits { lower, upper } = &form.bounds[variable];
            if lower.is_some() && upper.is_some() || form.is_integer(variable) && !is_rational {
                continue;
            }
            let (place, step) = *steps[variable].get_or_insert_with(|| {
                let end = |bound: &Option<Real>, far: f64| {
                    Some(Real::double(if bound.is_some() { 0.0 } else { far }))
                };
                let limits = Limits { lower: end(lower, -1.0), upper: end(upper, 1.0) };
                costs.push((variable, Interval::ZERO));
                (costs.len() - 1, cone.add_variable(Variable { limits, ..Variable::default() }))
            });
            moving.push((weight.clone(), step));
            if index == form.stated.rows.len() {
                costs[place].1 += weight.readings();
            }
        }
        body = (!moving.is_empty()).then(|| cone.graph.sum(Real::ZERO, moving));
        if let (Some(body), Some(row)) = (body, form.stated.rows.get(index)) {
            let [lower, upper] = [&row.statement.limits.lower, &row.statement.limits.upper]
                .map(|end| end.as_ref().map(|_| Real::ZERO));
            cone.constraints.push(Constraint {
                name: String::new(),
                body,
                limits: Limits { lower, upper },
                span: Span::default(),
            });
        }
    }
    cone.objective =
        Some(Objective { name: String::new(), sense: Sense::Min, body: body?, span: Span::default() });
    Some((cone, costs))
}

/// Whether the objective falls along each of these `steps` of the cone, however the rounded numbers are read.
fn falls(form: &Formulation, costs: &[(usize, Interval)], steps: &[Interval]) -> bool {
    let mut direction = vec![Interval::ZERO; form.variables()];
    costs.iter().zip(steps).for_each(|(cost, &step)| direction[cost.0] = step);
    turning(form, &direction).filter(|_| steps.len() == costs.len()).is_some_and(|radii| {
        let part =
            |&(j, cost): &(usize, Interval)| cost * (direction[j] + Interval::new(-radii[j], radii[j]));
        costs.iter().map(part).fold(Interval::ZERO, |sum, part| sum + part).hi < 0.0
    })
}

impl Rays {
    fn advance(&mut self, goal: Goal, cx: &Context) -> Goal {
        let (form, work) = (cx.form, cx.turn.budget.max(SLICE_WORK));
        match goal {
            Goal::NotBegun => match recession_cone(form) {
                Some((cone, costs)) => self.advance(Goal::Ray(Subsearch::new(cone), costs), cx),
                None => Goal::Nothing,
            },
            Goal::Ray(mut search, costs) => {
                let least = LEAST_FALL * costs.iter().fold(0.0, |most, cost| cost.1.magnitude().max(most));
                let slice = search.advance((-least, least), work, cx);
                self.work += slice.work;
                match slice.proved {
                    Some(found) if falls(form, &costs, &found.region) => {
                        cx.host.offer_ray(Ray::FromEveryPoint);
                        let mut feasibility = form.model.clone();
                        // Times zero, the objective still has to be defined.
                        if let Some(objective) = &mut feasibility.objective {
                            objective.body =
                                feasibility.graph.sum(Real::ZERO, [(Real::ZERO, objective.body)]);
                            objective.sense = Sense::Min;
                        }
                        let variables = feasibility.variables.iter_mut().zip(&form.bounds);
                        variables.for_each(|(variable, limits)| variable.limits = limits.clone());
                        self.advance(Goal::Point(Subsearch::new(feasibility)), cx)
                    }
                    None if !search.is_over() && !slice.is_stuck => Goal::Ray(search, costs),
                    _ => Goal::Nothing,
                }
            }
            Goal::Point(mut search) if !cx.host.is_ending() => {
                let slice = search.advance((1.0, 0.5), work, cx);
                self.work += slice.work;
                let Some(found) = slice.proved else {
                    return if search.is_over() { Goal::Nothing } else { Goal::Point(search) };
                };
                self.finder.try_point(form, &found.point, false, cx.host);
                Goal::Nothing
            }
            other => other,
        }
    }
}

impl Heuristic for Rays {
    fn search(&mut self, cx: &mut Context, _: &mut Domain) {
        if cx.bound > f64::NEG_INFINITY {
            return;
        }
        if let Some(direction) = cx.relaxation.as_deref().and_then(|relaxation| relaxation.ray(cx.form)) {
            cx.host.offer_ray(Ray::Perhaps(direction));
        }
        let goal = std::mem::take(&mut self.goal);
        self.goal = self.advance(goal, cx);
    }

    fn work(&self) -> u64 {
        self.work + self.finder.work()
    }
}

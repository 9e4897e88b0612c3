//! Finds the phases of a problem, and states the tangent-plane test of each.

use super::scaling::{Scaling, scalings};
use crate::domain::Domain;
use crate::presolve::SizeLimit;
use crate::presolve::{Formulation, Ranges, Statement, System};
use crate::verify::multipliers_at;
use arith::{Interval, Real};
use model::{Constraint, Expr, ExprId, Graph, Limits, Model, Objective, Sense, Span, Sum, Variable};

/// With more variables than this, the tests would not finish.
const VARIABLES: SizeLimit =
    SizeLimit { technique: "the tangent-plane test of phases", most: 200, of: "variables" };

/// Variables that only linear rows tie to the others, and whose share of the objective grows in proportion
/// to their amounts.
#[derive(Debug)]
pub struct Phase {
    pub variables: Vec<usize>,
    /// The nonlinear rows, which hold whatever the size of the phase.
    rows: Vec<Statement>,
    /// The sum of the amounts.
    pub size: Interval,
    /// The variables' ranges when the amounts are scaled to add up to 1.
    unit: Vec<Interval>,
    /// The least that the share falls short of exact proportion, as it does with rounded coefficients.
    shortfall: f64,
}

#[derive(Debug)]
pub struct Structure {
    pub phases: Vec<Phase>,
    /// The amounts are the variables of the linear rows.
    pub is_amount: Vec<bool>,
    /// They hold every feasible point.
    pub ranges: Vec<Interval>,
    graph: Graph,
    objective: ExprId,
    /// The stated rows of the bounding system, and its objective.
    system: System,
    /// For each expression, the least variable that nonlinear terms and rows tie it to.
    groups: Vec<Option<usize>>,
}

/// The objective less a plane, as the sum of each phase's share and a rest.
#[derive(Debug)]
pub struct Plane {
    /// Each minimizes a share over the phases of size 1. Like phases have one test between them.
    pub tests: Vec<(Model, Vec<usize>)>,
    /// The objective is at least this, plus each phase's size times the minimum of its test.
    pub rest: f64,
}

fn is_linear(graph: &Graph, id: ExprId) -> bool {
    graph.as_sum(id).terms.iter().all(|term| matches!(graph[term.1], Expr::Var(_)))
}

/// For each expression under `roots`, the least variable that any chain of them ties it to.
fn groups(graph: &Graph, roots: &[ExprId], variables: usize) -> Vec<Option<usize>> {
    let used = graph.reachable(roots.iter().copied());
    let mut least: Vec<usize> = (0..variables).collect();
    let mut member = vec![None; graph.len()];
    for id in graph.ids().filter(|id| used[id.index()]) {
        let mut own = if let Expr::Var(variable) = graph[id] { Some(variable) } else { None };
        for other in graph[id].operands().filter_map(|operand| member[operand.index()]) {
            let (a, b) = (least[*own.get_or_insert(other)], least[other]);
            if a != b {
                least.iter_mut().filter(|group| **group == a.max(b)).for_each(|group| *group = a.min(b));
            }
        }
        member[id.index()] = own;
    }
    member.into_iter().map(|variable| Some(least[variable?])).collect()
}

impl Structure {
    /// `None` unless there are several phases, and they hold every nonlinear term and row.
    pub fn find(form: &Formulation) -> Option<Self> {
        let (graph, n) = (&form.graph, form.variables());
        let objective = form.bounding.tape.origins[form.bounding.objective as usize]?;
        let mut terms = graph.as_sum(objective).terms.clone();
        terms.retain(|term| !matches!(graph[term.1], Expr::Var(_)) && !term.0.is(0.0));
        let has_logarithm = || {
            form.bounding
                .tape
                .steps()
                .iter()
                .any(|step| matches!(step, model::Step::Unary(arith::Unary::Log, _)))
        };
        let is_too_large = || n > VARIABLES.most && (!has_logarithm() || !form.sizes.allow(&VARIABLES, n));
        if terms.len() < 2 || !form.shape.choices.is_empty() || is_too_large() {
            return None;
        }
        let stated = form.bounding.rows.iter().map(|row| &row.statement).filter(|row| row.is_stated);
        let (linear, nonlinear): (Vec<_>, Vec<_>) =
            stated.clone().partition(|row| is_linear(graph, row.body));
        let mut is_amount = vec![false; n];
        for row in &linear {
            for term in &graph.as_sum(row.body).terms {
                if let Expr::Var(variable) = graph[term.1] {
                    is_amount[variable] = true;
                }
            }
        }
        let roots: Vec<_> =
            terms.iter().map(|term| term.1).chain(nonlinear.iter().map(|row| row.body)).collect();
        let groups = groups(graph, &roots, n);
        let group_of = |variable: usize| groups[graph.find(&Expr::Var(variable))?.index()];
        let leaders: Vec<usize> = (0..n).filter(|&variable| group_of(variable) == Some(variable)).collect();
        if leaders.len() < 2 || linear.is_empty() {
            return None;
        }

        let mut graph = graph.clone();
        let scalings = scalings(&mut graph, &roots, &is_amount);
        let is_unmoved = |row: &&Statement| match scalings[row.body.index()] {
            Some(Scaling { degree, drift: None }) => {
                degree == 0
                    || [&row.limits.lower, &row.limits.upper].into_iter().flatten().all(|end| end.is(0.0))
            }
            _ => false,
        };
        let is_proportional = |id: ExprId| scalings[id.index()].is_some_and(|own| own.degree == 1);
        if !nonlinear.iter().all(is_unmoved) || !terms.iter().all(|term| is_proportional(term.1)) {
            return None;
        }

        let mut domain = Domain::default();
        domain.start(form, &form.declared).and_then(|()| domain.propagate(form, 4)).ok()?;
        let ranges = domain.variables(form).to_vec();
        let phase = |leader: usize| {
            let is_own = |id: ExprId| groups[id.index()] == Some(leader);
            let variables: Vec<usize> =
                (0..n).filter(|&variable| group_of(variable) == Some(leader)).collect();
            let amounts = || variables.iter().filter(|&&j| is_amount[j]).map(|&j| ranges[j]);
            let size = amounts().fold(Interval::ZERO, |sum, amount| sum + amount);
            if !(amounts().all(|amount| amount.lo >= 0.0) && size.hi > 0.0 && size.is_bounded()) {
                return None;
            }
            let at_unit_size = |j: usize| match is_amount[j] {
                true => Interval::new((Interval::point(ranges[j].lo) / Interval::point(size.hi)).lo, 1.0),
                false => ranges[j],
            };
            let drift =
                |(weight, term): &(Real, ExprId)| Some((weight.clone(), scalings[term.index()]?.drift?));
            let drift = graph.sum(Real::ZERO, terms.iter().filter(|term| is_own(term.1)).filter_map(drift));
            let drift = Ranges::new((0..n).map(at_unit_size).collect()).of(&graph, drift);
            let shortfall = (drift * size.intersect(Interval::NONNEGATIVE).x_log_x()).lo;
            shortfall.is_finite().then(|| Phase {
                rows: nonlinear.iter().filter(|row| is_own(row.body)).map(|&row| row.clone()).collect(),
                unit: variables.iter().map(|&j| at_unit_size(j)).collect(),
                variables,
                size,
                shortfall: shortfall.min(0.0),
            })
        };
        let phases = leaders.into_iter().map(phase).collect::<Option<_>>()?;
        let system = System::new(&graph, n, stated.cloned().collect(), objective, Real::range);
        Some(Self { phases, is_amount, ranges, graph, objective, system, groups })
    }

    pub fn objective_at(&self, point: &[f64]) -> f64 {
        let tape = &self.system.tape;
        tape.values(point.iter().copied())[self.system.rows.len()]
    }

    /// Estimates the multiplier of each row at `point`.
    pub fn multipliers_at(&self, form: &Formulation, point: &[f64]) -> Option<Vec<f64>> {
        multipliers_at(form, &self.system, point, &|| false)
    }

    /// The plane that these multipliers of the linear rows make. Any finite ones give a true statement.
    pub fn plane(&self, multipliers: &[f64]) -> Plane {
        let mut graph = self.graph.clone();
        let (mut rest, mut parts) = (Interval::ZERO, vec![(Real::ONE, self.objective)]);
        for (row, &multiplier) in self.system.rows.iter().zip(multipliers) {
            let paid = row.outer * multiplier;
            if is_linear(&graph, row.statement.body) && multiplier.is_finite() && paid.lo.is_finite() {
                rest += paid;
                parts.push((Real::double(-multiplier), row.statement.body));
            }
        }
        let lagrangian = graph.sum(Real::ZERO, parts);
        let mut lagrangian = Sum::clone(&graph.as_sum(lagrangian));
        lagrangian.terms.retain(|term| !term.0.is(0.0));
        let group_of = |id: ExprId| match self.graph[id] {
            Expr::Var(variable) if !self.is_amount[variable] => None,
            _ => self.groups[id.index()],
        };
        let mut ranges = Ranges::new(self.ranges.clone());
        for (weight, term) in lagrangian.terms.iter().filter(|term| group_of(term.1).is_none()) {
            rest += weight.range() * ranges.of(&self.graph, *term);
        }
        rest += lagrangian.constant.range();

        // On one graph, like phases come out as the same expressions.
        let (mut common, mut seen, mut tests) =
            (Graph::default(), Vec::new(), Vec::<(Model, Vec<usize>)>::new());
        for (index, phase) in self.phases.iter().enumerate() {
            rest += Interval::point(phase.shortfall);
            let own = lagrangian.terms.iter().filter(|term| group_of(term.1) == Some(phase.variables[0]));
            let share = graph.sum(Real::ZERO, own.cloned());
            let amounts = phase.variables.iter().filter(|&&j| self.is_amount[j]);
            let amounts: Vec<_> = amounts.map(|&j| (Real::ONE, graph.variable(j))).collect();
            let size = graph.sum(Real::ZERO, amounts);
            let roots: Vec<_> = phase.rows.iter().map(|row| row.body).chain([size, share]).collect();
            let place = |j: usize| phase.variables.partition_point(|&other| other < j);
            let roots = common.import(&graph, &roots, |common, j| common.variable(place(j)));
            let limits = phase.rows.iter().map(|row| row.limits.clone()).chain([Limits::equal_to(Real::ONE)]);
            let key = (roots, limits.collect::<Vec<_>>(), &phase.unit);
            match seen.iter().position(|other| *other == key) {
                Some(test) => tests[test].1.push(index),
                None => {
                    tests.push((test(&common, &key.0, &key.1, key.2), vec![index]));
                    seen.push(key);
                }
            }
        }
        Plane { tests, rest: rest.lo }
    }
}

/// Minimizes the last of `roots` with each of the others within its limits.
fn test(source: &Graph, roots: &[ExprId], limits: &[Limits], ranges: &[Interval]) -> Model {
    let (mut model, span) = (Model::default(), Span::default());
    for range in ranges {
        let end = |end: f64| end.is_finite().then(|| Real::double(end));
        let limits = Limits { lower: end(range.lo), upper: end(range.hi) };
        model.add_variable(Variable { limits, ..Variable::default() });
    }
    let mut roots = model.graph.import(source, roots, Graph::variable);
    model.objective =
        roots.pop().map(|body| Objective { name: String::new(), sense: Sense::Min, body, span });
    let rows = roots.into_iter().zip(limits.iter().cloned());
    model.constraints =
        rows.map(|(body, limits)| Constraint { name: String::new(), body, limits, span }).collect();
    model
}

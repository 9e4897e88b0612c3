//! Fritz John's conditions, which every optimum of the follower meets whatever its constraints are like.
//! They are added beside the cuts to tighten a relaxation, and never stand in for optimality.

use super::super::domain::{graded, own_grade};
use super::super::family::sides;
use crate::arith::{Binary, Grade, Real, Unary};
use crate::model::{Constraint, Expr, ExprId, Limits, Model, Variable};

/// Whether `roots` are smooth in `variable` wherever they are defined in the model's box.
fn is_smooth_in(model: &Model, roots: &[ExprId], variable: usize) -> bool {
    let graph = &model.graph;
    let (values, moves) =
        (graded(graph, roots, &model.declared_box()), graph.depending_on(|index| index == variable));
    graph.ids().filter(|id| values[id.index()].is_some() && moves[id.index()]).all(|id| match graph[id] {
        // These are smooth on all of their domain, which is open.
        Expr::Unary(Unary::Log | Unary::Log10 | Unary::XLogX | Unary::Tan | Unary::PowInt(_), _) => true,
        Expr::Binary(Binary::Div, ..) => true,
        _ => own_grade(graph, id, &values) == Grade::Smooth,
    })
}

fn require(model: &mut Model, name: String, body: ExprId, limits: Limits) {
    model.constraints.push(Constraint { name, body, limits, span: Default::default() });
}

fn multiplier(model: &mut Model, of: &str, least: f64) -> ExprId {
    let limits = Limits { lower: Some(Real::double(least)), upper: Some(Real::ONE) };
    model.add_variable(Variable { name: format!("multiplier of {of}"), limits, ..Variable::default() })
}

/// `slope` does not lead downhill within the variable's limits. This leaves out their multipliers.
pub fn require_stationary(model: &mut Model, variable: usize, slope: ExprId) {
    let Variable { name, limits, .. } = model.variables[variable].clone();
    let value = model.graph.variable(variable);
    let ends = [
        ("lower", limits.lower, Limits::at_most(Real::ZERO)),
        ("upper", limits.upper, Limits::at_least(Real::ZERO)),
    ];
    for (side, end, sign) in ends {
        let room = end.map(|end| model.graph.constant(end)).map(|end| match side {
            "lower" => model.graph.sub(value, end),
            _ => model.graph.sub(end, value),
        });
        let body = room.map_or(slope, |room| model.graph.mul(room, slope));
        require(
            model,
            format!("no gain from a {} {name}", if side == "lower" { "lower" } else { "higher" }),
            body,
            sign,
        );
    }
}

/// Adds the conditions for minimizing `objective` over `variables`, subject to `constraints`. Any subset of
/// the variables has conditions of its own, so those that are whole or not smooth are simply left out; without
/// `multipliers`, so are those that a constraint holds.
pub fn add_conditions(
    model: &mut Model,
    variables: &[usize],
    objective: ExprId,
    constraints: &[Constraint],
    multipliers: bool,
) {
    let roots: Vec<ExprId> = constraints.iter().map(|row| row.body).chain([objective]).collect();
    let is_fit =
        |&variable: &usize| !model.variables[variable].integer && is_smooth_in(model, &roots, variable);
    let (mut held, mut rows) = (Vec::new(), vec![false; constraints.len()]);
    for variable in variables.iter().copied().filter(is_fit).collect::<Vec<_>>() {
        let moves = model.graph.depending_on(|index| index == variable);
        if constraints.iter().any(|row| moves[row.body.index()]) {
            held.push(variable);
            rows.iter_mut().zip(constraints).for_each(|(used, row)| *used |= moves[row.body.index()]);
        } else {
            let slope = model.graph.derivative(objective, variable);
            require_stationary(model, variable, slope);
        }
    }
    if held.is_empty() || !multipliers {
        return;
    }

    let own = multiplier(model, "the follower's objective", 0.0);
    let (mut weighted, mut sizes) = (vec![(own, objective)], vec![(Real::ONE, own)]);
    for (row, _) in constraints.iter().zip(rows).filter(|each| each.1) {
        if row.limits.fixed().is_some() {
            let weight = multiplier(model, &row.name, -1.0);
            weighted.push((weight, row.body));
            sizes.push((Real::ONE, model.graph.unary(Unary::Abs, weight)));
            continue;
        }
        for (_, excess) in sides(&mut model.graph, row.body, &row.limits) {
            let weight = multiplier(model, &row.name, 0.0);
            let product = model.graph.mul(weight, excess);
            require(
                model,
                format!("{} is active or unweighted", row.name),
                product,
                Limits::at_least(Real::ZERO),
            );
            weighted.push((weight, excess));
            sizes.push((Real::ONE, weight));
        }
    }
    let size = model.graph.sum(Real::ZERO, sizes);
    require(model, "the multipliers' size".into(), size, Limits::equal_to(Real::ONE));
    for variable in held {
        let term = |&(weight, function): &(ExprId, ExprId)| {
            let slope = model.graph.derivative(function, variable);
            (Real::ONE, model.graph.mul(weight, slope))
        };
        let terms: Vec<_> = weighted.iter().map(term).collect();
        let slope = model.graph.sum(Real::ZERO, terms);
        require_stationary(model, variable, slope);
    }
}

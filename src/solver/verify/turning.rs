//! How far the rounding of the data may turn a ray. A fall along it must survive that.

use crate::presolve::Formulation;
use arith::Interval;
use arith::Real;
use lp::lu::{Lu, Pivoting};
use model::{Expr, ExprId};

/// Each step may be off by this many times the greatest relative doubt of the model's numbers.
const OWN_DOUBT: f64 = 100.0;
/// A row whose rate is under this share of its terms' sizes runs along the ray.
const LEVEL: f64 = 1e-9;
/// A relative doubt above this is no printed number's.
const CANCELLED: f64 = 1e-11;
const PIVOTING: Pivoting = Pivoting { threshold: 0.5, smallest: 1e-12, work_limit: 2_000_000_000 };

/// What an expression does along a ray.
#[derive(Clone, Copy, Default)]
struct Motion {
    moves: bool,
    /// The greatest relative doubt of the numbers that its change depends on.
    doubt: f64,
}

fn motions(form: &Formulation, direction: &[Interval]) -> Vec<Motion> {
    let doubt =
        |number: &Real| if number.doubt() > 0.0 { number.doubt() / number.range().magnitude() } else { 0.0 };
    let mut motions: Vec<Motion> = Vec::with_capacity(form.graph.len());
    for id in form.graph.ids() {
        let join = |a: Motion, b: Motion| Motion { moves: a.moves || b.moves, doubt: a.doubt.max(b.doubt) };
        let motion = match &form.graph[id] {
            // One that stays put may be a factor of one that moves, and rounded numbers may have set its value.
            Expr::Var(variable) if direction[*variable].is_zero() => {
                Motion { moves: false, doubt: f64::INFINITY }
            }
            Expr::Var(_) => Motion { moves: true, doubt: 0.0 },
            Expr::Const(number) => Motion { moves: false, doubt: doubt(number) },
            Expr::Sum(sum) => {
                let parts = sum.terms.iter().map(|(weight, term)| {
                    join(motions[term.index()], Motion { moves: false, doubt: doubt(weight) })
                });
                let moves = parts.clone().any(|part| part.moves);
                let constant = Motion { moves, doubt: if moves { 0.0 } else { doubt(&sum.constant) } };
                parts.filter(|part| part.moves == moves).fold(constant, join)
            }
            other => other.operands().map(|operand| motions[operand.index()]).fold(Motion::default(), join),
        };
        motions.push(motion);
    }
    motions
}

/// For each variable, a distance within which its step can be moved so that the linear rows which run along the ray
/// still do, however their rounded weights are read. `None` if there may be no such steps.
pub fn turning(form: &Formulation, direction: &[Interval]) -> Option<Vec<f64>> {
    let mut radii: Vec<f64> =
        direction.iter().map(|step| OWN_DOUBT * form.rounding * step.magnitude().min(f64::MAX)).collect();
    if form.rounding == 0.0 {
        return Some(radii);
    }
    let motions = motions(form, direction);
    let (rows, objective) = form.reduced.as_ref()?;
    let moving = |id: ExprId| Some(motions[id.index()]).filter(|motion| motion.moves);
    // What cancellation has left of a weight may have either sign.
    let bodies = form.model.constraints.iter().map(|row| row.body).chain(rows.iter().map(|row| row.body));
    let bodies = bodies.chain([*objective, form.objective]);
    bodies.filter_map(moving).all(|motion| motion.doubt <= CANCELLED).then_some(())?;
    let is_curved = |body: ExprId| {
        form.graph
            .as_sum(body)
            .terms
            .iter()
            .any(|term| moving(term.1).is_some() && !matches!(form.graph[term.1], Expr::Var(_)))
    };
    // The unknowns are relative changes of the steps, and each row is scaled by the size of its terms.
    let (mut columns, mut misses) = (vec![Vec::new(); direction.len()], Vec::new());
    for row in &form.stated.rows {
        let sum = form.graph.as_sum(row.statement.body);
        if is_curved(row.statement.body) {
            continue;
        }
        let variable = |id| if let Expr::Var(variable) = form.graph[id] { Some(variable) } else { None };
        let mut terms =
            Vec::from_iter(sum.terms.iter().filter_map(|(weight, id)| Some((variable(*id)?, weight))));
        terms.retain(|term| !direction[term.0].contains(0.0));
        let parts =
            || terms.iter().map(|&(variable, weight)| (variable, weight.readings() * direction[variable]));
        let size: f64 = parts().map(|part| part.1.magnitude()).sum();
        let is_limited = row.statement.limits.lower.is_some() || row.statement.limits.upper.is_some();
        if is_limited && size > 0.0 && parts().map(|part| part.1.mid()).sum::<f64>().abs() <= LEVEL * size {
            parts().for_each(|(variable, part)| {
                columns[variable].push((misses.len() as u32, part * size.recip()))
            });
            let doubts =
                terms.iter().map(|&(variable, weight)| weight.doubt() * direction[variable].magnitude());
            misses.push(2.0 * doubts.sum::<f64>() / size);
        }
    }
    // Nothing is known of how a curved row answers to a turn, so none may be needed.
    let is_exact = misses.iter().all(|&miss| miss == 0.0);
    let mut curved = rows.iter().filter(|row| is_curved(row.body));
    curved.all(|row| is_exact && motions[row.body.index()].doubt == 0.0).then_some(())?;
    if is_exact {
        return Some(radii);
    }
    let mut lu = Lu::default();
    lu.factor(
        misses.len(),
        columns.iter().map(|column| column.iter().map(|entry| (entry.0, entry.1.mid()))),
        PIVOTING,
    );
    (lu.rank() == misses.len()).then_some(())?;
    let changes = lu.bound_solution(|variable| columns[variable].iter().copied(), &misses)?;
    for ((radius, change), step) in radii.iter_mut().zip(changes).zip(direction) {
        (change < LEVEL).then_some(())?;
        *radius += change * step.magnitude();
    }
    Some(radii)
}

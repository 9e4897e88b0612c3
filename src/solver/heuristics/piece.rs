//! A second try at a proof, on the smooth piece of the problem around a point.
//!
//! Each jump is replaced by its value there and a constraint that keeps it so. Each variable that is whole or
//! on a bound is replaced by that number. The expressions then simplify exactly, which often leaves regular
//! equations where there were degenerate ones: `if x^2 = 2` becomes an equality for Miranda's test, and the
//! balance of a unit that is switched off becomes `0 = 0`. A feasible point of the piece is one of the whole
//! problem, with the same objective.

use crate::presolve;
use crate::presolve::{Formulation, Statement};
use crate::search::{Collector, Host};
use crate::verify::Candidate;
use arith::{Real, Unary};
use model::event::{Bounding, Face, Options, Proof};
use model::{Constraint, ExprId, Graph, Limits, Model, Objective, Sense, Span, Step, Variable, filled};

/// The open end of a jump's tread is kept clear of by this much, relatively.
const CLEARANCE: f64 = 1e-11;
/// A variable this close to a bound, relatively, is taken to be on it.
const ON_BOUND: f64 = 1e-9;
const MAX_SUBSTITUTIONS: usize = 6;

/// Offers what it can prove of a piece from the point, and gives its work.
type Prove<'a> = &'a dyn Fn(&Formulation, &dyn Host) -> u64;

struct Piece {
    graph: Graph,
    bounds: Vec<Limits>,
    rows: Vec<Statement>,
    objective: ExprId,
}

/// The arguments at which a jump has this value.
fn tread(op: Unary, level: f64) -> Limits {
    let end = |x: f64| Some(Real::double(x));
    let clear = CLEARANCE * level.abs().max(1.0);
    match op {
        Unary::Floor => Limits { lower: end(level), upper: end(level + 1.0 - clear) },
        Unary::Ceil => Limits { lower: end(level - 1.0 + clear), upper: end(level) },
        _ if level == 0.0 => Limits::at_most(Real::ZERO),
        _ => Limits::at_least(Real::double(clear)),
    }
}

impl Piece {
    /// `values` has each jump's value, by slot of the stated tape.
    fn without_jumps(form: &Formulation, values: &[f64]) -> Option<Self> {
        let tape = &form.stated.tape;
        let taken =
            |flag: u32, on: u32, off: u32| if values[flag as usize] == 1.0 { on } else { off } as usize;
        let mut used = vec![false; tape.len()];
        tape.outputs.iter().for_each(|&slot| used[slot as usize] = true);
        for slot in (0..tape.len()).rev() {
            match tape.steps()[slot] {
                _ if !used[slot] => {}
                Step::If { flag, on, off } => {
                    (used[flag as usize], used[taken(flag, on, off)]) = (true, true)
                }
                _ => tape.operands(slot).for_each(|operand| used[operand] = true),
            }
        }
        let (mut graph, mut rows) = (form.graph.clone(), Vec::new());
        let mut copies: Vec<ExprId> = form.graph.ids().collect();
        let copy_of = |copies: &[ExprId], slot: usize| Some(copies[tape.origins[slot]?.index()]);
        for slot in (tape.variables()..tape.len()).filter(|&slot| used[slot]) {
            let id = tape.origins[slot]?;
            copies[id.index()] = match tape.steps()[slot] {
                Step::If { flag, on, off } => copy_of(&copies, taken(flag, on, off))?,
                Step::Unary(op, argument) if op.jumps() => {
                    let level =
                        Some(values[slot]).filter(|level| level.fract() == 0.0 && level.abs() < 1e9)?;
                    rows.push(Statement::implied(
                        copy_of(&copies, argument as usize)?,
                        tread(op, level),
                        None,
                    ));
                    graph.number(level)
                }
                _ => graph.rebuild(&form.graph, id, |operand| copies[operand.index()]),
            };
        }
        let stated = form.stated.rows.iter().map(|row| &row.statement);
        rows.extend(stated.map(|row| Statement { body: copies[row.body.index()], ..row.clone() }));
        let objective = copy_of(&copies, form.stated.objective as usize)?;
        Some(Self { graph, bounds: form.bounds.clone(), rows, objective })
    }

    /// Fixes each whole variable at its value, and if `on_bounds`, each other that is on a bound.
    fn fix(&mut self, form: &Formulation, point: &[f64], on_bounds: bool) -> Option<()> {
        for (variable, (limits, &x)) in self.bounds.iter_mut().zip(point).enumerate() {
            let is_near = |end: &&Real| (end.approx() - x).abs() <= ON_BOUND * x.abs().max(1.0);
            let value = match form.is_integer(variable) {
                true => Some(Real::double(x.round())),
                false => [&limits.lower, &limits.upper]
                    .into_iter()
                    .flatten()
                    .find(is_near)
                    .filter(|_| on_bounds)
                    .cloned(),
            };
            if let Some(value) = value {
                *limits = limits.admit(&value).then(|| Limits::equal_to(value))?;
            }
        }
        Some(())
    }

    /// Puts each fixed variable's value in its place, for as long as that fixes more of them.
    fn substitute(&mut self) {
        let fixed = |bounds: &[Limits]| bounds.iter().filter_map(Limits::fixed).count();
        for _ in 0..MAX_SUBSTITUTIONS {
            let roots: Vec<ExprId> = self.rows.iter().map(|row| row.body).chain([self.objective]).collect();
            let (source, before) = (std::mem::take(&mut self.graph), fixed(&self.bounds));
            let bodies =
                self.graph.import(&source, &roots, |graph, variable| match self.bounds[variable].fixed() {
                    Some(value) => graph.constant(value.clone()),
                    None => graph.variable(variable),
                });
            self.objective = bodies[self.rows.len()];
            let rows = self.rows.drain(..).zip(bodies).map(|(row, body)| Statement { body, ..row });
            let rows: Vec<Statement> = rows.map(|row| presolve::normalize(&mut self.graph, row)).collect();
            self.rows = presolve::merge(&self.graph, &rows, &mut self.bounds);
            if fixed(&self.bounds) == before {
                break;
            }
        }
    }

    /// The best point that is proved.
    fn prove(self, prove: Prove<'_>, host: &dyn Host, work: &mut u64) -> Option<Candidate> {
        let span = Span::default();
        let constraint = |row: &Statement| Constraint {
            name: String::new(),
            body: row.body,
            limits: row.limits.clone(),
            span,
        };
        let model = Model {
            graph: self.graph,
            variables: self
                .bounds
                .into_iter()
                .map(|limits| Variable { limits, ..Variable::default() })
                .collect(),
            constraints: self.rows.iter().map(constraint).collect(),
            objective: Some(Objective { name: String::new(), sense: Sense::Min, body: self.objective, span }),
            ..Model::default()
        };
        if model.declared_box().iter().any(|range| range.is_empty()) {
            return None;
        }
        let options = filled!(Options {
            bounding: Bounding::Natural,
            without: vec!["pieces".into()],
            ..Options::default()
        });
        let is_ending = || host.is_ending();
        let piece = Formulation::until(&model, &options, &is_ending);
        let collector = Collector::new(&is_ending);
        *work += prove(&piece, &collector);
        let mut best = collector.proved().min_by(|a, b| a.upper.total_cmp(&b.upper))?;
        if let Proof::Miranda { faces, .. } = &mut best.proof {
            for face in faces {
                let row = self.rows.get(face.constraint as usize);
                face.constraint = row.and_then(|row| row.constraint).unwrap_or(Face::CONDITION);
            }
        }
        Some(best)
    }
}

/// Tries to prove a point beside `point`, at which the stated tape has `values`. Adds its work to `work`.
pub fn prove(
    form: &Formulation,
    (point, values): (&[f64], &[f64]),
    host: &dyn Host,
    prove: Prove<'_>,
    work: &mut u64,
) -> Option<Candidate> {
    let mut tried = Vec::new();
    [true, false].into_iter().filter(|_| point.iter().all(|x| x.is_finite())).find_map(|on_bounds| {
        let mut piece = Piece::without_jumps(form, values)?;
        piece.fix(form, point, on_bounds)?;
        if std::mem::replace(&mut tried, piece.bounds.clone()) == piece.bounds || host.is_ending() {
            return None;
        }
        piece.substitute();
        *work += 10_000 * form.stated.tape.len() as u64;
        piece.prove(prove, host, work)
    })
}

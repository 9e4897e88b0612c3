//! A model taken apart into what goes into the subproblems as it is, and what is reached by cuts.

use super::convexity::is_convex;
use crate::arith::{Interval, Real, Unary};
use crate::event::Plane;
use crate::lp::Entry;
use crate::model::{Expr, ExprId, Graph, Model, Span, Step, Tape};
use crate::node::{Formulation, Region};
use std::collections::BTreeMap;

/// A range wider than this is narrowed by propagation. Others are left as the user stated them.
const WIDE: f64 = 1e6;

#[derive(Clone, Debug, Default)]
pub struct Linear {
    pub entries: Vec<Entry>,
    pub constant: f64,
}

impl Linear {
    /// `None` if the expression is not linear.
    fn of(graph: &Graph, root: ExprId) -> Option<Self> {
        let (mut linear, mut waiting) = (Self::default(), BTreeMap::from([(root, 1.0)]));
        while let Some((id, weight)) = waiting.pop_last() {
            match &graph[id] {
                Expr::Const(value) => linear.constant += weight * value.approx(),
                &Expr::Var(variable) => linear.entries.push((variable as u32, Interval::point(weight))),
                Expr::Sum(sum) => {
                    linear.constant += weight * sum.constant.approx();
                    for (inner, term) in &sum.terms {
                        *waiting.entry(*term).or_default() += weight * inner.approx();
                    }
                }
                _ => return None,
            }
        }
        Some(linear)
    }

    pub fn at(&self, point: &[f64]) -> f64 {
        let term = |&(variable, weight): &Entry| weight.lo * point[variable as usize];
        self.constant + self.entries.iter().map(term).sum::<f64>()
    }
}

/// A nonlinear constraint's excess over one of its limits, or a nonlinear objective as minimized.
#[derive(Debug)]
pub struct Function {
    /// `None` for the objective.
    pub constraint: Option<u32>,
    pub is_lower: bool,
    pub tape: Tape,
    pub is_convex: bool,
}

#[derive(Debug)]
pub enum Goal {
    /// Zero if the model has no objective.
    Linear(Linear),
    Nonlinear(Function),
}

#[derive(Debug)]
pub struct Parts<'a> {
    pub model: &'a Model,
    pub ranges: Vec<Interval>,
    pub rows: Vec<(Linear, Interval)>,
    pub constraints: Vec<Function>,
    pub goal: Goal,
}

/// A name as messages give it.
pub fn cite(name: &str, span: Span) -> String {
    if span.line > 0 { format!("`{name}` (line {})", span.line) } else { format!("`{name}`") }
}

fn ranges(form: &Formulation) -> Vec<Interval> {
    let mut region = Region::default();
    let is_narrowed = form.declared.iter().any(|range| range.width() > WIDE)
        && region.start(form, &form.declared).and_then(|()| region.propagate(form, 50)).is_ok();
    let range = |(index, &declared): (usize, &Interval)| {
        let range = if is_narrowed && declared.width() > WIDE { region.ranges[index] } else { declared };
        if form.model.variables[index].integer { range.integers() } else { range }
    };
    form.declared.iter().enumerate().map(range).collect()
}

impl<'a> Parts<'a> {
    /// The error says why the method cannot take the model.
    pub fn new(form: &Formulation<'a>) -> Result<Self, String> {
        let (model, mut graph) = (form.model, form.model.graph.clone());
        let goal = Goal::Linear(Linear::default());
        let mut parts = Self { model, ranges: ranges(form), rows: Vec::new(), constraints: Vec::new(), goal };
        for (constraint, index) in model.constraints.iter().zip(0..) {
            let (body, limits) = (constraint.body, &constraint.limits);
            if let Some(linear) = Linear::of(&graph, body) {
                parts.rows.push((linear, limits.outer()));
                continue;
            }
            if limits.fixed().is_some() {
                return Err(format!(
                    "{} is a nonlinear equality, which --method ecp cannot take; keep the one inequality \
                     that matters, or use the default method",
                    parts.name(Some(index))
                ));
            }
            for (limit, sign) in [(&limits.upper, 1.0), (&limits.lower, -1.0)] {
                let Some(limit) = limit else { continue };
                let excess = graph.sum(&Real::double(-sign) * limit, [(Real::double(sign), body)]);
                let function = parts.function(&graph, excess, Some(index), sign < 0.0)?;
                parts.constraints.push(function);
            }
        }
        if let Some(objective) = &model.objective {
            let body = graph.scale(Real::double(form.sign()), objective.body);
            parts.goal = match Linear::of(&graph, body) {
                Some(linear) => Goal::Linear(linear),
                None => Goal::Nonlinear(parts.function(&graph, body, None, false)?),
            };
        }
        Ok(parts)
    }

    fn function(
        &mut self,
        graph: &Graph,
        body: ExprId,
        constraint: Option<u32>,
        is_lower: bool,
    ) -> Result<Function, String> {
        let tape = Tape::new(graph, self.ranges.len(), &[body]);
        if let Some(jump) = jump(&tape, &self.ranges) {
            return Err(format!(
                "{} jumps at `{}`, and --method ecp needs continuous functions; use the default method",
                self.name(constraint),
                graph.render(jump, &self.model.variables, 40)
            ));
        }
        self.add_domains(graph, &tape);
        Ok(Function { constraint, is_lower, is_convex: is_convex(&tape, &self.ranges), tape })
    }

    /// A cut cannot be made where its function is undefined, so each domain that is linear becomes a row.
    fn add_domains(&mut self, graph: &Graph, tape: &Tape) {
        let mut is_needed = vec![false; tape.len()];
        is_needed[tape.outputs[0] as usize] = true;
        for slot in (0..tape.len()).rev() {
            let (domain, operand) = match tape.steps()[slot] {
                _ if !is_needed[slot] => continue,
                Step::If { .. } => continue,
                Step::Unary(Unary::Sqrt | Unary::Log | Unary::Log10 | Unary::XLogX | Unary::Pow(_), a) => {
                    (Interval::NONNEGATIVE, tape.origins[a as usize])
                }
                Step::Unary(Unary::Asin | Unary::Acos, a) => {
                    (Interval::new(-1.0, 1.0), tape.origins[a as usize])
                }
                _ => (Interval::ENTIRE, None),
            };
            self.rows.extend(operand.and_then(|id| Linear::of(graph, id)).map(|linear| (linear, domain)));
            tape.operands(slot).for_each(|operand| is_needed[operand] = true);
        }
    }

    /// Whether some range or some row's limits are empty.
    pub fn is_plainly_infeasible(&self) -> bool {
        self.ranges.iter().chain(self.rows.iter().map(|row| &row.1)).any(|range| range.is_empty())
    }

    pub fn objective(&self) -> Option<&Function> {
        if let Goal::Nonlinear(function) = &self.goal { Some(function) } else { None }
    }

    /// The function that a cut was made from. A damaged session may name none.
    pub fn source(&self, plane: &Plane) -> Option<&Function> {
        if plane.constraint.is_none() {
            return self.objective();
        }
        let key = |function: &Function| (function.constraint, function.is_lower);
        let place = self.constraints.binary_search_by_key(&(plane.constraint, plane.is_lower), key);
        Some(&self.constraints[place.ok()?])
    }

    /// A constraint or the objective, for a message.
    pub fn name(&self, constraint: Option<u32>) -> String {
        match (constraint.and_then(|index| self.model.constraints.get(index as usize)), &self.model.objective)
        {
            (Some(row), _) => format!("constraint {}", cite(&row.name, row.span)),
            (None, Some(objective)) => format!("objective {}", cite(&objective.name, objective.span)),
            (None, None) => "the objective".into(),
        }
    }

    /// Whether the point meets the linear constraints.
    pub fn admit(&self, point: &[f64]) -> bool {
        self.rows.iter().all(|(linear, limits)| {
            let value = linear.at(point);
            (value - limits.clamp(value)).abs() <= 1e-9 * value.abs().max(1.0)
        })
    }
}

/// A term that takes several whole values on the box. The condition of an `if` is none: its branches may meet.
fn jump(tape: &Tape, ranges: &[Interval]) -> Option<ExprId> {
    let mut values: Vec<Interval> = Vec::new();
    tape.eval(ranges.iter().copied(), &mut values);
    let as_values = (0..tape.len()).flat_map(|slot| {
        tape.operands(slot).skip(usize::from(matches!(tape.steps()[slot], Step::If { .. })))
    });
    let jumps = |&slot: &usize| {
        matches!(tape.steps()[slot], Step::Unary(op, _) if op.jumps()) && values[slot].width() > 0.0
    };
    tape.origins[as_values.chain([tape.outputs[0] as usize]).find(jumps)?]
}

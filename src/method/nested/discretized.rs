//! The problem with each infinite constraint imposed at finitely many values: a relaxation. With the limits
//! of those cuts pulled in, it suggests points that are feasible with room to spare.

use super::family::{Family, sides};
use super::reach;
use crate::arith::{Interval, Real};
use crate::event::Cut;
use crate::model::{Constraint, ExprId, Limits, Model, Step, Tape};
use crate::text;

/// A constraint that the restricted problem tightens.
struct Tightened {
    row: usize,
    /// The row in closed form, in the problem's own variables.
    tape: Tape,
    /// No design within the declared box is further inside it than this.
    depth: f64,
    cut: Option<Cut>,
    /// Falls each time that the row helps to make the restricted problem infeasible.
    trust: f64,
}

pub struct Discretized {
    /// The problem's variables and ordinary constraints come first, in order.
    pub model: Model,
    variables: usize,
    tightened: Vec<Tightened>,
}

impl Discretized {
    /// The problem's own variables are the first `variables` of the model.
    pub fn new(model: Model, variables: usize) -> Self {
        Self { model, variables, tightened: Vec::new() }
    }

    fn watch(&mut self, body: ExprId, cut: Option<Cut>) {
        let tape = Tape::new(&self.model.graph, self.variables, &[body]);
        let depth = -tape.values(self.model.declared_box())[0].lo;
        self.tightened.push(Tightened {
            row: self.model.constraints.len() - 1,
            tape,
            depth,
            cut,
            trust: 1.0,
        });
    }

    /// Has the restricted problem keep inside an ordinary inequality too.
    pub fn tighten(&mut self, constraint: &Constraint) {
        for (_, body) in sides(&mut self.model.graph, constraint.body, &constraint.limits) {
            self.model.constraints.push(Constraint {
                body,
                limits: Limits::at_most(Real::ZERO),
                ..constraint.clone()
            });
            self.watch(body, None);
        }
    }

    /// Imposes the family at one more value, and says whether that is news.
    pub fn add(&mut self, family: &Family, cut: &Cut) -> bool {
        let stated = family.is_necessary.then(|| family.state(&mut self.model.graph, cut)).flatten();
        let is_new =
            |body: &ExprId| self.model.constraints.iter().all(|row| row.body != *body || !is_cut(row));
        let Some(body) = stated.filter(is_new) else { return false };
        let at: Vec<String> = cut.at.iter().map(|range| text::short(range.mid(), 6)).collect();
        let name = format!("{} at {}", family.name, at.join(", "));
        self.model.constraints.push(Constraint {
            name,
            body,
            limits: Limits::at_most(Real::ZERO),
            span: family.span,
        });
        let closed = family.state(&mut self.model.graph, &Cut { exact: false, ..cut.clone() });
        self.watch(closed.unwrap_or(body), Some(cut.clone()));
        true
    }

    pub fn cuts(&self) -> impl DoubleEndedIterator<Item = &Cut> {
        self.tightened.iter().filter_map(|row| row.cut.as_ref())
    }

    /// How far `point` must move to meet the newest cut, as a share of the variables' size.
    pub fn distance_to_newest(&self, point: &[f64]) -> f64 {
        let around = reach::around(&self.model.variables, point, reach::PROBE);
        self.tightened.last().map_or(0.0, |row| match row.tape.values(point.iter().copied())[0] {
            excess if excess <= 0.0 => 0.0,
            excess => (reach::PROBE * excess / reach::fall(&row.tape, point, &around)).min(1.0),
        })
    }

    pub fn is_newest_linear(&self) -> bool {
        let is_linear = |step: &Step| matches!(step, Step::Var | Step::Sum(..));
        self.tightened.last().is_some_and(|row| row.tape.steps().iter().all(is_linear))
    }

    pub fn start_at(&mut self, point: &[f64]) {
        self.model
            .variables
            .iter_mut()
            .zip(point)
            .for_each(|(variable, &value)| variable.start = Some(value));
    }

    /// The model with each row pulled in by half of what a move from `point` could gain it. `moves` gives the
    /// designs within reach for a cut or an ordinary row, or `None` to leave it as it is.
    pub fn restricted<'a>(
        &self,
        point: &[f64],
        moves: impl Fn(Option<&Cut>) -> Option<&'a [Interval]>,
    ) -> Option<Model> {
        let (mut model, mut changed) = (self.model.clone(), false);
        for row in &self.tightened {
            let fall = moves(row.cut.as_ref()).map_or(0.0, |region| reach::fall(&row.tape, point, region));
            let margin = 0.5 * row.trust * fall.min(row.depth);
            if margin > 0.0 {
                model.constraints[row.row].limits = Limits::at_most(Real::double(-margin));
                changed = true;
            }
        }
        changed.then_some(model)
    }

    /// Tightens these rows less from now on, and says whether any is one that it tightens.
    pub fn distrust(&mut self, names: &[String]) -> bool {
        let named =
            self.tightened.iter_mut().filter(|row| names.contains(&self.model.constraints[row.row].name));
        named.map(|row| row.trust = if row.trust < 0.01 { 0.0 } else { row.trust / 16.0 }).count() > 0
    }
}

fn is_cut(row: &Constraint) -> bool {
    row.limits == Limits::at_most(Real::ZERO)
}

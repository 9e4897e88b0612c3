//! A model as the search uses it. It is built once and shared by every worker.

use super::definition::Definition;
use super::lattice::Lattice;
use super::shape::Shape;
use super::sizes::{SizeLimit, Sizes};
use super::{conditions, defined, dependent, flatten, logs, normal, strengthen};
use crate::presolve::{Ranges, Row, Statement, Switches, System};
use arith::{Interval, Real, Unary};
use model::event::{Options, Subject};
use model::{Expr, ExprId, Graph, Limits, Model, Sense, Slot, Step, filled};

/// No printed number has a greater relative doubt, unless it is what cancellation has left.
const MAX_ROUNDING: f64 = 1e-11;
const LARGE: usize = 200;
const GRADIENTS: SizeLimit = SizeLimit {
    technique: "every test that needs interval slopes",
    most: super::system::MAX_GRADIENT_ENTRIES,
    of: "entries in the subexpressions' gradients",
};

#[derive(Debug)]
pub struct Formulation<'a> {
    pub model: &'a Model,
    pub graph: Graph,
    /// As minimized.
    pub objective: ExprId,
    /// The declared bounds, with the assumed ones.
    pub declared: Vec<Interval>,
    /// The variables that were given assumed bounds.
    pub assumed: Vec<usize>,
    /// With `stated`, exactly the model's feasible set: points are sought and proved on these.
    pub bounds: Vec<Limits>,
    pub stated: System,
    /// Of the stated system.
    pub definitions: Vec<Definition>,
    /// Rewritten and extended for tight bounds. Every feasible point satisfies it.
    pub bounding: System,
    pub shape: Shape,
    /// The values that the bounding objective can take, if they are few.
    lattice: Option<Lattice>,
    /// For each slot of the stated tape, the slot of the bounding tape with the same expression.
    pub twins: Vec<Option<Slot>>,
    pub may_be_unbounded: bool,
    /// If it may be: the rows and the objective with objective variables put in, and nothing relaxed.
    pub reduced: Option<(Vec<Statement>, ExprId)>,
    /// The greatest relative doubt of the model's numbers, or 0 if none is rounded.
    pub rounding: f64,
    pub start: Vec<Option<f64>>,
    pub switches: Switches,
    pub sizes: Sizes,
    pub options: Options,
}

/// The model's constraints as written.
pub fn statements(model: &Model) -> impl Iterator<Item = Statement> {
    model.constraints.iter().zip(0..).map(|(constraint, index)| Statement {
        body: constraint.body,
        limits: constraint.limits.clone(),
        constraint: Some(index),
        scale: 1.0,
        is_stated: true,
    })
}

impl<'a> Formulation<'a> {
    pub fn new(model: &'a Model, options: &Options) -> Self {
        Self::until(model, options, &|| false)
    }

    /// Leaves out the optional steps once it `is_late`.
    pub fn until(model: &'a Model, options: &Options, is_late: &dyn Fn() -> bool) -> Self {
        let switches = Switches::new(options);
        let n = model.variables.len();
        let mut graph = model.graph.clone();
        let mut objective = match &model.objective {
            Some(goal) if goal.sense == Sense::Max => graph.at(goal.span).neg(goal.body),
            Some(goal) => goal.body,
            None => graph.number(0.0),
        };
        let mut bounds: Vec<Limits> =
            model.variables.iter().map(|variable| variable.limits.clone()).collect();
        let assumed = (0..n).filter(|&variable| bounds[variable].assume(options.assume_bounds)).collect();
        let round_integers = |bounds: &mut [Limits]| {
            let integers = bounds.iter_mut().zip(&model.variables).filter(|pair| pair.1.integer);
            integers.for_each(|(limits, _)| *limits = limits.for_integer());
        };
        round_integers(&mut bounds);
        let declared: Vec<Interval> = bounds.iter().map(Limits::outer).collect();
        let may_be_unbounded = declared.iter().any(|range| !range.is_bounded());

        let mut rows: Vec<Statement> = statements(model).collect();
        let mut ranges = Ranges::new(declared.clone());
        let mut roots: Vec<_> = rows.iter_mut().map(|row| &mut row.body).chain([&mut objective]).collect();
        flatten::open_sums(&mut graph, &mut roots);
        if switches.logs && !is_late() {
            logs::open_logarithms(&mut graph, &mut ranges, &mut roots);
        }
        let mut rows: Vec<Statement> =
            rows.into_iter().map(|row| normal::normalize(&mut graph, row)).collect();
        let mut essential = normal::merge(&graph, &rows, &mut bounds);
        round_integers(&mut bounds);
        let differences = dependent::remove_dependent(&mut graph, &mut essential);
        let stated = System::new(&graph, n, essential, objective, Real::range);
        let definitions =
            Definition::find(&stated, |j| (!model.variables[j].integer).then(|| bounds[j].inner()));

        if !is_late() {
            rows.extend(conditions::jump_facts(&mut graph, &bounds, &rows, objective));
        }
        rows.extend(differences);
        let mut under_objective = objective;
        if switches.substitution && !options.all && !is_late() {
            let admits =
                |j: usize, range: Interval| !model.variables[j].integer && range.is_within(bounds[j].inner());
            defined::substitute_into_objective(
                &mut graph,
                &mut ranges,
                &mut rows,
                &mut under_objective,
                admits,
            );
        }
        let reduced = may_be_unbounded
            .then(|| (rows.iter().filter(|row| row.is_stated).cloned().collect(), under_objective));
        let sizes = Sizes::default();
        sizes.allow(&GRADIENTS, if stated.supports.is_some() { 0 } else { usize::MAX });
        strengthen::strengthen(
            &mut graph,
            &mut ranges,
            &mut rows,
            &mut under_objective,
            (switches, &sizes),
            is_late,
        );
        let mut bounding = System::new(&graph, n, rows, under_objective, Real::readings);
        let integer: Vec<bool> = model.variables.iter().map(|variable| variable.integer).collect();
        let shape = Shape::new(&graph, &bounding, &integer);
        let mut range =
            |slot: usize| bounding.tape.origins[slot].map_or(Interval::ENTIRE, |id| ranges.of(&graph, id));
        let lattice = Lattice::of(&bounding.tape, bounding.objective as usize, &shape.is_integer, &mut range);
        for row in &mut bounding.rows {
            if shape.is_integer[row.slot as usize] {
                row.outer = row.statement.limits.for_integer().outer();
            }
            if let Some(lattice) =
                Lattice::of(&bounding.tape, row.slot as usize, &shape.is_integer, &mut range)
            {
                row.outer = lattice.within(row.outer);
            }
        }
        let start = model.variables.iter().map(|variable| variable.start).collect();
        let mut slots = vec![None; graph.len()];
        for (origin, slot) in bounding.tape.origins.iter().zip(0..) {
            origin.iter().for_each(|id| slots[id.index()] = Some(slot));
        }
        let twins = stated.tape.origins.iter().map(|origin| slots[(*origin)?.index()]).collect();
        let doubtful = model.numbers().filter(|number| number.doubt() > 0.0);
        let rounding = doubtful
            .map(|number| number.doubt() / number.range().magnitude())
            .fold(0.0, f64::max)
            .min(MAX_ROUNDING);
        Self {
            model,
            graph,
            objective,
            declared,
            assumed,
            bounds,
            stated,
            definitions,
            bounding,
            shape,
            lattice,
            twins,
            may_be_unbounded,
            reduced,
            rounding,
            start,
            switches,
            sizes,
            options: options.clone(),
        }
    }

    /// For a problem with further constraints that `model` does not hold. An argument that keeps only an optimum,
    /// or that follows a ray, would be false of it, so presolve makes none, and no `Worker` may be given it.
    pub fn of_part(model: &'a Model, options: &Options) -> Self {
        let without = Switches::NAMES.iter().map(|each| each.0.into()).collect();
        Self {
            may_be_unbounded: false,
            reduced: None,
            ..Self::new(model, &filled!(Options { without, ..options.clone() }))
        }
    }

    /// The user's objective is this times the one that is minimized.
    pub fn sign(&self) -> f64 {
        if self.model.sense() == Some(Sense::Max) { -1.0 } else { 1.0 }
    }

    pub fn in_users_sense(&self, lower: f64, upper: f64) -> (f64, f64) {
        if self.sign() < 0.0 { (0.0 - upper, 0.0 - lower) } else { (lower + 0.0, upper + 0.0) }
    }

    /// Raises a bound to the next value that the objective can take.
    pub fn round_up(&self, bound: f64) -> f64 {
        self.lattice.map_or(bound, |lattice| lattice.round_up(bound))
    }

    /// Lowers a cutoff to the last value that the objective can take.
    pub fn round_down(&self, cutoff: f64) -> f64 {
        let within = self
            .lattice
            .filter(|_| cutoff.is_finite())
            .map(|lattice| lattice.within(Interval::at_most(cutoff)));
        within.map_or(cutoff, |within| within.hi.min(cutoff))
    }

    /// The model's constraint behind a row of the bounding system.
    pub fn constraint_of(&self, row: u32) -> Option<u32> {
        self.bounding.rows.get(row as usize)?.statement.constraint
    }

    pub fn constraint_name(&self, row: &Row) -> &str {
        row.statement.constraint.map_or("a constraint", |index| &self.model.constraints[index as usize].name)
    }

    pub fn subject(&self, slot: Slot) -> Subject {
        match self.bounding.tape.steps()[slot as usize] {
            Step::Var => Subject::Variable(slot),
            Step::Unary(Unary::Step, _) => Subject::Condition(slot),
            _ => Subject::Term(slot),
        }
    }

    /// A slot of the bounding tape as text, with its source line or 0. A step reads as its condition.
    pub fn describe(&self, slot: usize, max_chars: usize) -> (String, u32) {
        let Some(id) = self.bounding.tape.origins.get(slot).copied().flatten() else {
            return (
                self.model.variables.get(slot).map(|variable| variable.name.clone()).unwrap_or_default(),
                0,
            );
        };
        let render = |id: ExprId| self.graph.render(id, &self.model.variables, max_chars);
        let text = match self.graph[id] {
            Expr::Unary(Unary::Step, test) => format!("{} > 0", render(test)),
            _ => render(id),
        };
        (text, self.graph.span(id).line)
    }

    pub fn variables(&self) -> usize {
        self.declared.len()
    }

    /// Whether its root may take long enough that a point should be sought first.
    pub fn is_large(&self) -> bool {
        self.variables() > LARGE
    }

    /// The variables that the bounds depend on.
    pub fn used_variables(&self) -> impl Iterator<Item = usize> + '_ {
        (0..self.variables()).filter(|&variable| self.bounding.tape.origins[variable].is_some())
    }

    pub fn is_integer(&self, variable: usize) -> bool {
        self.shape.is_integer[variable]
    }
}

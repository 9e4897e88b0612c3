//! The commands that shape a problem: `let`, `fix`, `drop`, `objective`, and loops and tests around them.

use super::value::{Tuple, Value};
use super::{Builder, EntityId};
use crate::parse::fault::{Fault, Result, excerpt};
use crate::parse::limits::Budget;
use crate::parse::syntax::{Assignment, Body, Command, Verb};

impl<'a> Builder<'a> {
    pub(super) fn run(&mut self, command: &'a Command<'a>) -> Result<'a, ()> {
        let run_all = |this: &mut Self, commands: &'a [Command<'a>]| {
            commands.iter().try_for_each(|each| this.run(each))
        };
        match command {
            Command::Assign(assignment) => self.assign(assignment),
            Command::For(over, body) => {
                self.deeper(over.text, |this| this.for_each(over, &mut |this, _| run_all(this, body)))
            }
            Command::If(condition, [yes, no]) => {
                let branch = if self.holds(condition)? { yes } else { no };
                run_all(self, branch)
            }
        }
    }

    /// The entity that a command names, if it is of a kind that the command applies to.
    fn target(&self, assignment: &'a Assignment<'a>) -> Result<'a, EntityId> {
        let id = self.entity(assignment.name)?;
        let declaration = self.entities[id].declaration;
        let is_free = matches!(declaration.body, Body::Var(_)) && declaration.definition().is_none();
        let is_objective = matches!(declaration.body, Body::Objective(..));
        let (fits, wanted) = match assignment.verb {
            Verb::Let => (
                is_free || matches!(declaration.body, Body::Param(_) | Body::Set(_)),
                "a param, a set or a variable",
            ),
            Verb::Fix | Verb::Unfix => (is_free, "a variable"),
            Verb::Drop | Verb::Restore => {
                (is_objective || matches!(declaration.body, Body::Constraint(_)), "a constraint")
            }
            Verb::Objective => (is_objective && !self.entities[id].in_follower, "an objective"),
        };
        let name = assignment.name;
        if fits {
            Ok(id)
        } else {
            Err(Fault::new(name, format!("this command takes {wanted}, which `{}` is not", excerpt(name))))
        }
    }

    /// An indexed command works out all its values before it stores any.
    fn assign(&mut self, assignment: &'a Assignment<'a>) -> Result<'a, ()> {
        let Assignment { verb, indexing, name, subscripts, value } = assignment;
        let id = self.target(assignment)?;
        let body = &self.entities[id].declaration.body;
        let mut changes: Vec<(Tuple<'a>, _)> = Vec::new();
        self.for_each(indexing, &mut |this, _| {
            let tuple = this.members(subscripts)?;
            this.reserve(2 * Budget::STORED + tuple.len(), name)?;
            let value = match (value, body) {
                (None, _) => None,
                (Some(value), Body::Set(_)) => Some((this.evaluate(value)?, value.text)),
                (Some(value), Body::Param(_)) => Some((this.parameter_value(id, value)?, value.text)),
                (Some(value), _) => Some((Value::Number(this.number(value)?), value.text)),
            };
            if value.is_some() || !tuple.is_empty() {
                this.check_arity(id, &tuple, name)?;
            }
            changes.push((tuple.into(), value));
            Ok(())
        })?;
        let entity = &mut self.entities[id];
        for (tuple, value) in changes {
            entity.given.extend(value.map(|value| (Tuple::clone(&tuple), value)));
            match verb {
                Verb::Let => {}
                Verb::Objective => self.chosen_objective = Some((id, tuple, name)),
                _ => {
                    if tuple.is_empty() {
                        entity.marked = Default::default();
                    }
                    entity.marked.insert(tuple, (matches!(verb, Verb::Fix | Verb::Drop), name));
                }
            }
        }
        if matches!(body, Body::Param(_) | Body::Set(_)) {
            self.forget_all();
        }
        Ok(())
    }
}

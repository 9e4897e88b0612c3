//! What an ended search has proved, and why it proved no more.

use super::state::{End, State};
use crate::branch::Obstacle;
use crate::verify::Candidate;
use model::event::{Proof, Report, Status};
use model::{filled, text};

impl State<'_> {
    fn place(&self, slot: usize) -> String {
        let (text, line) = self.form.describe(slot, 60);
        if line > 0 { format!("`{text}` (line {line})") } else { format!("`{text}`") }
    }

    /// Names the first term that is beyond the doubles at the best point.
    fn describe_overflow(&self) -> String {
        let (tape, mut values) = (&self.form.bounding.tape, Vec::new());
        self.best.proved.iter().for_each(|best| tape.eval(best.point.iter().copied(), &mut values));
        let first = values.iter().position(|value| value.is_infinite());
        let place = self.place(first.unwrap_or(self.form.bounding.objective as usize));
        format!("{place} overflows the range of doubles, so keep it off poles or scale it down")
    }

    /// `lower` is the bound that the obstacle leaves.
    fn describe(&self, obstacle: Obstacle, lower: f64) -> String {
        match obstacle {
            _ if lower == f64::MAX => self.describe_overflow(),
            Obstacle::Far(variable) => {
                let name = &self.form.model.variables[variable].name;
                format!(
                    "the far values of `{name}` cannot be ruled out: give it bounds, or use --assume-bounds"
                )
            }
            Obstacle::Unprintable => {
                "the optimum lies between two neighbouring doubles, so no narrower gap can be met".into()
            }
            Obstacle::Tiny(slot) => {
                let rounding = if self.form.rounding > 0.0 {
                    "; the rounding of the file's numbers may decide it"
                } else {
                    ""
                };
                let (place, or_widen) =
                    (self.place(slot), if lower.is_finite() { " or widen the gap" } else { "" });
                format!(
                    "a box at the limit of precision is neither ruled out nor proved to hold a good point: \
                     {place} is least certain there, so keep it off poles and jumps{or_widen}{rounding}"
                )
            }
        }
    }

    /// The status, the point to report with it, and the reason if it is not a proved answer.
    fn verdict(&self, lower: f64) -> (Status, Option<&Candidate>, Option<String>) {
        let (proved, unproved) = (self.best.proved.as_ref(), self.best.unproved.as_ref());
        // A point below the proved bound cannot be feasible.
        let is_possible = |point: &&Candidate| point.objective + self.gap.below(point.objective) >= lower;
        let is_close = |point: &&Candidate| {
            !self.is_list_unfinished() && self.gap.is_met(lower, point.objective) && is_possible(point)
        };
        let ends = |status: Status, reason: &str| {
            let doubtful = unproved.or(self.best.rough.as_ref().filter(is_possible));
            let remark = match (doubtful, proved) {
                (Some(Candidate { proof: Proof::Failed(why), .. }), None) => {
                    format!("; the point is not proved feasible: {why}")
                }
                (Some(better @ Candidate { proof: Proof::Failed(why), .. }), _) if is_possible(&better) => {
                    let objective = text::short(better.objective * self.form.sign(), 10);
                    format!("; a better point, with the objective {objective}, is not proved feasible: {why}")
                }
                _ => String::new(),
            };
            (status, proved.or(doubtful), Some(format!("{reason}{remark}")))
        };
        match self.end {
            Some(End::Unbounded) => return (Status::Unbounded, proved, None),
            _ if self.is_list_unfinished() => {}
            _ if self.may_have_discarded_optima() && self.gap.is_met(lower, self.best.upper()) => {
                let reason = "a point that was never proved cut off boxes which may hold optima, so the list is incomplete";
                return ends(Status::Stalled, reason);
            }
            _ if proved.is_some() && self.form.model.objective.is_none() => {
                return (Status::Feasible, proved, None);
            }
            _ if self.gap.is_met(lower, self.best.upper()) => return (Status::Optimal, proved, None),
            _ if lower == f64::INFINITY => return (Status::Infeasible, None, None),
            _ => {}
        }
        if let Some(point @ Candidate { proof: Proof::Failed(why), .. }) = unproved.filter(is_close) {
            return (Status::Unproved, Some(point), Some(why.clone()));
        }
        match (self.end, self.aside.filter(|aside| aside.0 < self.cutoff)) {
            (Some(End::Time), _) => ends(Status::Limit, "the time limit was reached"),
            (Some(End::Nodes), _) => ends(Status::Limit, "the node limit was reached"),
            (Some(End::Memory), _) => ends(Status::Limit, "the memory limit was reached"),
            (Some(End::Enough), _) => ends(Status::Limit, "a good enough point was found"),
            (Some(End::Exhausted), _) if self.cutoff == f64::NEG_INFINITY && proved.is_some() => {
                ends(Status::Stalled, &self.describe_overflow())
            }
            (Some(End::Exhausted), Some((_, obstacle))) => {
                ends(Status::Stalled, &self.describe(obstacle, lower))
            }
            (Some(End::Exhausted), None) if self.goal.cutoff.is_some() => {
                ends(Status::Limit, "no point beats the cutoff")
            }
            (Some(End::Exhausted), None) => {
                ends(Status::Stalled, "boxes were discarded under a wider gap: solve again from the start")
            }
            _ => ends(Status::Limit, "the search was stopped"),
        }
    }

    pub fn report(&mut self) -> Report {
        let (form, model) = (self.form, self.form.model);
        let (lower, upper) = self.checked_bounds();
        let (status, point, reason) = self.verdict(lower);
        let (lower, upper) = form.in_users_sense(lower, upper);
        let finite = |value: f64| (value.is_finite() && model.objective.is_some()).then_some(value);
        let name = |variable: usize| model.variables[variable].name.clone();
        let mut report = filled!(Report {
            status,
            sense: model.sense(),
            lower: finite(lower),
            upper: finite(upper),
            objective: point.and_then(|point| finite(point.objective * form.sign() + 0.0)),
            point: point.map(|point| point.point.iter().enumerate().map(|(j, &x)| (name(j), x)).collect()),
            violation: point.map(|point| crate::verify::violation_at(form, &point.point)),
            nodes: self.earlier.0 + self.nodes,
            seconds: self.seconds(),
            reason,
            assumed: form.assumed.iter().copied().map(name).collect(),
            ..Report::default()
        });
        self.fault.iter().for_each(|reason| report.withdraw(reason));
        report
    }
}

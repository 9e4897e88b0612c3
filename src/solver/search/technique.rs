//! What a technique is: one [`Entry`] for the strategy, and one of the traits.

use super::host::Host;
use super::journal::Journal;
use super::scheduler::{Ration, Turn};
use crate::domain::{Domain, Reason};
use crate::presolve::Formulation;
use crate::relax::{Relaxation, Separator};
use arith::Interval;
use dyn_clone::DynClone;
use model::event::Technique;

/// Narrows a node or raises its bound. It keeps every feasible point below the cutoff, or else some optimum.
pub trait Propagator: DynClone + Send {
    fn is_wanted(&self, _cx: &Context, _domain: &Domain) -> bool {
        true
    }
    /// An error discards the node.
    fn propagate(&mut self, cx: &mut Context, domain: &mut Domain) -> Result<(), Reason>;
    /// Hears that the relaxation has just discarded a node.
    fn learn(&mut self, _relaxation: &mut Relaxation, _domain: &Domain, _cutoff: f64) {}
    /// Its work so far, beyond what the domain and the relaxation count, in about half nanoseconds.
    fn work(&self) -> u64 {
        0
    }
}

/// Offers points to the host. It must leave the domain as it found it.
pub trait Heuristic: DynClone + Send {
    fn search(&mut self, cx: &mut Context, domain: &mut Domain);
    /// Takes a point from the user or an earlier run, and searches from it if `improve` says so.
    fn try_point(&mut self, _form: &Formulation, _point: &[f64], _improve: bool, _host: &dyn Host) {}
    fn work(&self) -> u64;
}

dyn_clone::clone_trait_object!(Propagator);
dyn_clone::clone_trait_object!(Heuristic);

/// When a technique runs. Those from `BeforeLp` to `Tighten` repeat while they gain.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage {
    /// Once, at the root: before all the others in a large model, and after the first `Points` in a small one.
    Start,
    First,
    BeforeLp,
    /// In each round of cuts.
    Lp,
    AfterLp,
    /// Below the root, only in the first round.
    Points,
    Tighten,
    Last,
    /// No integer is left to branch on.
    Stuck,
}

type DetectSeparator = fn(&Formulation, &[Interval]) -> Option<Box<dyn Separator>>;

/// How to detect a technique's structure. `None` leaves the technique out of that search.
#[derive(Clone, Copy)]
pub enum Kind {
    /// With what it counts as in sessions and statistics.
    Propagator(Technique, fn(&Formulation) -> Option<Box<dyn Propagator>>),
    Heuristic(fn(&Formulation) -> Option<Box<dyn Heuristic>>),
    /// It is also given ranges that hold every node's.
    Separator(DetectSeparator),
}

#[derive(Clone, Copy)]
pub struct Entry {
    /// For `--without`.
    pub name: &'static str,
    pub summary: &'static str,
    /// It is a source of bounds, which a `--bounding` other than `auto` switches off.
    pub bounds: bool,
    pub stage: Stage,
    pub ration: Ration,
    pub kind: Kind,
}

impl Entry {
    pub const fn separator(name: &'static str, summary: &'static str, detect: DetectSeparator) -> Self {
        Self {
            name,
            summary,
            bounds: true,
            stage: Stage::Lp,
            ration: Ration::FREE,
            kind: Kind::Separator(detect),
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Advice {
    /// This integer variable is fractional at an exact solution, and is to be split at this value.
    Split(usize, f64),
    /// A proved point attains the bound but for its last bit, so no split can help.
    Settled,
}

/// What one technique leaves for those after it.
#[derive(Clone, Debug, Default)]
pub struct Notes {
    /// Each slot's value where a bound other than the LP's was least, or nothing.
    pub hint: Vec<f64>,
    pub advice: Option<Advice>,
}

/// One node, during one technique's turn.
pub struct Context<'a> {
    pub form: &'a Formulation<'a>,
    pub host: &'a dyn Host,
    pub depth: u32,
    pub bound: f64,
    /// If it has a solution for this node.
    pub relaxation: Option<&'a mut Relaxation>,
    /// The best point so far, or nothing.
    pub incumbent: &'a [f64],
    pub notes: &'a mut Notes,
    pub journal: &'a mut Journal,
    pub turn: Turn,
    /// For a search of the technique's own.
    pub strategy: &'static [Entry],
    /// What the turn counts as.
    pub phase: Technique,
}

impl Context<'_> {
    /// Each slot's value at the relaxation's solution, or failing that at another bound's.
    pub fn hint(&self) -> Option<&[f64]> {
        let solution = self.relaxation.as_deref().map(|relaxation| &relaxation.values[..]);
        solution.or(Some(&self.notes.hint[..]).filter(|hint| !hint.is_empty()))
    }

    /// Takes in a bound on the node, which is infinite if it holds no point.
    pub fn raise(&mut self, bound: f64) -> Result<(), Reason> {
        (bound != f64::INFINITY).then(|| self.bound = self.bound.max(bound)).ok_or(Reason::of(self.phase))
    }

    /// Records a phase with this outcome, and discards the node if its bound has reached the cutoff.
    pub(super) fn end_phase(&mut self, domain: &Domain, outcome: Result<(), Reason>) -> Result<(), Reason> {
        let outcome = outcome.and_then(|()| {
            self.bound =
                self.form.round_up(self.bound.max(domain.ranges[self.form.bounding.objective as usize].lo));
            if self.bound >= self.host.cutoff() { Err(Reason::cutoff(self.phase)) } else { Ok(()) }
        });
        if self.depth == 0 && outcome.is_ok() {
            self.host.raise(self.bound);
        }
        self.journal.phase(self.form, domain, self.phase, self.bound, outcome.is_err());
        outcome
    }

    /// Lets the rest of the turn count as another technique.
    pub fn next_phase(&mut self, domain: &Domain, technique: Technique) -> Result<(), Reason> {
        self.end_phase(domain, Ok(()))?;
        self.phase = technique;
        Ok(())
    }
}

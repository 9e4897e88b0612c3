//! From a suggested point to one that the search can take: a local solve, and then a proof.

use crate::domain::Domain;
use crate::heuristics::piece;
use crate::heuristics::rounding::moderate;
use crate::nlp::{Local, MAX_DENSE};
use crate::presolve::{Formulation, SizeLimit};
use crate::search::{Context, Host, Journal};
use crate::verify::{Candidate, Prover, allowed};
use arith::Interval;
use model::Step;
use model::event::Technique;

/// With no jumps to take out, a piece seldom repays its rebuilding beyond this many variables.
const SMOOTH_PIECE: SizeLimit =
    SizeLimit { technique: "a second try at a proof on the rebuilt problem", most: 500, of: "variables" };
/// With more variables, a feasible start is proved before a local solve, which may not end in time.
const MAX_QUICK_SOLVE: usize = 200;
/// A feasible start within this share of the gap of its bound leaves a local solve nothing to gain.
const ATTAINED: f64 = 0.1;

/// Whether the problem is linear once its whole variables are fixed.
pub(super) fn is_linear(form: &Formulation) -> bool {
    form.stated.tape.steps().iter().all(|step| matches!(step, Step::Var | Step::Sum(..)))
}

/// The context's incumbent is from before this stage, in which another heuristic may have found a better one.
pub(super) fn latest_incumbent(cx: &Context) -> Option<Vec<f64>> {
    cx.host.incumbent(&mut 0).filter(|point| point.len() == cx.form.variables())
}

#[derive(Clone, Debug, Default)]
pub struct Finder {
    local: Local,
    prover: Prover,
    surroundings: Domain,
    pub(super) point: Vec<f64>,
    piece_work: u64,
}

impl Finder {
    pub fn work(&self) -> u64 {
        self.local.work() + self.prover.work() + self.surroundings.work + self.piece_work
    }

    /// Takes the point into the variables' bounds, and freezes whole-valued variables and jumps there.
    pub(super) fn settle(&mut self, form: &Formulation, domain: Option<&Domain>) {
        let patch = &mut self.local.patch;
        patch.bounds.clear();
        for (variable, x) in self.point.iter_mut().enumerate() {
            let bounds = allowed(form, variable);
            *x = bounds.clamp(if form.is_integer(variable) { x.round() } else { *x });
            patch.bounds.push(if form.is_integer(variable) { Interval::point(*x) } else { bounds });
        }
        patch.set(&form.stated, &self.point, |slot| {
            let range = domain?.ranges[form.twins[slot]? as usize];
            range.is_point().then_some(range.lo)
        });
        patch.evaluate(&form.stated, &self.point);
        if !form.definitions.is_empty() {
            form.definitions.iter().for_each(|definition| definition.apply(&mut self.point, &patch.values));
            patch.evaluate(&form.stated, &self.point);
        }
    }

    fn objective(&self, form: &Formulation) -> f64 {
        self.local.patch.values[form.stated.objective as usize]
    }

    pub(super) fn is_promising(&self, form: &Formulation, host: &dyn Host) -> bool {
        let patch = &self.local.patch;
        let holds = |row| patch.excess(row).abs() <= 1e-7 * (1.0 + patch.values[row.slot as usize].abs());
        self.objective(form) < host.to_beat() && patch.rows.iter().all(holds)
    }

    /// Whether intervals rule out the point's surroundings.
    fn is_refuted(&mut self, form: &Formulation, point: &[f64]) -> bool {
        let around = |(&x, &declared): (&f64, &Interval)| {
            let reach = 1e-7 * x.abs().max(1e-2);
            Interval::new(x - reach, x + reach).intersect(declared)
        };
        let around = Vec::from_iter(point.iter().zip(&form.declared).map(around));
        // The bounding system may have dropped a row that only defines a variable.
        let values = form.stated.tape.values(around.iter().copied());
        let mut dropped =
            form.stated.rows.iter().zip(values).filter(|(row, _)| form.twins[row.slot as usize].is_none());
        dropped.any(|(row, value)| value.intersect(row.outer).is_empty())
            || self
                .surroundings
                .start(form, &around)
                .and_then(|()| self.surroundings.propagate(form, 50))
                .is_err()
    }

    /// Whether some function has no value at the settled point.
    pub(super) fn is_undefined(&self, form: &Formulation) -> bool {
        !self.objective(form).is_finite() || self.local.patch.is_undefined()
    }

    /// Offers the point if it is feasible as it stands.
    pub(super) fn check(&mut self, form: &Formulation, host: &dyn Host) -> bool {
        self.prover.check(form, &self.point).is_some_and(|direct| host.offer(direct))
    }

    fn prove(&mut self, form: &Formulation, host: &dyn Host) -> bool {
        self.local.patch.evaluate(&form.stated, &self.point);
        let objective = self.objective(form);
        let slack = 0.05 * host.gap_at(objective);
        let found =
            self.prover.prove(form, &self.local.patch, &self.point, objective + slack, &|| host.is_ending());
        let found = found.filter(|found| found.upper.is_finite() || !self.is_refuted(form, &found.point));
        let has_jumps = self.local.patch.rows.len() > form.stated.rows.len();
        let needs_piece = form.switches.pieces
            && found.as_ref().is_none_or(|found| found.upper > objective + slack)
            && (has_jumps || form.sizes.allow(&SMOOTH_PIECE, form.variables()));
        let prove = |piece: &Formulation, host: &dyn Host| {
            let mut finder = Self::default();
            finder.try_point(piece, &self.point, form.switches.local, host);
            finder.work()
        };
        let on_piece = needs_piece.then(|| {
            piece::prove(form, (&self.point, &self.local.patch.values), host, &prove, &mut self.piece_work)
        });
        let is_taken = |found: Candidate| !found.is_rough & host.offer(found);
        on_piece.flatten().into_iter().chain(found).fold(false, |taken, found| is_taken(found) | taken)
    }

    /// Solves locally from the settled point, and proves the result. No point with its choices is below `bound`.
    pub(super) fn descend(
        &mut self,
        form: &Formulation,
        bound: f64,
        host: &dyn Host,
        journal: &mut Journal,
    ) -> bool {
        let (was_promising, objective) = (self.is_promising(form, host), self.objective(form));
        let enough = bound + ATTAINED * host.gap_at(objective);
        let is_optimal = objective <= enough && form.variables() > MAX_DENSE;
        let mut found = false;
        if was_promising && (is_optimal || form.variables() > MAX_QUICK_SOLVE) {
            found = self.prove(form, host);
            journal.book(Technique::Proof, found);
            // The relaxation of a linear problem finds its better points.
            if found && (is_optimal && host.to_beat() <= enough || form.switches.lp && is_linear(form)) {
                return true;
            }
        }
        let direct = was_promising.then(|| self.prover.check(form, &self.point)).flatten();
        let solved = self.local.solve(&form.stated, &mut self.point, host.to_beat(), &|| host.is_ending());
        journal.book(Technique::LocalSolve, solved);
        self.local.note_size(&form.sizes);
        self.local.patch.evaluate(&form.stated, &self.point);
        if (solved || was_promising || self.is_promising(form, host)) && self.objective(form) < host.to_beat()
        {
            let is_proved = self.prove(form, host);
            journal.book(Technique::Proof, is_proved);
            found |= is_proved;
        }
        direct.is_some_and(|direct| host.offer(direct)) || found
    }

    /// Descends from `hint`, which has a value for each slot, taken into a domain whose choices are fixed.
    pub(super) fn descend_near(&mut self, cx: &mut Context, rounded: &Domain, hint: &[f64], bound: f64) {
        self.point =
            rounded.variables(cx.form).iter().zip(hint).map(|(&range, &x)| moderate(range, x)).collect();
        self.settle(cx.form, Some(rounded));
        self.descend(cx.form, bound, cx.host, cx.journal);
    }

    /// Tries to prove `point` feasible, and solves locally from it if `improve` says so.
    pub fn try_point(&mut self, form: &Formulation, point: &[f64], improve: bool, host: &dyn Host) {
        self.point.clear();
        self.point.extend_from_slice(point);
        self.settle(form, None);
        self.prove(form, host);
        if improve && form.switches.local {
            self.descend(form, f64::NEG_INFINITY, host, &mut Journal::default());
        }
    }
}

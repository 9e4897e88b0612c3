//! The ways to move a point to where it can be proved, cheapest first.

use super::check::Means;
use super::polish::MAX_DENSE;
use super::{Candidate, Failure, Prover, allowed};
use crate::nlp::Patch;
use crate::presolve::Formulation;
use model::event::Proof;
use std::ops::ControlFlow;

/// A variable this close to a bound, relatively, is first taken to be on it.
const SNAP: f64 = 1e-9;
/// How often the rows and bounds that a box has crossed are added to the active set.
const ACTIVE_SET_ROUNDS: usize = 3;
/// No further attempt starts after this much work: about half a second, and more for each slot.
const LEAST_WORK: u64 = 1_000_000_000;
const WORK_PER_SLOT: u64 = 40_000;
/// A point that cannot be polished is still shown if it misses no row by more than this share of its terms, or of 1.
const ROUGH: f64 = 1e-6;
/// A proof with at most this many variables is finished even after a limit, so that its point is not lost.
const ALWAYS_FINISHED: usize = 50;
const EQUATIONS: Means =
    Means { equations: true, fractions: false, exact_bounds: false, simple_first: false };

/// One point's proof, in progress. Each step breaks off once there is no call to go on.
struct Attempts<'a> {
    prover: &'a mut Prover,
    form: &'a Formulation<'a>,
    point: &'a [f64],
    /// The value that is good enough.
    goal: f64,
    stop: &'a dyn Fn() -> bool,
    work_limit: u64,
    best: Option<Candidate>,
    failure: Failure,
    /// The first point that held to rounding level.
    polished: Option<Vec<f64>>,
}

impl Attempts<'_> {
    fn verify(&mut self, means: Means) -> ControlFlow<()> {
        match self.prover.verify(self.form, means, self.stop) {
            Ok(found) => {
                // A large point is seldom better for a third proof.
                let is_enough =
                    found.upper <= self.goal || self.best.is_some() && self.point.len() > MAX_DENSE;
                self.best = Some(self.best.take().filter(|best| best.upper < found.upper).unwrap_or(found));
                if is_enough {
                    return ControlFlow::Break(());
                }
            }
            Err(failure) if !means.fractions => self.failure = failure,
            Err(_) => {}
        }
        self.go_on()
    }

    fn go_on(&mut self) -> ControlFlow<()> {
        if (self.stop)() {
            self.failure = Failure::Stopped;
        } else if self.prover.work() <= self.work_limit {
            return ControlFlow::Continue(());
        }
        ControlFlow::Break(())
    }

    /// Verifies with the tight rows as equations, and notes the point if it holds to rounding level.
    fn verify_tight(&mut self) -> ControlFlow<()> {
        self.go_on()?;
        let flow = self.verify(EQUATIONS);
        if self.best.is_none() || flow.is_continue() {
            let prover = &mut *self.prover;
            if self.polished.is_none() && prover.is_polished(&self.form.stated) {
                self.polished = Some(prover.point.clone());
            }
        }
        flow
    }

    /// Where more rows and bounds meet than there are variables, it matters which of them hold exactly. So they are
    /// chosen with more care; and then, if an equality is left over, a variable may leave its bound by a rounding error.
    fn verify_degenerate(&mut self) -> ControlFlow<()> {
        let (form, means) = (self.form, Means { exact_bounds: true, ..EQUATIONS });
        if matches!(self.failure, Failure::Undefined | Failure::Rough(_)) {
            return ControlFlow::Continue(());
        }
        self.verify(Means { simple_first: true, ..means })?;
        if matches!(self.failure, Failure::Unsettled(row) if form.stated.rows[row].is_equality) {
            let (prover, mut has_freed) = (&mut *self.prover, false);
            for j in (0..prover.point.len()).filter(|&j| !form.is_integer(j) && !allowed(form, j).is_point())
            {
                has_freed |= prover.patch.bounds[j].is_point();
                (prover.patch.bounds[j], prover.exact[j]) = (allowed(form, j), None);
            }
            if has_freed {
                self.verify(means)?;
            }
        }
        ControlFlow::Continue(())
    }

    /// The point as it stands, but for values that are all but short binary fractions.
    fn tidy(&mut self) -> ControlFlow<()> {
        self.prover.start(self.form, self.point, Some(SNAP));
        for x in &mut self.prover.point {
            let tidy = (*x * 1024.0).round() / 1024.0;
            *x = if (tidy - *x).abs() <= SNAP * x.abs().max(1e-3) { tidy + 0.0 } else { *x };
        }
        self.verify(Means::default())
    }

    /// On the constraints that are active, with the variables near bounds fixed there and then left free.
    fn on_active_set(&mut self) -> ControlFlow<()> {
        for snap in [SNAP, 0.0] {
            self.prover.start(self.form, self.point, Some(snap));
            for round in 1..=ACTIVE_SET_ROUNDS {
                if !self.prover.solve_active_set(&self.form.stated, snap == 0.0, self.stop) {
                    break;
                }
                self.verify_tight()?;
                if round == ACTIVE_SET_ROUNDS || !self.prover.activate_open() {
                    self.verify_degenerate()?;
                    break;
                }
            }
        }
        self.go_on()
    }

    /// Just inside the inequalities and the bounds, by a growing margin.
    fn inside(&mut self) -> ControlFlow<()> {
        let system = &self.form.stated;
        let margin = if system.rows.iter().any(|row| row.is_equality) { 1e3 } else { 30.0 };
        for (snap, margin) in [(Some(SNAP), margin), (None, 1e3), (Some(1e-11), 1e6), (None, 1e6)] {
            self.prover.start(self.form, self.point, snap);
            self.prover.polish(system, margin, self.stop);
            self.verify_tight()?;
            if self.polished.is_some() {
                self.verify_degenerate()?;
            } else if snap.is_none() {
                break;
            }
        }
        ControlFlow::Continue(())
    }

    /// With the values that are near simple fractions fixed at those, as singular solutions need.
    fn at_fractions(&mut self) -> ControlFlow<()> {
        let system = &self.form.stated;
        for (tolerance, largest_denominator) in [(1e-11, 1e4), (1e-7, 1e2), (1e-14, 1e7), (1e-3, 4.0)] {
            self.prover.start(self.form, self.polished.as_deref().unwrap_or(self.point), Some(SNAP));
            let all_fixed = self.prover.fix_simple_values(self.form, tolerance, largest_denominator);
            self.prover.polish(system, 1e3, self.stop);
            self.go_on()?;
            if self.prover.is_polished(system) {
                self.verify(Means { equations: !all_fixed, fractions: true, ..EQUATIONS })?;
            }
        }
        ControlFlow::Continue(())
    }

    fn all(&mut self) -> ControlFlow<()> {
        self.tidy()?;
        if self.point.len() > MAX_DENSE {
            self.on_active_set()?;
        }
        self.inside()?;
        self.at_fractions()?;
        if self.point.len() <= MAX_DENSE && self.best.is_none() {
            let failure = self.failure;
            self.on_active_set()?;
            self.failure = failure;
        }
        ControlFlow::Continue(())
    }

    /// The point to show without a proof: the polished one, or else the given one if it is feasible to a tolerance.
    fn unproved(mut self) -> Option<Candidate> {
        let (form, system, prover) = (self.form, &self.form.stated, self.prover);
        if self.polished.is_none() && form.rounding > 0.0 && self.failure != Failure::Stopped {
            prover.leniency = form.rounding;
            prover.start(form, self.point, Some(SNAP));
            prover.polish(system, 0.0, self.stop);
            self.polished = prover.is_polished(system).then(|| prover.point.clone());
            prover.leniency = 0.0;
        }
        let is_rough = self.polished.is_none();
        prover.start(form, self.polished.as_deref().unwrap_or(self.point), None);
        let (point, mut values) = (prover.point.clone(), Vec::new());
        system.tape.eval(point.iter().copied(), &mut values);
        let is_near = system.rows.iter().all(|row| {
            let (slot, value) = (row.slot as usize, values[row.slot as usize]);
            let size = system.tape.operands(slot).map(|term| values[term].abs()).fold(1.0, f64::max);
            value.is_finite() && (value - row.outer.clamp(value)).abs() <= ROUGH * size
        });
        let (objective, proof) =
            (values[system.objective as usize], Proof::Failed(self.failure.describe(form)));
        let found = Candidate { point, objective, upper: f64::INFINITY, region: Vec::new(), proof, is_rough };
        (objective.is_finite() && (is_near || !is_rough)).then_some(found)
    }
}

impl Prover {
    /// Makes tight the rows, and fixes the variables, that the last box left open. Says whether any of that is new.
    fn activate_open(&mut self) -> bool {
        let mut is_new = false;
        for open in std::mem::take(&mut self.open) {
            is_new |= match open {
                Failure::Unsettled(row) => !std::mem::replace(&mut self.tight[row], true),
                Failure::OutOfBounds(variable) => self.fix_on_bound(variable),
                _ => false,
            };
        }
        is_new
    }

    /// Tries each kind of proof for one whose bound is at most `goal`, and gives the best. Without any, it gives a point
    /// that is nearly feasible, if there is one.
    pub fn prove(
        &mut self,
        form: &Formulation,
        patch: &Patch,
        point: &[f64],
        goal: f64,
        stop: &dyn Fn() -> bool,
    ) -> Option<Candidate> {
        self.patch.copy_rows_of(patch);
        self.wasted = 0;
        let mut attempts = Attempts {
            work_limit: self.work() + LEAST_WORK + WORK_PER_SLOT * form.stated.tape.len() as u64,
            prover: self,
            form,
            point,
            goal,
            stop: &|| point.len() > ALWAYS_FINISHED && stop(),
            best: None,
            failure: Failure::TooCostly,
            polished: None,
        };
        let _ = attempts.all();
        attempts.best.take().or_else(|| attempts.unproved())
    }
}

//! The shortest step that meets linear limits, for systems too large for dense algebra. It only suggests.
//!
//! The limits are stiff quadratic penalties, minimized by a primal-dual active set method (Hintermüller, Ito and
//! Kunisch, "The primal-dual active set strategy as a semismooth Newton method"). Dependent rows do it no harm, and the
//! limits that pull against each other in the least squares are those that conflict.

use crate::nlp::Qp;
use lp::ldl::Ldl;

/// One over the weights of the penalties. Inequalities give way first.
const EQUALITY_GIVE: f64 = 1e-14;
const INEQUALITY_GIVE: f64 = 1e-11;
const PIVOT_THRESHOLD: f64 = 1e-6;
/// After this many rounds no limit is released, which ends any cycle.
const ROUNDS_WITH_RELEASE: usize = 12;
const MAX_ROUNDS: usize = 24;
/// A row gets a place in the matrix if it is within this many times the worst miss of a limit.
const REACH: f64 = 1e3;
/// A step that leaves this share of the worst miss is good enough to linearize afresh.
const PROGRESS: f64 = 0.1;
/// A limit is in conflict if it pulls this many times harder than the step's length calls for.
const IN_CONFLICT: f64 = 1e4;
/// The most work in one factorization, about two seconds.
const MAX_WORK: u64 = 4_000_000_000;

#[derive(Clone, Debug, Default)]
pub struct Projector {
    ldl: Ldl,
    /// The pattern that was last analysed.
    entries: Vec<(u32, u32)>,
    work: u64,
}

impl Projector {
    pub fn work(&self) -> u64 {
        self.work + self.ldl.work()
    }

    /// Solves with the limits that have `targets` as equations. It leaves the step, and then each row's multiplier.
    fn solve_active(
        &mut self,
        (qp, unknowns): (&Qp, usize),
        (rows, targets): (&[usize], &[Option<f64>]),
        stop: &dyn Fn() -> bool,
    ) -> Option<Vec<f64>> {
        let (mut entries, mut values, mut right) = (Vec::new(), Vec::new(), Vec::new());
        for (target, j) in targets[..unknowns].iter().zip(0..) {
            entries.push((j, j));
            values.push(1.0 + target.map_or(0.0, |_| INEQUALITY_GIVE.recip()));
            right.push(target.unwrap_or(0.0) / INEQUALITY_GIVE);
        }
        for (&row, place) in rows.iter().zip(unknowns as u32..) {
            let (limit, target) = (qp.limits[row], targets[row]);
            let give = if limit.lower == limit.upper { EQUALITY_GIVE } else { INEQUALITY_GIVE };
            entries.push((place, place));
            values.push(target.map_or(-1.0, |_| -give));
            right.push(target.unwrap_or(0.0));
            for &(j, slope) in qp.row(row - unknowns) {
                entries.push((place, j as u32));
                values.push(target.map_or(0.0, |_| slope));
            }
        }
        self.work += 40 * entries.len() as u64;
        if entries != self.entries {
            self.entries.clear();
            self.ldl.analyse(right.len(), &entries, stop).ok()?;
            self.entries = entries;
        }
        (self.ldl.forecast() <= MAX_WORK && !stop()).then_some(())?;
        self.ldl.factor(&values, PIVOT_THRESHOLD, stop).ok()?;
        let mut solution = Vec::new();
        self.ldl.solve_refined(&right, &mut solution, 1e-10);
        solution.iter().all(|x| x.is_finite()).then_some(solution)
    }

    /// Does for the limits of `qp` what its own solve does with the identity as the Hessian, but the step may only come
    /// much nearer to them.
    pub fn solve(&mut self, qp: &mut Qp, unknowns: usize, stop: &dyn Fn() -> bool) -> bool {
        let miss = |qp: &Qp, k: usize| {
            let value = qp.along(k, &qp.solution);
            (qp.limits[k].lower - value).max(value - qp.limits[k].upper)
        };
        let count = qp.limits.len();
        let worst = |qp: &Qp| (0..count).map(|k| miss(qp, k) - qp.limits[k].tolerance).fold(0.0, f64::max);
        qp.conflict.clear();
        qp.solution = vec![0.0; unknowns];
        let at_first = worst(qp);
        let mut has_place = Vec::from_iter((0..count).map(|k| miss(qp, k) >= -REACH * at_first));
        let mut targets = Vec::from_iter(qp.limits.iter().map(|l| (l.lower == l.upper).then_some(l.lower)));
        for round in 0..MAX_ROUNDS {
            let mut has_changed = round == 0;
            for (k, limit) in qp.limits.iter().enumerate() {
                if targets[k].is_none() && miss(qp, k) > 0.5 * limit.tolerance {
                    let is_below = qp.along(k, &qp.solution) < limit.lower;
                    targets[k] = Some(if is_below { limit.lower } else { limit.upper });
                    (has_place[k], has_changed) = (true, true);
                }
            }
            let rows = Vec::from_iter((unknowns..count).filter(|&k| has_place[k]));
            let Some(mut pulls) = self.solve_active((qp, unknowns), (&rows, &targets), stop) else {
                return false;
            };
            qp.solution.copy_from_slice(&pulls[..unknowns]);
            if worst(qp) <= PROGRESS.powi(3) * at_first {
                return true;
            }
            // What a limit's penalty pulls with: a bound's is what the step and the rows leave unbalanced.
            pulls[..unknowns].iter_mut().for_each(|pull| *pull = -*pull);
            for (place, &k) in rows.iter().enumerate().filter(|row| targets[*row.1].is_some()) {
                let multiplier = pulls[unknowns + place];
                qp.row(k - unknowns).iter().for_each(|&(j, slope)| pulls[j] -= slope * multiplier);
            }
            let length = qp.solution.iter().fold(at_first, |most, step| step.abs().max(most));
            qp.conflict.clear();
            for (k, pull) in (0..unknowns).chain(rows).zip(pulls) {
                let (limit, Some(target)) = (qp.limits[k], targets[k]) else { continue };
                let holds_back = limit.lower < limit.upper && (target == limit.lower) == (pull > 0.0);
                if !holds_back {
                    qp.conflict.extend((pull.abs() > IN_CONFLICT * length).then_some(k));
                } else if round < ROUNDS_WITH_RELEASE && pull.abs() > limit.tolerance {
                    (targets[k], has_changed) = (None, true);
                }
            }
            if !has_changed {
                break;
            }
        }
        worst(qp) <= PROGRESS * at_first
    }
}

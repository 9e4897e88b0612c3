//! The last solve's multipliers, as one inequality that holds beyond its node.

use super::{Kind, Relaxation, Role};
use arith::Interval;
use lp::Entry;

/// `constant` plus the `terms` is at most the objective, or if that is no part of it, at most zero.
#[derive(Clone, Debug, Default)]
pub struct DualProof {
    pub terms: Vec<Entry>,
    pub constant: Interval,
    pub has_objective: bool,
}

impl Relaxation {
    /// Whether a row holds throughout the root's domain.
    fn is_global(&self, row: usize) -> bool {
        let key = self.rows[row].key;
        match key.kind {
            Kind::Constraint(_) => true,
            Kind::Envelope(_) => matches!(self.layout.roles[key.slot as usize], Role::Linear | Role::Convex),
            Kind::Touching { sign, .. } => self.layout.convex[key.slot as usize].has(sign),
            Kind::Separated(by, _) => self.lasts[usize::from(by)],
            Kind::Cutoff | Kind::Spare => false,
        }
    }

    /// Sums the global rows behind the last bound. The model must have no branches.
    pub fn dual_proof(&mut self) -> DualProof {
        let (has_objective, mut weights) =
            (self.bound < f64::INFINITY, vec![Interval::ZERO; self.frame.len()]);
        let mut constant = if has_objective { self.objective_constant } else { Interval::ZERO };
        for &(slot, weight) in self.objective.iter().filter(|_| has_objective) {
            weights[slot as usize] += weight;
        }
        let mut work = 10 * weights.len();
        for &(row, dual) in self.lp.duals().iter().filter(|each| self.is_global(each.0)) {
            let (entries, limits) = self.lp.row(row);
            constant += limits * dual;
            entries.iter().for_each(|&(slot, weight)| weights[slot as usize] -= weight * dual);
            work += 20 + 10 * entries.len();
        }
        self.work += work as u64;
        let terms = (0..).zip(weights).filter(|term| !term.1.is_zero()).collect();
        DualProof { terms, constant, has_objective }
    }
}

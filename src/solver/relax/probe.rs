//! A quick look at a part of the node that was just solved, which leaves the program as it was.

use super::{Relaxation, Role};
use crate::domain::Domain;
use crate::presolve::Formulation;
use lp::Lp;
use model::Slot;

/// The program at a node's solution.
pub struct Saved {
    lp: Lp,
    rows: Vec<super::Row>,
}

impl Relaxation {
    pub fn save(&self) -> Saved {
        Saved { lp: self.lp.clone(), rows: self.rows.clone() }
    }

    /// Bounds the objective on a `domain` within the last, in which the slots that have `changed` are narrower. The
    /// solve ends after so much `work`, or at the `cutoff`.
    pub fn probe(
        &mut self,
        (form, domain): (&Formulation, &Domain),
        changed: &[Slot],
        saved: &Saved,
        (cutoff, work): (f64, u64),
        is_ending: &dyn Fn() -> bool,
    ) -> f64 {
        let mut terms = Vec::new();
        self.layout.write_columns(domain, &mut self.columns);
        // A slot that has woken has no part in the program.
        for slot in changed.iter().map(|&slot| slot as usize).filter(|&slot| self.live[slot]) {
            let column = self.layout.aliases.column(slot);
            self.lp.set_range(column, self.columns[column]);
            let is_nonconvex = |&&user: &&Slot| self.layout.roles[user as usize] == Role::Nonconvex;
            terms.extend(form.shape.users(slot).iter().filter(is_nonconvex));
            terms
                .extend((self.layout.is_inlined(slot) && form.shape.nonlinear[slot]).then_some(slot as Slot));
        }
        terms.retain(|_| !form.shape.has_branches);
        terms.sort_unstable();
        terms.dedup();
        terms.iter().for_each(|&term| self.add_standing_rows(form, domain, term as usize));
        self.lp.budget = Some(work);
        let bound = self.lp.minimize(&self.objective, cutoff - self.objective_constant.lo, is_ending).bound;
        self.lp.go_back(&saved.lp);
        if !terms.is_empty() {
            self.rows.clone_from(&saved.rows);
        }
        self.with_constant(bound)
    }
}

//! Conflict analysis by dual proofs: the multipliers that discarded a node give one short inequality, which is then
//! propagated in others (Witzig, Berthold and Heinz, "Experiments with conflict analysis in mixed integer programming").

use crate::domain::{Domain, Reason};
use crate::relax::{DualProof, Relaxation};
use crate::search::{Context, Entry, Kind, Propagator, Ration, Stage};
use arith::Interval;
use model::event::Technique;

pub const ENTRY: Entry = Entry {
    name: "conflicts",
    summary: "propagation of the LP's reasons for discarding earlier nodes",
    bounds: true,
    stage: Stage::First,
    ration: Ration::FREE,
    kind: Kind::Propagator(Technique::Duals, |form| {
        (!form.shape.choices.is_empty() && !form.shape.has_branches)
            .then(|| Box::new(Conflicts::default()) as _)
    }),
};

const MOST_PROOFS: usize = 300;
const MOST_TERMS: usize = 60;

#[derive(Clone, Default)]
struct Conflicts {
    /// They hold in every later node.
    root: Vec<Interval>,
    /// Each with the turn in which it was last of use.
    proofs: Vec<(DualProof, u64)>,
    turns: u64,
    work: u64,
}

fn ceiling(proof: &DualProof, cutoff: f64) -> f64 {
    if proof.has_objective { cutoff } else { 0.0 }
}

/// Narrows each term to what the others leave it, and says whether that changed any.
fn enforce(proof: &DualProof, cx: &Context, domain: &mut Domain, cutoff: f64) -> Result<bool, Reason> {
    let reason =
        if proof.has_objective { Reason::cutoff(Technique::Duals) } else { Reason::of(Technique::Duals) };
    let part =
        |domain: &Domain, &(slot, weight): &(u32, Interval)| weight.times(domain.ranges[slot as usize]);
    let total = proof.terms.iter().fold(proof.constant, |sum, term| sum + part(domain, term));
    let room = (Interval::at_most(ceiling(proof, cutoff)) - Interval::at_least(total.lo)).hi;
    if room < 0.0 {
        return Err(reason);
    }
    let changes = domain.changes();
    for term in
        proof.terms.iter().filter(|term| room.is_finite() && cx.form.shape.is_integer[term.0 as usize])
    {
        let own = part(domain, term);
        if own.width() > room {
            let allowed = Interval::point(own.lo) + Interval::at_most(room);
            domain.restrict(
                cx.form,
                term.0 as usize,
                domain.ranges[term.0 as usize].solve_product(term.1, allowed),
                reason,
            )?;
        }
    }
    Ok(domain.changes() > changes)
}

/// In floating point: whether the proof has less room than one of its terms is wide.
fn may_bind(proof: &DualProof, ranges: &[Interval], cutoff: f64) -> bool {
    let (mut least, mut widest) = (proof.constant.lo, 0.0);
    for &(slot, weight) in &proof.terms {
        let (a, b) = (weight.lo * ranges[slot as usize].lo, weight.lo * ranges[slot as usize].hi);
        least += if a < b { a } else { b };
        widest = if (a - b).abs() > widest { (a - b).abs() } else { widest };
    }
    least + widest > ceiling(proof, cutoff)
}

impl Propagator for Conflicts {
    fn propagate(&mut self, cx: &mut Context, domain: &mut Domain) -> Result<(), Reason> {
        if cx.depth == 0 {
            self.root.clone_from(&domain.ranges);
            self.proofs.clear();
        }
        let cutoff = cx.form.round_down(cx.host.cutoff());
        self.turns += 1;
        for (proof, used) in &mut self.proofs {
            self.work += 10 + 4 * proof.terms.len() as u64;
            if may_bind(proof, &domain.ranges, cutoff) {
                let outcome = enforce(proof, cx, domain, cutoff);
                self.work += 12 * proof.terms.len() as u64;
                *used = if outcome == Ok(false) { *used } else { self.turns };
                outcome?;
            }
        }
        Ok(())
    }

    fn learn(&mut self, relaxation: &mut Relaxation, domain: &Domain, cutoff: f64) {
        if self.root.is_empty() {
            return;
        }
        let mut proof = relaxation.dual_proof();
        let gain = |&(slot, weight): &(u32, Interval)| {
            weight.times(domain.ranges[slot as usize]).lo - weight.times(self.root[slot as usize]).lo
        };
        let total = proof
            .terms
            .iter()
            .fold(proof.constant, |sum, term| sum + term.1.times(domain.ranges[term.0 as usize]));
        let surplus = total.lo - ceiling(&proof, cutoff);
        // A term that the node has hardly narrowed gives way to its least value at the root.
        let least = surplus / proof.terms.len() as f64;
        proof.terms.retain(|term| {
            let is_kept = gain(term) > least || gain(term).is_nan();
            if !is_kept {
                proof.constant += term.1.times(self.root[term.0 as usize]);
            }
            is_kept
        });
        if surplus > 0.0 && proof.terms.len() <= MOST_TERMS {
            let oldest = (0..self.proofs.len()).min_by_key(|&place| self.proofs[place].1);
            match oldest.filter(|_| self.proofs.len() >= MOST_PROOFS) {
                Some(place) => self.proofs[place] = (proof, self.turns),
                None => self.proofs.push((proof, self.turns)),
            }
        }
    }

    fn work(&self) -> u64 {
        self.work
    }
}

//! What a worker notes down for those who watch: time by technique, and each node's story.

use crate::domain::{Domain, Reason};
use crate::presolve::Formulation;
use crate::relax::Relaxation;
use arith::Interval;
use model::event::{
    Fate, GapTerm, Narrowing, NodeId, NodeRecord, Phase, RowRecord, RowState, Technique, TechniqueUse,
};
use std::time::Instant;

const MAX_GAP_TERMS: usize = 3;
/// The constraints' states are recorded for only as many nodes as keeps them to this many for each node, and this
/// many more. The screen shows those of a node's nearest ancestor that has them.
const STATES_PER_NODE: usize = 200;
const STATES_AT_FIRST: usize = 200_000;

/// How much to record of a node.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Detail {
    #[default]
    Nothing,
    Summary,
    Phases,
}

#[derive(Clone, Debug, Default)]
pub struct Journal {
    detail: Detail,
    /// Since they were last taken.
    pub uses: Vec<TechniqueUse>,
    clock: Option<Instant>,
    /// The variables' ranges when the node began, and when the last phase ended.
    first: Vec<Interval>,
    last: Vec<Interval>,
    phases: Vec<Phase>,
    ranked: Vec<(f64, u32)>,
    /// The states recorded, less what the nodes so far have earned.
    states: usize,
}

fn narrowings(form: &Formulation, before: &[Interval], domain: &Domain) -> Vec<Narrowing> {
    let changed = before.iter().zip(&domain.ranges).zip(&domain.reasons).zip(0..);
    changed
        .filter(|(((before, now), _), _)| before != now)
        .map(|(((_, &range), reason), variable)| Narrowing {
            variable,
            range,
            by: reason.by,
            constraint: form.constraint_of(reason.row).filter(|_| reason.by == Technique::Propagation),
        })
        .collect()
}

impl Journal {
    pub fn begin(&mut self, detail: Detail, variables: &[Interval]) {
        self.detail = detail;
        self.clock = (detail > Detail::Nothing).then(Instant::now);
        if detail > Detail::Nothing {
            variables.clone_into(&mut self.first);
            self.last.clone_from(&self.first);
        }
    }

    /// Books the time since the last entry to `technique`.
    pub fn book(&mut self, technique: Technique, succeeded: bool) {
        let Some(clock) = &mut self.clock else { return };
        let place = self.uses.iter().position(|used| used.technique == technique).unwrap_or_else(|| {
            self.uses.push(TechniqueUse { technique, calls: 0, seconds: 0.0, successes: 0 });
            self.uses.len() - 1
        });
        let (used, now) = (&mut self.uses[place], Instant::now());
        used.calls += 1;
        used.successes += u64::from(succeeded);
        used.seconds += (now - std::mem::replace(clock, now)).as_secs_f64();
    }

    /// Books a turn of `technique` that may have changed the domain or its bound.
    pub fn phase(
        &mut self,
        form: &Formulation,
        domain: &Domain,
        technique: Technique,
        bound: f64,
        pruned: bool,
    ) {
        self.book(technique, pruned);
        if self.detail == Detail::Phases {
            self.phases.push(Phase { technique, bound, narrowed: narrowings(form, &self.last, domain) });
            self.last.copy_from_slice(domain.variables(form));
        }
    }

    pub fn finish(
        &mut self,
        form: &Formulation,
        domain: &Domain,
        relaxation: Option<&Relaxation>,
        (id, bound): (NodeId, f64),
        errors: &[f64],
    ) -> Option<Box<NodeRecord>> {
        (self.detail > Detail::Nothing).then(|| {
            self.states = self.states.saturating_sub(STATES_PER_NODE);
            let rows =
                relaxation.filter(|_| self.states < STATES_AT_FIRST).map(|relaxation| rows(form, relaxation));
            self.states += rows.as_ref().map_or(0, Vec::len);
            Box::new(NodeRecord {
                id,
                bound,
                fate: Fate::SetAside,
                narrowed: narrowings(form, &self.first, domain),
                rows,
                gap: self.gap_terms(errors),
                phases: std::mem::take(&mut self.phases),
            })
        })
    }

    fn gap_terms(&mut self, errors: &[f64]) -> Vec<GapTerm> {
        let total: f64 = errors.iter().sum();
        self.ranked.clear();
        self.ranked.extend(errors.iter().map(|error| error / total).zip(0..).filter(|term| term.0 >= 0.02));
        self.ranked.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
        let largest = self.ranked.iter().take(MAX_GAP_TERMS);
        largest.map(|&(share, term)| GapTerm { term, share: share as f32 }).collect()
    }
}

/// The model's constraints that are active or violated at the relaxation's solution.
fn rows(form: &Formulation, relaxation: &Relaxation) -> Vec<RowRecord> {
    let system = &form.bounding;
    let mut exact = Vec::with_capacity(system.tape.len());
    system.tape.eval(relaxation.values.iter().copied(), &mut exact);
    let stated = system.rows.iter().zip(0..).filter(|(row, _)| row.statement.is_stated);
    stated
        .filter_map(|(row, index)| {
            let (value, relaxed) = (exact[row.slot as usize], relaxation.values[row.slot as usize]);
            let is_near = |a: f64, b: f64| (a - b).abs() <= 1e-7 * (1.0 + a.abs());
            let state = if !is_near(value, row.outer.clamp(value)) {
                RowState::Violated
            } else if is_near(relaxed, row.outer.lo) || is_near(relaxed, row.outer.hi) {
                RowState::Active
            } else {
                return None;
            };
            let scale = Some(row.statement.scale).filter(|&scale| scale != 0.0).unwrap_or(f64::NAN);
            let dual = relaxation.dual(row.slot, index) * scale * form.sign();
            Some(RowRecord { constraint: row.statement.constraint?, state, dual: dual as f32 + 0.0 })
        })
        .collect()
}

impl Reason {
    /// What to tell the user of a node that this discarded.
    pub fn fate(self, form: &Formulation) -> Fate {
        if self.is_cutoff() {
            Fate::Bounded { by: self.by }
        } else {
            Fate::Infeasible { by: self.by, constraint: form.constraint_of(self.row) }
        }
    }
}

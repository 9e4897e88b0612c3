//! The linear relaxation of a domain: a column for each variable and each nonlinear term, with cuts
//! between them. Columns are numbered as slots are; a short sum is written out wherever it is used.

mod aliases;
mod basis;
mod build;
mod coefficients;
mod cuts;
pub mod forms;
mod free_columns;
mod layout;
mod line;
mod probe;
mod proof;
mod sides;
mod solution;
mod tighten;

pub use basis::{Basis, Recipe, StoredBasis};
use basis::{CutId, Key, Kind};
pub use build::Start;
use layout::Layout;
pub use layout::{Convex, Role};
pub use line::Curve;
pub use proof::DualProof;
pub use sides::{Sides, needed_sides};

use crate::domain::{Domain, Reason};
use crate::presolve::Formulation;
use arith::Interval;
use lp::{Entry, Lp};
use model::event::Technique;
use model::{Slot, Step};
use rustc_hash::FxHashMap;
use std::cmp::Ordering;

/// With fewer nonconvex terms than this for each integer, most nodes differ in their bounds alone.
const NONCONVEX_PER_CHOICE: f64 = 0.3;
/// A round of cuts stalls if it closes less than this share of the gap: at the root, and below.
const STALL: [f64; 2] = [0.03, 0.1];

/// A source of cuts beyond the envelopes of single terms.
pub trait Separator: dyn_clone::DynClone + Send {
    /// The terms that need no cuts but its own.
    fn convex_terms(&self) -> Vec<Convex> {
        Vec::new()
    }
    /// Takes up a node, before any of its cuts. Every later node lies within one that `is_root`.
    /// Says whether the cuts that it gave for earlier nodes hold here too, if their slots are live.
    fn prepare(&mut self, _domain: &Domain, _is_root: bool) -> bool {
        false
    }
    /// Adds the cuts to start with. `guide` has each slot's value at the incumbent, or nothing.
    fn start(&mut self, _cuts: &mut Cuts, _has_basis: bool, _guide: &[f64]) {}
    /// Makes a cut of the parent's basis again.
    fn restore(&mut self, cuts: &mut Cuts, recipe: Recipe);
    /// Cuts off the solution with these slot `values`, and says whether it could.
    fn separate(&mut self, cuts: &mut Cuts, values: &[f64]) -> bool;
    /// How far the solution is from the structure behind a cut, if that is not the error of one term.
    fn error(&mut self, _form: &Formulation, _recipe: Recipe, _values: &[f64]) -> Option<f64> {
        None
    }
    fn work(&self) -> u64 {
        0
    }
}

dyn_clone::clone_trait_object!(Separator);

/// Takes one separator's cuts for one node.
pub struct Cuts<'a> {
    pub form: &'a Formulation<'a>,
    pub domain: &'a Domain,
    relaxation: &'a mut Relaxation,
    separator: u8,
}

impl Cuts<'_> {
    /// Whether the slot has a value in the program.
    pub fn is_live(&self, slot: Slot) -> bool {
        self.relaxation.live[slot as usize]
    }

    pub fn is_root(&self) -> bool {
        self.relaxation.is_root
    }

    pub fn row_count(&self) -> usize {
        self.relaxation.rows.len()
    }

    /// A row of the program, which holds at every feasible point of the domain. Its columns are slots.
    pub fn row(&self, row: usize) -> (&[Entry], Interval) {
        self.relaxation.lp.row(row)
    }

    /// The slot that a row is for, if it is a constraint or an envelope.
    pub fn standing_slot(&self, row: usize) -> Option<usize> {
        let Key { slot, kind } = self.relaxation.rows[row].key;
        matches!(kind, Kind::Constraint(_) | Kind::Envelope(_)).then_some(slot as usize)
    }

    /// The multipliers of the rows whose sum has this basic column alone of the basic ones.
    pub fn tableau_row(&mut self, slot: usize) -> Vec<(usize, f64)> {
        self.relaxation.lp.tableau_row(slot)
    }

    /// Whether the program holds this separator's cut.
    pub fn has(&self, recipe: Recipe) -> bool {
        let key = Key { slot: 0, kind: Kind::Separated(self.separator, recipe) };
        self.relaxation.row_of(key).is_some()
    }

    /// Whether a cut that raises a term by `error` may move the bound enough to pay.
    pub fn pays(&self, slot: Slot, error: f64) -> bool {
        self.relaxation.pays(slot as usize, error)
    }

    /// Notes that the term's own tangent would add nothing to a cut of this round.
    pub fn spare_tangent(&mut self, slot: Slot) {
        self.relaxation.is_cut[slot as usize] = true;
    }

    /// Adds `terms >= least`, a cut on the term in `slot`, and says whether it was of use.
    pub fn add(&mut self, slot: Slot, recipe: Recipe, terms: &[(Slot, Interval)], least: f64) -> bool {
        let key = Key { slot, kind: Kind::Separated(self.separator, recipe) };
        terms.iter().all(|term| self.is_live(term.0))
            && self.relaxation.add(self.form, key, terms, Interval::at_least(least))
    }
}

#[derive(Clone, Copy)]
struct Row {
    key: Key,
    /// How many times the program has been set up since a basis held this cut.
    idle: u8,
    /// It is a cut of the basis to start from.
    is_restored: bool,
}

#[derive(Clone, Default)]
pub struct Relaxation {
    lp: Lp,
    /// The columns' ranges that a lasting program is scaled for. They hold every later node's.
    frame: Vec<Interval>,
    /// Those for the last domain.
    columns: Vec<Interval>,
    /// The program is scaled for the frame, and not for one node.
    is_lasting: bool,
    /// Most nodes differ in integers alone, so that a dense program too is worth keeping.
    keeps_dense: bool,
    shuns_dense: bool,
    /// The slots' ranges that a lasting program was last set up for, and the slots whose cuts that replaced.
    ranges: Vec<Interval>,
    moved: Vec<bool>,
    /// The row of each separator's cut, and of each tangent of a lasting program.
    cut_rows: FxHashMap<CutId, u32>,
    /// For each separator, whether its cuts outlast a node.
    lasts: Vec<bool>,
    guide: Vec<f64>,
    /// A cut must promise this much to the bound.
    least_gain: f64,
    stale: Vec<u32>,
    is_restoring: bool,
    is_root: bool,
    work: u64,
    pub layout: Layout,
    /// The terms that a separator has cut off in this round.
    is_cut: Vec<bool>,
    /// The share of the frame's columns that recent nodes have left free.
    free_share: f64,
    /// The slots that were live when the program was built. It says nothing of those that have woken since.
    live: Vec<bool>,
    separators: Vec<Box<dyn Separator>>,
    rows: Vec<Row>,
    entries: Vec<Entry>,
    objective: Vec<Entry>,
    objective_constant: Interval,
    /// The solution's value of each slot.
    pub values: Vec<f64>,
    /// How much the bound would rise for each unit by which a term's error were removed.
    pub pulls: Vec<f64>,
    /// What the bound would gain if a structure that ends in this slot were exact.
    pub structure_losses: Vec<(Slot, f64)>,
    /// The multiplier of each row of the system.
    duals: Vec<f64>,
    /// The reduced cost of each column.
    costs: Vec<f64>,
    /// The rows and columns of the solution.
    pub basis: Basis,
    pub solved: bool,
    /// The last bound on the objective less its constant.
    bound: f64,
}

impl Relaxation {
    /// `root` must hold every domain that this will be used on.
    pub fn new(form: &Formulation, root: &[Interval], separators: Vec<Box<dyn Separator>>) -> Self {
        let layout =
            Layout::new(form, root, separators.iter().flat_map(|each| each.convex_terms()).collect());
        let choices = if form.shape.has_branches { 0 } else { form.shape.choices.len() };
        let keeps_dense = (layout.nonconvex_terms as f64) < NONCONVEX_PER_CHOICE * choices as f64;
        Self { separators, layout, keeps_dense, free_share: 1.0, ..Self::default() }
    }

    pub fn work(&self) -> u64 {
        self.work + self.lp.work() + self.separators.iter().map(|separator| separator.work()).sum::<u64>()
    }

    /// Gives each separator, or `only` one, its turn, and says whether any said yes.
    fn ask(
        &mut self,
        (form, domain): (&Formulation, &Domain),
        only: Option<u8>,
        mut turn: impl FnMut(&mut dyn Separator, &mut Cuts) -> bool,
    ) -> bool {
        let (mut separators, mut is_any) = (std::mem::take(&mut self.separators), false);
        for (each, separator) in
            separators.iter_mut().zip(0..).filter(|each| only.is_none_or(|only| only == each.1))
        {
            is_any |= turn(each.as_mut(), &mut Cuts { form, domain, relaxation: self, separator });
        }
        self.separators = separators;
        is_any
    }

    /// Leaves `terms` over the columns in `self.entries`, and gives the constant that is left over.
    fn write_out(&mut self, form: &Formulation, terms: &[(Slot, Interval)]) -> Interval {
        let tape = &form.bounding.tape;
        self.entries.clear();
        let mut total = Interval::ZERO;
        for &(slot, factor) in terms.iter().filter(|term| !term.1.is_zero()) {
            match tape.steps()[slot as usize] {
                Step::Sum(constant, terms) if self.layout.is_inlined(slot as usize) => {
                    total += factor * constant;
                    self.entries
                        .extend(tape.terms(terms).iter().map(|&(weight, term)| (term, factor * weight)));
                }
                _ => self.entries.push((slot, factor)),
            }
        }
        total + self.layout.aliases.substitute(&mut self.entries)
    }

    fn add(&mut self, form: &Formulation, key: Key, terms: &[(Slot, Interval)], limits: Interval) -> bool {
        let constant = self.write_out(form, terms);
        self.add_entries(key, limits - constant)
    }

    fn add_entries(&mut self, key: Key, limits: Interval) -> bool {
        let Some(index) = self.lp.add_row(&self.entries, limits) else { return false };
        let row = Row { key, idle: 0, is_restored: self.is_restoring };
        match self.rows.get_mut(index) {
            Some(spare) => *spare = row,
            None => self.rows.push(row),
        }
        if let Some(id) = key.id().filter(|_| self.is_lasting || matches!(key.kind, Kind::Separated(..))) {
            self.cut_rows.insert(id, index as u32);
        }
        true
    }

    fn has_tangents(&self, slot: usize) -> bool {
        matches!(self.layout.roles[slot], Role::Convex | Role::Nonconvex)
    }

    fn row_of(&self, key: Key) -> Option<usize> {
        self.cut_rows.get(&key.id()?).map(|&row| row as usize)
    }

    /// A term with no price is held by no cut yet, so nothing is known of what one would gain.
    fn pays(&self, slot: usize, error: f64) -> bool {
        self.pulls[slot] == 0.0
            || (self.pulls[slot] * error).partial_cmp(&self.least_gain) != Some(Ordering::Less)
    }

    /// Cuts the solution off where it is outside a function's envelope, and says whether it could.
    fn separate(&mut self, form: &Formulation, domain: &Domain) -> bool {
        let values = std::mem::take(&mut self.values);
        self.is_cut.clear();
        self.is_cut.resize(values.len(), false);
        let mut added = self.ask((form, domain), None, |separator, cuts| separator.separate(cuts, &values));
        self.values = values;
        for (slot, step) in form.bounding.tape.steps().iter().enumerate() {
            let (&Step::Unary(op, a), true) = (step, self.has_tangents(slot) && !self.is_cut[slot]) else {
                continue;
            };
            let (at, value) = (self.values[a as usize], self.values[slot]);
            let exact = op.value(domain.ranges[a as usize].clamp(at));
            let slack = (1e-4 * domain.ranges[slot].width()).min(1e-9 * (1.0 + value.abs()));
            for sign in [1.0, -1.0] {
                let error = sign * (exact - value);
                if self.layout.sides[slot].has(sign)
                    && (error > slack || exact.is_nan())
                    && self.pays(slot, error)
                {
                    added |= self.add_touching(form, domain, slot as Slot, (sign, at), sign * value + slack);
                }
            }
        }
        added
    }

    /// A bound on the objective, from one on its columns.
    fn with_constant(&self, bound: f64) -> f64 {
        if bound.is_finite() { (Interval::at_least(bound) + self.objective_constant).lo } else { bound }
    }

    /// Bounds the objective, adding cuts while they pay, for at most `rounds` rounds or until `is_ending`.
    pub fn solve(
        &mut self,
        form: &Formulation,
        domain: &Domain,
        cutoff: f64,
        rounds: usize,
        is_ending: &dyn Fn() -> bool,
    ) -> Result<f64, Reason> {
        let enough = cutoff - self.objective_constant.lo;
        let mut best = f64::NEG_INFINITY;
        let mut stalls = 0;
        // A single round is only a look. Otherwise a sparse program, which hears `is_ending`, is solved to the end.
        self.lp.budget = (self.lp.is_sparse() && rounds > 1).then_some(u64::MAX);
        for round in 0.. {
            let outcome = self.lp.minimize(&self.objective, enough, is_ending);
            self.bound = outcome.bound;
            if outcome.bound == f64::INFINITY {
                return Err(Reason { by: Technique::Relaxation, row: self.most_to_blame(form) });
            }
            let bound = self.with_constant(outcome.bound);
            let gain = bound - best;
            best = best.max(bound);
            // A large program takes several slices of work, and the root can afford them.
            if !outcome.solved && best < cutoff && self.lp.ran_out_of_work() && round < rounds && !is_ending()
            {
                continue;
            }
            if !outcome.solved || best >= cutoff {
                break;
            }
            self.solved = true;
            self.read_values(form, domain);
            self.read_duals(form);
            let distance = if cutoff.is_finite() { cutoff - best } else { 0.01 * best.abs() };
            stalls = if gain > STALL[usize::from(!self.is_root)] * distance { 0 } else { stalls + 1 };
            self.least_gain = STALL[0] * distance / (self.basis.cuts.len() + 10) as f64;
            if round >= rounds || stalls > rounds / 8 || is_ending() || !self.separate(form, domain) {
                break;
            }
            self.remove_idle_cuts();
        }
        Ok(best)
    }
}

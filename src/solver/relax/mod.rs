//! The linear relaxation of a domain: a column for each variable and each nonlinear term, with cuts
//! between them. Columns are numbered as slots are; a short sum is written out wherever it is used.

mod basis;
mod build;
mod cuts;
pub mod forms;
mod line;
mod sides;
mod tighten;

pub use basis::{Basis, Recipe, StoredBasis};
use basis::{Key, Kind};
pub use build::Start;
pub use line::Curve;
pub use sides::{Sides, needed_sides};

use crate::domain::{Domain, Reason};
use crate::presolve::Formulation;
use arith::{Interval, Number};
use lp::{Entry, Lp, Status};
use model::event::Technique;
use model::{Slot, Step};
use rustc_hash::FxHashMap;

/// A longer sum that is an operand has a column, since each cut on it would copy its terms.
const MAX_INLINED_TERMS: usize = 20;

/// A source of cuts beyond the envelopes of single terms.
pub trait Separator: dyn_clone::DynClone + Send {
    /// Takes up a node, before any of its cuts. Every later node lies within one that `is_root`.
    fn prepare(&mut self, _domain: &Domain, _is_root: bool) {}
    /// Adds the cuts to start with. `guide` has each slot's value at the incumbent, or nothing.
    fn start(&mut self, _cuts: &mut Cuts, _has_basis: bool, _guide: &[f64]) {}
    /// Makes a cut of the parent's basis again.
    fn restore(&mut self, cuts: &mut Cuts, recipe: Recipe);
    /// Notes that the program has dropped a cut that had no use.
    fn forget(&mut self, _recipe: Recipe) {}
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
    /// The columns' ranges when the program was started and scaled. They hold every later node's.
    frame: Vec<Interval>,
    /// The slots' ranges that a sparse program was last set up for, and the slots whose cuts that replaced.
    ranges: Vec<Interval>,
    moved: Vec<bool>,
    /// The row of each tangent of a sparse program: by its slot, whether it is below, and its place.
    tangents: FxHashMap<(Slot, bool, u64), u32>,
    stale: Vec<u32>,
    is_restoring: bool,
    is_root: bool,
    work: u64,
    pub sides: Vec<Sides>,
    /// The slots that are written out as sums and so have no column.
    inlined: Vec<bool>,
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
        let steps = form.bounding.tape.steps();
        let is_sum = |slot: usize| matches!(steps[slot], Step::Sum(..));
        // Writing out sums within sums could take exponential space.
        let is_inlined = |slot: usize| {
            let users = form.shape.users(slot);
            is_sum(slot)
                && !users.iter().any(|&user| is_sum(user as usize))
                && (users.is_empty() || form.bounding.tape.operands(slot).nth(MAX_INLINED_TERMS).is_none())
        };
        let inlined: Vec<bool> = (0..steps.len()).map(is_inlined).collect();
        let columns = inlined.iter().filter(|&&inlined| !inlined).count();
        let lp = if form.switches.dense { Lp::for_columns(columns) } else { Lp::sparse() };
        Self { lp, separators, sides: needed_sides(&form.bounding, root), inlined, ..Self::default() }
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
                Step::Sum(constant, terms) if self.inlined[slot as usize] => {
                    total += factor * constant;
                    self.entries
                        .extend(tape.terms(terms).iter().map(|&(weight, term)| (term, factor * weight)));
                }
                _ => self.entries.push((slot, factor)),
            }
        }
        total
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
        if let (Kind::Touching { sign, at }, true) = (key.kind, self.lp.is_sparse()) {
            self.tangents.insert((key.slot, sign > 0.0, at.to_bits()), index as u32);
        }
        true
    }

    fn read_values(&mut self, form: &Formulation) {
        self.values.clear();
        for slot in 0..self.inlined.len() {
            let value = if self.inlined[slot] {
                form.bounding.tape.apply(slot, &self.values)
            } else {
                self.lp.value(slot)
            };
            self.values.push(value);
        }
    }

    /// Cuts the solution off where it is outside a function's envelope, and says whether it could.
    fn separate(&mut self, form: &Formulation, domain: &Domain) -> bool {
        let values = std::mem::take(&mut self.values);
        let mut added = self.ask((form, domain), None, |separator, cuts| separator.separate(cuts, &values));
        self.values = values;
        for (slot, step) in form.bounding.tape.steps().iter().enumerate() {
            let Step::Unary(op, a) = *step else { continue };
            let (at, value) = (self.values[a as usize], self.values[slot]);
            let exact = op.value(domain.ranges[a as usize].clamp(at));
            let slack = (1e-4 * domain.ranges[slot].width()).min(1e-9 * (1.0 + value.abs()));
            for sign in [1.0, -1.0] {
                if self.sides[slot].has(sign) && (sign * (exact - value) > slack || exact.is_nan()) {
                    added |= self.add_touching(form, domain, slot as Slot, (sign, at), sign * value + slack);
                }
            }
        }
        added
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
            if outcome.bound == f64::INFINITY {
                return Err(Reason { by: Technique::Relaxation, row: self.most_to_blame(form) });
            }
            self.bound = outcome.bound;
            let bound = (Interval::at_least(outcome.bound) + self.objective_constant).lo;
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
            self.read_values(form);
            self.read_duals(form);
            let distance = if cutoff.is_finite() { cutoff - best } else { 0.01 * best.abs() };
            stalls = if gain > 0.03 * distance { 0 } else { stalls + 1 };
            if round >= rounds || stalls > rounds / 8 || is_ending() || !self.separate(form, domain) {
                break;
            }
            self.remove_idle_cuts();
        }
        Ok(best)
    }

    /// Whether the program has a least value, of which the multipliers prove nothing.
    pub fn lost_its_bound(&self) -> bool {
        self.bound == f64::NEG_INFINITY && !self.lp.seems_unbounded(&self.objective)
    }

    /// The cuts on nonlinear terms that hold the last solution, over the slots.
    pub fn binding_cuts(&self, form: &Formulation) -> impl Iterator<Item = (&[Entry], Interval)> {
        let is_cut = |key: &Key| match key.kind {
            Kind::Constraint(_) => false,
            Kind::Envelope(_) => !matches!(form.bounding.tape.steps()[key.slot as usize], Step::Sum(..)),
            _ => true,
        };
        let rows = self.rows.iter().enumerate().filter(move |(_, row)| is_cut(&row.key));
        rows.filter(|(row, _)| self.lp.row_status(*row) != Status::Basic).map(|(row, _)| self.lp.row(row))
    }

    #[cfg(test)]
    pub fn separated_rows(&self) -> impl Iterator<Item = (&[Entry], Interval)> {
        let rows = (0..self.rows.len()).filter(|&row| matches!(self.rows[row].key.kind, Kind::Separated(..)));
        rows.map(|row| self.lp.row(row))
    }

    /// The constraint with the largest part in the last proof of infeasibility.
    fn most_to_blame(&self, form: &Formulation) -> u32 {
        let row = |&(row, _): &(usize, f64)| match self.rows[row].key {
            Key { kind: Kind::Constraint(index), .. } => (true, index),
            Key { slot, .. } => (false, form.shape.first_row[slot as usize]),
        };
        let largest = self
            .lp
            .duals()
            .iter()
            .max_by(|a, b| row(a).0.cmp(&row(b).0).then(a.1.abs().total_cmp(&b.1.abs())));
        largest.map_or(crate::presolve::NO_ROW, |dual| row(dual).1)
    }

    fn read_duals(&mut self, form: &Formulation) {
        self.structure_losses.clear();
        self.costs.clear();
        self.costs.extend((0..self.values.len()).map(|slot| f64::constant(self.lp.reduced_cost(slot))));
        self.pulls.clear();
        self.pulls.extend(self.costs.iter().map(|cost| cost.abs()));
        self.duals.clear();
        self.duals.resize(form.bounding.rows.len(), 0.0);
        for &(row, dual) in self.lp.duals() {
            let error = match self.rows[row].key.kind {
                Kind::Separated(by, recipe) => {
                    self.separators[usize::from(by)].error(form, recipe, &self.values)
                }
                _ => None,
            };
            match (self.rows[row].key, error) {
                (Key { kind: Kind::Constraint(index), .. }, _) => self.duals[index as usize] = dual,
                (Key { slot, .. }, Some(error)) => {
                    self.structure_losses.extend(error.is_finite().then_some((slot, (dual * error).abs())));
                }
                (Key { slot, .. }, None) => {
                    self.pulls[slot as usize] += (dual * self.lp.weight(row, slot)).abs()
                }
            }
        }
        self.basis.start((0..self.values.len()).map(|slot| self.lp.column_status(slot)), self.duals.len());
        for (index, row) in self.rows.iter().enumerate() {
            match self.lp.row_status(index) {
                Status::Basic => {}
                status => self.basis.add_active(row.key, status),
            }
        }
    }

    /// The multiplier of the system's row `index`, whose body is `slot`.
    pub fn dual(&self, slot: Slot, index: u32) -> f64 {
        if self.inlined[slot as usize] { self.duals[index as usize] } else { self.costs[slot as usize] }
    }

    /// A direction of the variables in which the objective seemed to fall for ever, if the program told of one.
    pub fn ray(&self, form: &Formulation) -> Option<Vec<f64>> {
        (!self.lp.ray().is_empty()).then(|| {
            let mut direction = vec![0.0; self.inlined.len()];
            self.lp.ray().iter().for_each(|&(slot, rate)| direction[slot as usize] = rate);
            direction.truncate(form.variables());
            direction
        })
    }

    /// By how much a term's value in the solution is off its function, on a side where that matters.
    pub fn error(&self, form: &Formulation, domain: &Domain, slot: usize) -> f64 {
        let tape = &form.bounding.tape;
        if !domain.live[slot] || matches!(tape.steps()[slot], Step::Var | Step::Sum(..)) {
            return 0.0;
        }
        let error = tape.apply(slot, &self.values) - self.values[slot];
        match error {
            _ if !error.is_finite() => domain.ranges[slot].width().min(1.0 + self.values[slot].abs()),
            _ if self.sides[slot].has(error) => error.abs(),
            _ => 0.0,
        }
    }
}

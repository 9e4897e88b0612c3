//! A problem whose variables take few values, as a sum of factors that each depend on few of them.

use super::table::Table;
use crate::presolve::Formulation;
use arith::{Binary, Interval};
use model::{Slot, Step, Supports, Tape};

/// A state is stored in a byte.
const MAX_STATES: usize = 256;
/// The most ranges in the states of all the units.
const MAX_RANGES: usize = 500_000;
/// A continuous variable counts as fixed if its range is within this share of its size.
const NARROW: f64 = 1e-12;
/// The work of evaluating one operand in intervals.
const OPERAND_WORK: f64 = 40.0;

/// Variables that take their values together: one alone, or binaries that add up to 1.
pub struct Unit {
    variables: Vec<u32>,
    /// The variables' ranges in each state.
    states: Vec<Vec<Interval>>,
}

#[derive(Clone, Copy)]
enum Role {
    /// A term of the objective, with its weight.
    Cost(Interval),
    /// A row, with its limits.
    Row(Interval),
}

pub struct Factor {
    slot: usize,
    role: Role,
    /// The units with more than one state that it depends on.
    pub scope: Vec<usize>,
}

pub struct Network {
    units: Vec<Unit>,
    pub factors: Vec<Factor>,
    /// The objective is this plus the costs.
    pub constant: Interval,
    ranges: Vec<Interval>,
}

/// Whether each slot is affine in each one of the `chosen` variables while the others stand still.
fn multilinear_slots(tape: &Tape, supports: &Supports, chosen: &[bool]) -> Vec<bool> {
    let among = |slot: Slot| supports.of(slot as usize).iter().filter(|&&variable| chosen[variable as usize]);
    let mut is_multilinear = Vec::with_capacity(tape.len());
    for (&step, slot) in tape.steps().iter().zip(0..) {
        let operands_are = tape.operands(slot as usize).all(|operand| is_multilinear[operand]);
        is_multilinear.push(match step {
            Step::Var | Step::Sum(..) => operands_are,
            Step::Binary(Binary::Mul, a, b) => {
                operands_are && among(slot).count() == among(a).count() + among(b).count()
            }
            _ => among(slot).next().is_none(),
        });
    }
    is_multilinear
}

/// The binaries of a row that says that exactly one of them is 1.
fn exactly_one(form: &Formulation, ranges: &[Interval], factor: &Factor) -> Option<Vec<u32>> {
    let tape = &form.bounding.tape;
    let (Step::Sum(constant, terms), Role::Row(limits)) = (tape.steps()[factor.slot], factor.role) else {
        return None;
    };
    let is_binary = |&(weight, slot): &(Interval, Slot)| {
        let slot = slot as usize;
        weight == Interval::ONE
            && slot < tape.variables()
            && form.is_integer(slot)
            && ranges[slot].is_within(Interval::new(0.0, 1.0))
    };
    let terms = tape.terms(terms);
    (constant.is_zero()
        && limits == Interval::ONE
        && terms.len() <= MAX_STATES
        && terms.iter().all(is_binary))
    .then(|| terms.iter().map(|term| term.1).collect())
}

fn is_fixed(range: Interval) -> bool {
    range.is_bounded() && range.width() <= NARROW * range.magnitude()
}

impl Network {
    /// Whether it is worth looking for ranges to call [`Self::new`] with.
    pub fn may_apply(form: &Formulation) -> bool {
        let Some(supports) = &form.bounding.supports else { return false };
        let is_discrete = |&j: &u32| form.is_integer(j as usize) || is_fixed(form.declared[j as usize]);
        let mut rows = form.bounding.rows.iter().filter(|row| row.statement.is_stated);
        rows.all(|row| {
            row.slot < form.variables() as Slot || supports.of(row.slot as usize).iter().all(is_discrete)
        })
    }

    /// The least sum of its factors is a bound on the objective within the variables' `ranges`. A continuous variable
    /// must be fixed, or else be in no row while the objective is affine in it: then one end of its range is as good
    /// as any other value.
    pub fn new(form: &Formulation, ranges: &[Interval]) -> Option<Self> {
        let (system, n) = (&form.bounding, form.variables());
        let (tape, supports) = (&system.tape, system.supports.as_ref()?);
        let factor = |slot: Slot, role: Role| Factor { slot: slot as usize, role, scope: Vec::new() };
        let (constant, mut factors) = match tape.steps()[system.objective as usize] {
            Step::Sum(constant, terms) => {
                let cost = |&(weight, term): &(Interval, Slot)| factor(term, Role::Cost(weight));
                (constant, Vec::from_iter(tape.terms(terms).iter().map(cost)))
            }
            _ => (Interval::ZERO, vec![factor(system.objective, Role::Cost(Interval::ONE))]),
        };
        // A row on one variable is in its range.
        let rows = system.rows.iter().filter(|row| row.statement.is_stated && row.slot as usize >= n);
        factors.extend(rows.map(|row| factor(row.slot, Role::Row(row.outer))));

        let (mut units, mut unit_of, mut room) = (Vec::new(), vec![None; n], MAX_RANGES);
        for variables in factors.iter().filter_map(|factor| exactly_one(form, ranges, factor)) {
            if variables.iter().all(|&j| unit_of[j as usize].is_none()) {
                room = room.checked_sub(variables.len().pow(2))?;
                let state = |&one: &u32| {
                    let value = |&j: &u32| {
                        Some(Interval::point(f64::from(j == one))).filter(|x| x.is_within(ranges[j as usize]))
                    };
                    variables.iter().map(value).collect::<Option<Vec<_>>>()
                };
                variables.iter().for_each(|&j| unit_of[j as usize] = Some(units.len()));
                units.push(Unit { states: variables.iter().filter_map(state).collect(), variables });
            }
        }
        let mut is_at_ends = vec![false; n];
        for j in form.used_variables().filter(|&j| unit_of[j].is_none()).collect::<Vec<_>>() {
            let range = ranges[j];
            let values: Vec<Interval> = if is_fixed(range) {
                vec![range]
            } else if form.is_integer(j) {
                (range.width() < MAX_STATES as f64 && range.magnitude() < 1e15).then_some(())?;
                (range.lo.ceil() as i64..=range.hi.floor() as i64)
                    .map(|x| Interval::point(x as f64))
                    .collect()
            } else {
                is_at_ends[j] = true;
                range.is_bounded().then(|| vec![Interval::point(range.lo), Interval::point(range.hi)])?
            };
            room = room.checked_sub(values.len())?;
            unit_of[j] = Some(units.len());
            units.push(Unit {
                variables: vec![j as u32],
                states: values.into_iter().map(|x| vec![x]).collect(),
            });
        }
        let mut rows = factors.iter().filter(|factor| matches!(factor.role, Role::Row(_)));
        rows.all(|row| supports.of(row.slot).iter().all(|&j| !is_at_ends[j as usize])).then_some(())?;
        let is_multilinear = multilinear_slots(tape, supports, &is_at_ends);
        (is_multilinear[system.objective as usize] && units.iter().all(|unit| !unit.states.is_empty()))
            .then_some(())?;
        for factor in &mut factors {
            let all = supports.of(factor.slot).iter().filter_map(|&j| unit_of[j as usize]);
            factor.scope.extend(all.filter(|&unit| units[unit].states.len() > 1));
            factor.scope.sort_unstable();
            factor.scope.dedup();
        }
        Some(Self { units, factors, constant, ranges: ranges[..n].to_vec() })
    }

    /// How many states each unit has.
    pub fn sizes(&self) -> Vec<usize> {
        self.units.iter().map(|unit| unit.states.len()).collect()
    }

    fn entries_of(&self, factor: &Factor) -> f64 {
        factor.scope.iter().map(|&unit| self.units[unit].states.len() as f64).product()
    }

    /// How many entries [`Self::tables`] would have, and at most how much work they would take.
    pub fn cost(&self, tape: &Tape) -> (f64, f64) {
        let all = (0..tape.len()).map(|slot| 1 + tape.operands(slot).count()).sum::<usize>() as f64;
        let mut operands: Vec<f64> = Vec::with_capacity(tape.len());
        for slot in 0..tape.len() {
            operands.push(tape.operands(slot).fold(1.0, |sum, operand| sum + operands[operand]).min(all));
        }
        self.factors.iter().fold((0.0, 0.0), |(entries, work), factor| {
            let own = self.entries_of(factor);
            (entries + own, work + OPERAND_WORK * own * operands[factor.slot])
        })
    }

    fn assign(&self, unit: usize, state: usize, values: &mut [Interval]) {
        let Unit { variables, states } = &self.units[unit];
        variables.iter().zip(&states[state]).for_each(|(&j, &value)| values[j as usize] = value);
    }

    /// The variables' ranges with each unit in the given state.
    pub fn ranges_at(&self, states: impl Iterator<Item = usize>) -> Vec<Interval> {
        let mut values = self.ranges.clone();
        states
            .take(self.units.len())
            .enumerate()
            .for_each(|(unit, state)| self.assign(unit, state, &mut values));
        values
    }

    /// A bound on each factor in each state of its scope, which is infinite where no feasible point is. The scopes
    /// are in the order of `ranks`.
    pub fn tables(&self, tape: &Tape, ranks: &[usize], is_ending: &dyn Fn() -> bool) -> Option<Vec<Table>> {
        let mut values = self.ranges_at(std::iter::repeat(0));
        values.resize(tape.len(), Interval::ENTIRE);
        let (mut seen_by, mut tables) = (vec![usize::MAX; tape.len()], Vec::new());
        for (index, factor) in self.factors.iter().enumerate() {
            let (mut steps, mut pending) = (Vec::new(), vec![factor.slot]);
            while let Some(slot) = pending.pop() {
                if slot >= tape.variables() && std::mem::replace(&mut seen_by[slot], index) != index {
                    steps.push(slot);
                    pending.extend(tape.operands(slot));
                }
            }
            steps.sort_unstable();
            let mut table = Table { scope: factor.scope.clone(), values: Vec::new() };
            table.scope.sort_unstable_by_key(|&unit| ranks[unit]);
            for entry in 0..self.entries_of(factor) as usize {
                (entry % 1024 != 0 || !is_ending()).then_some(())?;
                table.scope.iter().rev().fold(entry, |rest, &unit| {
                    let size = self.units[unit].states.len();
                    self.assign(unit, rest % size, &mut values);
                    rest / size
                });
                steps.iter().for_each(|&slot| values[slot] = tape.apply(slot, &values));
                table.values.push(match (values[factor.slot], factor.role) {
                    (value, Role::Cost(weight)) if !value.is_empty() => (weight * value).lo,
                    (value, Role::Row(limits)) if !value.intersect(limits).is_empty() => 0.0,
                    _ => f64::INFINITY,
                });
            }
            tables.push(table);
        }
        Some(tables)
    }
}

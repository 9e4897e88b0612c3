//! The choice of independent equations, and of an unknown for each, by a rank-revealing elimination. It only suggests.

use super::blocks::{components, matching};
use crate::nlp::Patch;
use crate::presolve::{Row, System};
use arith::Real;
use lp::lu::{Lu, Pivoting};
use lp::vector::Vector;
use model::{Slot, Step, Supports, Tape};

/// Each equation's largest slope is 1, so one that is left with none above `smallest` depends on the others.
const PIVOTING: Pivoting = Pivoting { threshold: 0.3, smallest: 1e-10, work_limit: 4_000_000_000 };
/// Of dependent rows, the one with the steepest slack is left out. As a rule only an inequality has one.
const SLACK: f64 = 1e-4;
/// With the simplest rows first: those of a nonlinear equality, of one that gives a variable's value, and of a linear
/// inequality, which may be half of an equality.
const IMPLICIT_SLACK: f64 = 3e-6;
const EXPLICIT_SLACK: f64 = 1e-7;
const LINEAR_SLACK: f64 = 3e-9;
/// A variable's scale is at most this many times its distance from a bound, since a box around it must fit.
const SCALES_PER_ROOM: f64 = 1e9;
/// What is left of the scale of a variable that is on a bound, and still free.
const ON_BOUND: f64 = 1e-7;
/// A smaller share of the largest multiplier is rounding error.
const LEAST_MULTIPLIER: f64 = 1e-11;

/// The row's body must take the value `target`, which its limits admit.
#[derive(Clone, Debug)]
pub struct Equation {
    pub row: usize,
    pub slot: Slot,
    pub target: Real,
}

/// In block triangular order, with each equation's own unknown at its index.
#[derive(Clone, Debug, Default)]
pub struct Square {
    pub equations: Vec<Equation>,
    /// Variables. Spare ones, which have room to move, follow those of the equations.
    pub unknowns: Vec<usize>,
    pub scales: Vec<f64>,
    /// Where each block ends.
    pub ends: Vec<usize>,
}

/// The factors of the equations' transposed Jacobian. Its rows are the free variables' places, and then the slacks.
#[derive(Clone, Debug, Default)]
pub struct Basis {
    lu: Lu,
    pub equations: Vec<Equation>,
    /// Of each free variable, and of each equation.
    pub scales: Vec<f64>,
    sizes: Vec<f64>,
    vector: Vector,
    work: u64,
}

fn room(patch: &Patch, point: &[f64], variable: usize) -> f64 {
    (point[variable] - patch.bounds[variable].lo).min(patch.bounds[variable].hi - point[variable])
}

/// A row's slack with the simplest rows first. A nonlinear equality claims a variable that it holds linearly, if one is
/// left.
fn graded_slack(tape: &Tape, row: &Row, unclaimed: &mut [Option<usize>]) -> Option<f64> {
    let (slot, terms) = (row.slot as usize, || tape.operands(row.slot as usize));
    let is_sum = matches!(tape.steps()[slot], Step::Sum(..));
    let mut claims = |term: usize| unclaimed.get_mut(term).and_then(Option::take).is_some();
    match (is_sum && terms().all(|term| term < tape.variables()), row.is_equality) {
        (true, true) => None,
        (true, false) => Some(LINEAR_SLACK),
        (false, true) => {
            Some(if is_sum && terms().any(&mut claims) { EXPLICIT_SLACK } else { IMPLICIT_SLACK })
        }
        (false, false) => Some(SLACK),
    }
}

impl Basis {
    pub fn work(&self) -> u64 {
        self.work + self.lu.work()
    }

    /// The patch must be differentiated at `point`. False if the elimination takes too long.
    pub fn factor(
        &mut self,
        (system, supports): (&System, &Supports),
        (patch, point): (&Patch, &[f64]),
        equations: Vec<Equation>,
        simple_first: bool,
    ) -> bool {
        self.scales.clear();
        self.scales.extend(patch.free.iter().map(|&j| {
            match (point[j].abs().max(1e-2), room(patch, point, j)) {
                (size, 0.0) => ON_BOUND * size,
                (size, room) => size.min(SCALES_PER_ROOM * room).max(1e-280),
            }
        }));
        self.equations = equations;
        self.sizes.clear();
        self.equations.retain(|equation| {
            let slopes = || patch.slopes(supports, equation.slot, &self.scales);
            let size = slopes().fold(0.0, |most, slope| slope.1.abs().max(most));
            let can_move = system.rows[equation.row].is_equality
                || slopes().any(|(place, _)| room(patch, point, patch.free[place]) > 0.0);
            self.sizes.extend((can_move && size.is_normal()).then_some(size));
            can_move && size.is_normal()
        });
        let mut unclaimed = simple_first.then(|| patch.places.clone());
        let (free, scales) = (patch.free.len(), &self.scales);
        let columns = self.equations.iter().zip(&self.sizes).enumerate().map(|(index, (equation, &size))| {
            let row = &system.rows[equation.row];
            let slack = match &mut unclaimed {
                Some(places) => graded_slack(&system.tape, row, places),
                None => (!row.is_equality).then_some(SLACK),
            };
            let slack = slack.map(|slope| (free + index, slope * size));
            patch
                .slopes(supports, equation.slot, scales)
                .chain(slack)
                .map(move |(at, x)| (at as u32, x / size))
        });
        self.work += 20 * supports.entries() as u64;
        self.vector.reset(free + self.equations.len());
        self.lu.factor(free + self.equations.len(), columns, PIVOTING)
    }

    /// Whether the equation at this index is among the independent ones.
    pub fn holds(&self, index: usize) -> bool {
        self.lu.has_column(index) && !self.lu.has_row(self.scales.len() + index)
    }

    /// Newton's step, by place and in units of the scales.
    pub fn step(&mut self, patch: &Patch) -> Vec<(usize, f64)> {
        for (index, (equation, size)) in self.equations.iter().zip(&self.sizes).enumerate() {
            self.vector.add(index, (equation.target.approx() - patch.values[equation.slot as usize]) / size);
        }
        self.lu.solve_transposed(&mut self.vector);
        let mut step = Vec::new();
        self.vector.drain(|place, value| step.extend((place < self.scales.len()).then_some((place, value))));
        step
    }

    /// The rows of the equations whose gradients add up to that of `slot`, in the unknowns.
    pub fn rows_behind(&mut self, supports: &Supports, patch: &Patch, slot: Slot) -> Vec<usize> {
        patch.slopes(supports, slot, &self.scales).for_each(|(place, slope)| self.vector.add(place, slope));
        self.lu.solve(&mut self.vector);
        let (mut largest, mut rows) = (0.0, Vec::new());
        self.vector.for_each(|_, multiplier| largest = multiplier.abs().max(largest));
        self.vector.drain(|index, multiplier| {
            rows.extend((multiplier.abs() > LEAST_MULTIPLIER * largest).then(|| self.equations[index].row));
        });
        rows
    }

    pub fn square(&mut self, supports: &Supports, (patch, point): (&Patch, &[f64])) -> Option<Square> {
        let chosen = Vec::from_iter((0..self.equations.len()).filter(|&index| self.holds(index)));
        let places = Vec::from_iter((0..patch.free.len()).filter(|&place| self.lu.has_row(place)));
        (chosen.len() == places.len()).then_some(())?;
        let mut columns = vec![None; patch.free.len()];
        places.iter().zip(0..).for_each(|(&place, column)| columns[place] = Some(column));
        let (mut entries, mut starts) = (Vec::<u32>::new(), vec![0]);
        let mut is_used = vec![false; patch.free.len()];
        for &index in &chosen {
            let slopes = patch.slopes(supports, self.equations[index].slot, &self.scales);
            entries
                .extend(slopes.inspect(|slope| is_used[slope.0] = true).filter_map(|slope| columns[slope.0]));
            starts.push(entries.len());
        }
        self.work += 40 * entries.len() as u64 + 100 * chosen.len() as u64;
        let pattern = |row: usize| &entries[starts[row]..starts[row + 1]];
        // The pivots that were not filled in are most of a matching.
        let pairs = self.lu.pivots().filter_map(|(place, index)| {
            let (row, column) = (chosen.binary_search(&index).ok()?, (*columns.get(place)?)?);
            pattern(row).contains(&column).then_some((row, column as usize))
        });
        let owners = matching(chosen.len(), &pattern, pairs, &mut self.work)?;
        let (order, ends) = components(&pattern, &owners);
        let is_spare = |&place: &usize| {
            is_used[place] && columns[place].is_none() && room(patch, point, patch.free[place]) > 0.0
        };
        let places = order.iter().map(|&column| places[column]).chain((0..patch.free.len()).filter(is_spare));
        let (unknowns, scales) = places.map(|place| (patch.free[place], self.scales[place])).unzip();
        let equations = order.iter().map(|&column| self.equations[chosen[owners[column]]].clone()).collect();
        Some(Square { equations, unknowns, scales, ends })
    }
}

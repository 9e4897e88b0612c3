//! A proof that a tiny box holds a solution of the equations, by Miranda's theorem: if each of k
//! continuous functions has opposite signs on one pair of opposite faces, they have a common zero. The
//! equations are preconditioned, and the faces are bounded by the mean value form (Moore and Kioustelidis, "A simple
//! test for accuracy of approximate solutions to nonlinear (or linear) systems"; Rump, "Verification methods:
//! rigorous results using floating-point arithmetic").
//!
//! The equations are Lipschitz on a trial box around the point `x`, so there `F(x + d) = F(x) + J d` for some `J` in
//! the interval Jacobian of that box. Each block of equations has its own preconditioner `R`, with which it reads
//! `d + rest` for the offsets `d` of its own unknowns. The rest is bounded with the final radii of the earlier
//! blocks, and the trial radii of all others. Each final radius exceeds its rest. So if the final box lies in the trial
//! box, the signs on its faces are opposite. `R` is regular, as it is an inverse or `|R J - I|` contracts the radii,
//! so the common zero is one of `F`. The order and the blocks affect only how wide the box gets.
//!
//! With more unknowns than equations, `R` is a right inverse of a matrix `A`. Then `d -> R (A d - F(x + d))`, which
//! is minus the rest, maps the box into itself. Brouwer's theorem gives a fixed point, at which `A d = A d - F`.

mod block;
mod matrix;
mod singular;
#[cfg(test)]
mod tests;

use super::square::Square;
use super::{Failure, Prover};
use crate::presolve::System;
use arith::{Grade, Interval};
use block::{MAX_DENSE, Sparse, dense_rests};
use matrix::{Matrix, at_most};
use model::Supports;
use model::event::{Face, Proof};
use std::ops::Range;

const MAX_PASSES: usize = 5;
/// A trial radius is this many times the last estimate, plus this share of the unknown's scale.
const INFLATION: f64 = 2.0;
const LEAST_TRIAL: f64 = 1e-28;
/// Keeps the faces' signs strict.
const LEAST_RADIUS: f64 = 1e-290;
/// Beyond this share of the scales, the box is taken to be inflated by wrapping, and larger blocks are tried.
const WRAPPED: f64 = 1e-9;
/// An unknown's scale grows by at most this to balance its column.
const MAX_BALANCING: f64 = 100.0;

/// One way to cut the system into blocks, and what its last pass found.
struct Plan {
    ends: Vec<usize>,
    /// So many of the unknowns move. Those beyond the equations' number join the last block.
    width: usize,
    sparse: Vec<Sparse>,
    radii: Vec<f64>,
    /// Each unknown's range, with its equation's on the lower and the upper face.
    faces: Vec<[Interval; 3]>,
}

/// The mean value form of the equations.
struct Form<'a> {
    centre: Vec<f64>,
    residuals: Vec<f64>,
    jacobian: Matrix,
    /// Rows are multiplied by their weights and columns by their scales, for the preconditioners' sake.
    weights: Vec<f64>,
    scales: Vec<f64>,
    block: Matrix,
    stop: &'a dyn Fn() -> bool,
    work: u64,
}

impl Form<'_> {
    fn balance(&mut self) {
        let mut heights = vec![MAX_BALANCING.recip(); self.scales.len()];
        for row in self.jacobian.rows() {
            let sizes =
                || row.iter().map(|&(at, entry)| (at as usize, entry.magnitude() * self.scales[at as usize]));
            let weight = sizes().fold(1e-300, |most, size| size.1.max(most)).min(1e300).recip();
            sizes().for_each(|(at, size)| heights[at] = heights[at].max(size * weight));
            self.weights.push(weight);
        }
        self.scales.iter_mut().zip(heights).for_each(|(scale, height)| *scale /= height.min(1.0));
    }

    /// The most that a row's residual and its terms outside `columns` can come to.
    fn size_outside(&self, row: usize, columns: &Range<usize>, radii: &[f64]) -> Interval {
        let outside = self.jacobian.row(row).iter().filter(|entry| !columns.contains(&(entry.0 as usize)));
        let parts = outside.filter_map(|&(at, entry)| Some(entry.abs() * *radii.get(at as usize)?));
        parts.fold(Interval::point(self.residuals[row]), |sum, part| sum + part)
    }

    /// Sets an unknown's final range, for an equation that reads `slope * d + [-rest, rest]`.
    fn close(&self, plan: &mut Plan, column: usize, slope: Interval, rest: f64) -> Option<()> {
        let (centre, radius) = (Interval::point(self.centre[column]), (rest + LEAST_RADIUS).next_up());
        (radius < 1e100).then_some(())?;
        let range = centre + Interval::new(-radius, radius);
        let [lower, upper] = [range.lo, range.hi]
            .map(|end| slope * (Interval::point(end) - centre) + Interval::new(-rest, rest));
        plan.radii[column] = at_most(range - centre);
        plan.faces.push([range, lower, upper]);
        (lower.hi < 0.0 && upper.lo > 0.0).then_some(())
    }

    /// Goes through the blocks, and replaces each trial radius by the final one.
    fn pass(&mut self, plan: &mut Plan) -> Option<()> {
        self.work += 30 * self.jacobian.entries().len() as u64 + 100 * plan.width as u64;
        plan.faces.clear();
        let mut large = 0;
        for index in 0..plan.ends.len() {
            let rows = plan.faces.len()..plan.ends[index];
            let columns = rows.start..if rows.end == self.residuals.len() { plan.width } else { rows.end };
            if columns.len() == 1 {
                // The preconditioner is one over the slope's end that is nearer to zero.
                let own =
                    self.jacobian.row(rows.start).iter().find(|entry| entry.0 as usize == rows.start)?;
                let slope = Some(own.1.abs()).filter(|slope| slope.lo > 0.0)?;
                let [slope, rest] = [slope, self.size_outside(rows.start, &columns, &plan.radii)]
                    .map(|size| size / Interval::point(slope.lo));
                self.close(plan, rows.start, slope, at_most(rest))?;
                continue;
            }
            self.block.reset(columns.len());
            for row in rows.clone() {
                let inside =
                    self.jacobian.row(row).iter().filter(|entry| columns.contains(&(entry.0 as usize)));
                self.block.push_row(inside.map(|&(at, entry)| {
                    (at - columns.start as u32, entry * self.scales[at as usize] * self.weights[row])
                }));
            }
            let size =
                |row: usize| at_most(self.size_outside(row, &columns, &plan.radii) * self.weights[row]);
            let radius =
                |at: usize| at_most(Interval::point(plan.radii[at]) / Interval::point(self.scales[at]));
            let (sizes, radii) =
                (Vec::from_iter(rows.clone().map(size)), Vec::from_iter(columns.clone().map(radius)));
            let is_finite = sizes.iter().chain(&radii).all(|size| size.is_finite());
            (is_finite && self.block.entries().iter().all(|entry| entry.1.is_bounded())).then_some(())?;
            let rests = if rows == columns && rows.len() <= MAX_DENSE {
                dense_rests(&self.block, &sizes, &radii, &mut self.work)?
            } else if let Some(sparse) = plan.sparse.get_mut(large) {
                large += 1;
                sparse.rests(&self.block, &sizes, &radii, self.stop, &mut self.work)?
            } else {
                let (sparse, rests) = Sparse::new(&self.block, &sizes, self.stop, &mut self.work)?;
                plan.sparse.push(sparse);
                large += 1;
                rests
            };
            for (column, rest) in columns.zip(rests) {
                rest.is_finite().then_some(())?;
                self.close(
                    plan,
                    column,
                    Interval::ONE,
                    at_most(Interval::point(rest) * self.scales[column]),
                )?;
            }
        }
        Some(())
    }

    /// The first plan whose box promises to be tiny, or else the best. Block by block, errors grow as if their signs
    /// never cancelled. One block avoids that, and spare unknowns can steady a chain that is unstable without them.
    fn choose_plan(&mut self, ends: &[usize]) -> Option<Plan> {
        let (order, all) = (self.residuals.len(), self.centre.len());
        let whole = [order];
        let plans = [(ends, order, true), (&whole, order, ends.len() > 1), (&whole, all, all > order)];
        let mut best: Option<(f64, Plan)> = None;
        for (ends, width, _) in plans.into_iter().filter(|plan| plan.2) {
            let mut plan = Plan {
                ends: ends.to_vec(),
                width,
                sparse: Vec::new(),
                radii: vec![0.0; width],
                faces: Vec::new(),
            };
            if self.pass(&mut plan).is_some() {
                let size =
                    plan.radii.iter().zip(&self.scales).fold(0.0, |most, (r, scale)| (r / scale).max(most));
                best = best.filter(|best| best.0 < 2.0 * size).or(Some((size, plan)));
            }
            if best.as_ref().is_some_and(|best| best.0 <= WRAPPED) {
                break;
            }
        }
        best.map(|best| best.1)
    }
}

impl Prover {
    /// Widens `self.region`, in the unknowns of `square`, to a box that is proved to hold a solution of its
    /// equations whatever values the other variables take in their ranges. The enclosures must be those of the region,
    /// in which each unknown is the point's own double, and they follow it.
    pub(super) fn enclose_solution(
        &mut self,
        system: &System,
        square: &Square,
        stop: &dyn Fn() -> bool,
    ) -> Result<Proof, Failure> {
        let residuals = square
            .equations
            .iter()
            .map(|equation| at_most(self.enclosures[equation.slot as usize].range - equation.target.range()));
        let mut form = Form {
            centre: square.unknowns.iter().map(|&j| self.point[j]).collect(),
            residuals: residuals.collect(),
            jacobian: Matrix::default(),
            weights: Vec::new(),
            scales: square.scales.clone(),
            block: Matrix::default(),
            stop,
            work: 0,
        };
        if !form.residuals.iter().all(|residual| residual.is_finite()) {
            return Err(Failure::Undefined);
        }
        let supports = system.supports.as_ref().ok_or(Failure::TooCostly)?;
        let outcome = self.inflate(system, supports, square, &mut form);
        self.patch.work += form.work;
        let plan = outcome?;
        square.unknowns.iter().zip(&plan.faces).for_each(|(&j, face)| self.region[j] = face[0]);
        self.enclose(system);
        if plan.width > square.equations.len() {
            return Ok(Proof::Brouwer { region: self.region.clone() });
        }
        let pairs = square.equations.iter().zip(&square.unknowns).zip(plan.faces);
        let faces = pairs.map(|((equation, &j), [_, lower, upper])| {
            let constraint = system.rows[equation.row].statement.constraint.unwrap_or(0);
            Face { constraint, variable: j as u32, lower, upper }
        });
        Ok(Proof::Miranda { region: self.region.clone(), faces: faces.collect() })
    }

    /// Widens the trial box until it holds the final one.
    fn inflate(
        &mut self,
        system: &System,
        supports: &Supports,
        square: &Square,
        form: &mut Form,
    ) -> Result<Plan, Failure> {
        let mut columns = vec![None; self.point.len()];
        square.unknowns.iter().zip(0..).for_each(|(&j, column)| columns[j] = Some(column));
        // The slopes at the point give only the first trial box.
        form.jacobian.reset(square.unknowns.len());
        for equation in &square.equations {
            let slopes = self.patch.gradients.of(supports, equation.slot);
            let finite = |slope: f64| Interval::point(if slope.is_finite() { slope } else { 0.0 });
            form.jacobian.push_row(slopes.filter_map(|(j, slope)| Some((columns[j]?, finite(slope)))));
        }
        form.balance();
        let mut plan = form.choose_plan(&square.ends).ok_or(Failure::Singular)?;
        for _ in 0..MAX_PASSES {
            for (column, radius) in plan.radii.iter_mut().enumerate() {
                let (centre, range) =
                    (Interval::point(form.centre[column]), &mut self.region[square.unknowns[column]]);
                let reach = INFLATION * *radius + LEAST_TRIAL * form.scales[column];
                *range = range.hull(centre + Interval::new(-reach, reach));
                *radius = at_most(*range - centre);
            }
            self.enclose(system);
            let mut equations = square.equations.iter();
            if let Some(rough) =
                equations.find(|each| self.enclosures[each.slot as usize].grade < Grade::Lipschitz)
            {
                return Err(Failure::Rough(rough.row));
            }
            self.ranges.clear();
            self.ranges.extend(self.enclosures.iter().map(|enclosure| enclosure.range));
            self.slopes.update(&system.tape, supports, &self.ranges);
            self.patch.work += 60 * system.tape.len() as u64 + 15 * supports.entries() as u64;
            form.jacobian.reset(square.unknowns.len());
            for equation in &square.equations {
                let slopes = self.slopes.of(supports, equation.slot);
                form.jacobian.push_row(slopes.filter_map(|(j, slope)| Some((columns[j]?, slope))));
            }
            plan.radii.iter().all(|radius| radius.is_finite()).then_some(()).ok_or(Failure::Singular)?;
            form.pass(&mut plan).ok_or(Failure::Singular)?;
            if square.unknowns.iter().zip(&plan.faces).all(|(&j, face)| face[0].is_within(self.region[j])) {
                return Ok(plan);
            }
        }
        Err(Failure::Singular)
    }
}

//! Making cuts: where to take the subgradient, and how to scale it.

use super::parts::{Function, Goal, Parts};
use super::subgradient::Subgradients;
use crate::event::Plane;

/// The gap may excuse a slab behind a reduction constraint of at most this share of the box. Without such a
/// limit the method would stop at once wherever the objective is nearly flat.
const EXCUSED_SHARE: f64 = 1e-3;

pub struct Cutter<'a> {
    parts: &'a Parts<'a>,
    subgradients: Subgradients,
}

pub fn between(from: &[f64], to: &[f64], share: f64) -> Vec<f64> {
    from.iter().zip(to).map(|(from, to)| from + share * (to - from)).collect()
}

pub fn length(plane: &Plane) -> f64 {
    plane.slopes.iter().fold(0.0, |length, slope| slope.1.hypot(length))
}

impl<'a> Cutter<'a> {
    pub fn new(parts: &'a Parts<'a>) -> Self {
        Self { parts, subgradients: Subgradients::new(&parts.ranges) }
    }

    /// Infinite where the function is undefined.
    pub fn value(&mut self, function: &Function, point: &[f64]) -> f64 {
        let value = self.subgradients.value(&function.tape, point);
        if value.is_finite() { value } else { f64::INFINITY }
    }

    /// As minimized.
    pub fn objective(&mut self, point: &[f64]) -> f64 {
        match &self.parts.goal {
            Goal::Linear(linear) => linear.at(point),
            Goal::Nonlinear(function) => self.value(function, point),
        }
    }

    fn plane_at(&mut self, function: &Function, point: &[f64]) -> Option<Plane> {
        let value = self.value(function, point);
        let gradient = self.subgradients.at(&function.tape, point);
        let slopes: Vec<(u32, f64)> = (0..).zip(gradient.iter().copied()).filter(|entry| entry.1 != 0.0).collect();
        let offset: f64 = slopes.iter().map(|&(variable, slope)| slope * point[variable as usize]).sum();
        let Function { constraint, is_lower, .. } = *function;
        let plane = Plane { constraint, is_lower, slopes, offset, value, alpha: 1.0, ..Plane::default() };
        (value.abs() < 1e100 && length(&plane) < 1e100 && offset.is_finite()).then_some(plane)
    }

    /// The function's plane at `point` or, where it has no value or no finite slope, as near as it has both.
    pub fn plane(&mut self, function: &Function, point: &[f64]) -> Option<Plane> {
        let steps = [0.0, 1e-12, 1e-9, 1e-6];
        steps.into_iter().find_map(|step| {
            let moves = point.iter().zip(self.subgradients.direction(point)).zip(&self.parts.ranges);
            let nudge = |((x, way), range): ((&f64, f64), &crate::arith::Interval)| {
                range.clamp(x + step * way * x.abs().max(range.width().min(1.0)))
            };
            let nudged: Vec<f64> = moves.map(nudge).collect();
            self.plane_at(function, &nudged)
        })
    }

    /// The plane where the function passes `level`, between a point at or below that and one above it or outside
    /// the domain (Westerlund and Pörn, "Solving pseudo-convex mixed integer optimization problems by cutting
    /// plane techniques"). Also gives the last point found below the level.
    pub fn line_search(&mut self, function: &Function, low: &[f64], high: &[f64], level: f64) -> Option<Plane> {
        let (mut inside, mut outside) = (0.0, 1.0);
        for _ in 0..tune_steps() {
            let middle = 0.5 * (inside + outside);
            let is_above = self.value(function, &between(low, high, middle)) > level;
            *if is_above { &mut outside } else { &mut inside } = middle;
        }
        let mut at = |share: f64| self.plane(function, &between(low, high, share));
        at(outside).or_else(|| at(inside))
    }

    /// The cut `excess + α ξ·(x - z) <= 0` with α = 1, which is valid once it passes within `distance` of `z`:
    /// inequality (9).
    pub fn scaled(&self, function: &Function, plane: Plane, level: f64, distance: f64) -> Plane {
        let excess = (plane.value - level).max(0.0);
        let is_valid = function.is_convex || plane.slopes.is_empty();
        let valid_from = if is_valid { 1.0 } else { (excess / (length(&plane) * distance)).clamp(1.0, 1e300) };
        Plane { excess, valid_from, ..plane }
    }

    /// The reduction constraint (18), for a solve that ends within `gap` of the best value.
    pub fn reduction(&self, function: &Function, plane: Plane, gap: f64) -> Plane {
        let extent = |&(variable, slope): &(u32, f64)| slope.abs() * self.parts.ranges[variable as usize].width();
        let slab = EXCUSED_SHARE * plane.slopes.iter().map(extent).sum::<f64>();
        let alpha = if function.is_convex || slab == 0.0 { 1.0 } else { (gap / slab).clamp(1.0, 1e300) };
        Plane { is_reduction: true, alpha, valid_from: 1.0, ..plane }
    }
}

fn tune_steps() -> usize { 45 }

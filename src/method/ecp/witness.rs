//! Points against which the cuts are tested, which is how a run can find that the user's word was wrong.
//!
//! A pseudoconvex function slopes down from `z` towards every point where it is lower. So a feasible point that
//! is not strictly behind a cut's plane, where no α would keep it, refutes pseudoconvexity.

use super::cutter::{Cutter, between};
use super::parts::Parts;
use crate::arith::Interval;
use crate::event::Plane;
use crate::text;
use std::collections::VecDeque;

const KEPT: usize = 32;
const SAMPLES: usize = 200;

pub struct Witnesses<'a> {
    parts: &'a Parts<'a>,
    /// The latest points, all of which meet the linear constraints.
    points: VecDeque<Vec<f64>>,
}

/// A point of the box, at `share` of each range or of a modest part of it.
pub fn point_in(parts: &Parts, mut share: impl FnMut() -> f64) -> Vec<f64> {
    let pick = |range: &Interval| {
        let anchor = range.clamp(0.0);
        let reach = if range.width() < 1e6 { range.width() } else { 10.0 * anchor.abs().max(1.0) };
        let (lo, hi) = (range.clamp(anchor - reach), range.clamp(anchor + reach));
        range.clamp(lo + share() * (hi - lo))
    };
    parts.ranges.iter().map(pick).collect()
}

impl<'a> Witnesses<'a> {
    pub fn new(parts: &'a Parts<'a>) -> Self {
        Self { parts, points: VecDeque::new() }
    }

    pub fn points(&self) -> impl Iterator<Item = &Vec<f64>> {
        self.points.iter()
    }

    /// Tests cuts against a point, and keeps it. The error is the refutation.
    pub fn add(&mut self, cutter: &mut Cutter, point: &[f64], cuts: &[Plane]) -> Result<(), String> {
        if self.points.len() == KEPT {
            self.points.pop_front();
        }
        self.points.push_back(point.to_vec());
        cuts.iter().try_for_each(|cut| self.test(cutter, cut, point))
    }

    /// Tests a new cut against the points.
    pub fn hear(&self, cutter: &mut Cutter, cut: &Plane) -> Result<(), String> {
        self.points.iter().try_for_each(|point| self.test(cutter, cut, point))
    }

    /// Tests all the cuts against points that the subproblems would never propose.
    pub fn sample(&self, cutter: &mut Cutter, cuts: &[Plane]) -> Result<(), String> {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..SAMPLES {
            let mut point = point_in(self.parts, || rng.f64());
            for (x, variable) in point.iter_mut().zip(&self.parts.model.variables) {
                *x = if variable.integer { x.round() } else { *x };
            }
            if !self.parts.admit(&point) {
                let Some((a, b)) = rng.choice(&self.points).zip(rng.choice(&self.points)) else { continue };
                point = between(a, b, rng.f64());
            }
            cuts.iter().try_for_each(|cut| self.test(cutter, cut, &point))?;
        }
        Ok(())
    }

    fn test(&self, cutter: &mut Cutter, cut: &Plane, point: &[f64]) -> Result<(), String> {
        let Some(function) = self.parts.source(cut).filter(|function| !function.is_convex) else {
            return Ok(());
        };
        let is_flat = cut.slopes.is_empty();
        let rise = cut.rise(point);
        let size = || {
            cut.slopes.iter().map(|&(variable, slope)| (slope * point[variable as usize]).abs()).sum::<f64>()
        };
        if !is_flat && (rise <= 0.0 || rise <= 1e-7 * (size() + cut.offset.abs())) {
            return Ok(());
        }
        let value = cutter.value(function, point);
        if value > cut.value - cut.excess || value > cut.value - 1e-7 * cut.value.abs().max(1.0) {
            return Ok(());
        }
        let proved = function.tape.values(point.iter().map(|&x| Interval::point(x)))[0];
        if proved.is_empty() || proved.hi >= cut.value {
            return Ok(());
        }
        let is_used = |&(index, _): &(usize, &f64)| function.tape.origins[index].is_some();
        let entry = |(index, &x): (usize, &f64)| {
            format!("{} = {}", self.parts.model.variables[index].name, text::short(x, 6))
        };
        let place = text::list(&point.iter().enumerate().filter(is_used).map(entry).collect::<Vec<_>>(), 6);
        let (name, merit) = match cut.constraint {
            Some(_) => (self.parts.name(cut.constraint), "which satisfies it"),
            None => (self.parts.name(None), "which is better than where the cut was made"),
        };
        let cause = if is_flat { ", made where it has no slope," } else { "" };
        Err(format!(
            "{name} is not pseudoconvex: one of its cuts{cause} removes the point ({place}), {merit}; \
             use the default method"
        ))
    }
}

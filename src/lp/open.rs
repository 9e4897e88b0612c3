//! Bounds from a program with unbounded columns, where the least error in a reduced cost gives minus infinity.
//! The multipliers are widened to intervals that are proved to hold some for which those reduced costs vanish
//! (Jansson, "Rigorous lower and upper bounds in linear programming").

use super::{Entry, Lp};
use crate::lu::{Lu, Pivoting};
use arith::Interval;

const PIVOTING: Pivoting = Pivoting { threshold: 0.5, smallest: 1e-9, work_limit: 2_000_000_000 };
/// A reduced cost up to this, in the simplex method's units, is taken for the rounding of zero.
const NOISE: f64 = 1e-8;
/// A correction might change the sign of a multiplier or a reduced cost below this.
const MARGIN: f64 = 1e-11;

impl Lp {
    /// Corrects the multipliers that [`Self::certify`] has just read, which are `factor` times the simplex method's.
    pub(super) fn certify_with_open_columns(&mut self, objective: &[Entry], factor: f64) -> Option<f64> {
        // Each open column gives an equation, whose unknowns are the changes of the multipliers.
        let (mut equation_of, mut open) = (vec![None; self.columns.len()], Vec::new());
        for (index, column) in self.columns.iter().enumerate().filter(|each| !each.1.range.is_bounded()) {
            let residual = (self.reduced[index] * column.scale).magnitude();
            let is_ruinous = !(self.reduced[index] * column.range).lo.is_finite();
            if is_ruinous && (residual > NOISE * factor || residual.is_nan()) {
                return None;
            }
            if is_ruinous || residual <= MARGIN * factor {
                equation_of[index] = Some(open.len() as u32);
                open.push((index, residual));
            }
        }
        let mut duals = vec![Interval::ZERO; self.rows.len()];
        self.duals.iter().for_each(|&(row, dual)| duals[row] = Interval::point(dual));
        let is_free_to_change = |&row: &usize| {
            let stated = &self.rows[row];
            stated.limits.is_bounded() || duals[row].lo.abs() > MARGIN * stated.scale * factor
        };
        let unknowns: Vec<usize> = (0..self.rows.len()).filter(is_free_to_change).collect();
        let (mut entries, mut starts) = (Vec::<Entry>::new(), vec![0]);
        let mut places = vec![0; open.len()];
        for &row in &unknowns {
            let start = entries.len();
            for &(column, weight) in self.row(row).0 {
                let Some(equation) = equation_of[column as usize] else { continue };
                let weight = weight * self.rows[row].scale * self.columns[column as usize].scale;
                let place = &mut places[equation as usize];
                match entries.get_mut(*place).filter(|entry| *place >= start && entry.0 == equation) {
                    Some(entry) => entry.1 += weight,
                    None => {
                        *place = entries.len();
                        entries.push((equation, weight));
                    }
                }
            }
            starts.push(entries.len());
        }
        let effects = |unknown: usize| entries[starts[unknown]..starts[unknown + 1]].iter().copied();
        let middles = |unknown: usize| effects(unknown).map(|entry| (entry.0, entry.1.mid()));
        let mut lu = Lu::default();
        lu.factor(open.len(), (0..unknowns.len()).map(middles), PIVOTING);
        let changes = lu.bound_solution(effects, &Vec::from_iter(open.iter().map(|each| each.1)));
        self.work += lu.work() + 20 * (self.entries.len() + self.columns.len()) as u64;
        for (&row, change) in unknowns.iter().zip(changes?) {
            duals[row] += Interval::new(-change, change) * self.rows[row].scale;
        }

        let mut reduced = vec![Interval::ZERO; self.columns.len()];
        objective.iter().for_each(|&(column, weight)| reduced[column as usize] += weight);
        let mut total = Interval::ZERO;
        for (row, dual) in duals.into_iter().enumerate().filter(|(_, dual)| !dual.is_zero()) {
            let (entries, limits) = self.row(row);
            total += dual * limits;
            entries.iter().for_each(|&(column, weight)| reduced[column as usize] -= weight * dual);
        }
        lu.pivots().for_each(|(equation, _)| reduced[open[equation].0] = Interval::ZERO);
        let total = reduced
            .iter()
            .zip(&self.columns)
            .fold(total, |total, (&cost, column)| total + cost * column.range);
        // Tightening by reduced costs reads these together with the bound.
        total.lo.is_finite().then(|| {
            self.reduced = reduced;
            total.lo
        })
    }
}

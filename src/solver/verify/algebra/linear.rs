//! Sparse Gaussian elimination in exact arithmetic, with each monomial as a column. Pivots are chosen to keep it
//! sparse (Markowitz, "The elimination form of the inverse and its application to linear programming").

use super::polynomial::{Monomial, Polynomial, Ring};
use arith::{Binary, Real};
use rustc_hash::FxHashMap;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// The rows that hold a monomial: their number, and a list that has them all.
#[derive(Default)]
struct Column {
    count: usize,
    rows: Vec<usize>,
}

/// The first `equations` of the rows are zero at the point, and multiples of them are taken from all the rows. So each
/// row keeps its value there. Gives the pivots in order.
pub fn eliminate(
    ring: &mut Ring,
    rows: &mut [Polynomial],
    equations: usize,
) -> Option<Vec<(usize, Monomial)>> {
    let mut columns: FxHashMap<Monomial, Column> = FxHashMap::default();
    for (index, row) in rows.iter().enumerate() {
        ring.spend(200 * row.len() as u64)?;
        for &monomial in row.keys() {
            let column = columns.entry(monomial).or_default();
            column.count += 1;
            column.rows.push(index);
        }
    }
    // Short rows go first, after those with a monomial of their own, which change no other.
    let has_own = |row: &Polynomial| row.keys().any(|key| ring.has_unknown(*key) && columns[key].count == 1);
    let urgency = |index: usize| if has_own(&rows[index]) { 0 } else { rows[index].len() };
    let mut queue = BinaryHeap::from_iter((0..equations).map(|index| Reverse((urgency(index), index))));
    let (mut is_used, mut pivots) = (vec![false; rows.len()], Vec::new());
    while let Some(Reverse((length, index))) = queue.pop() {
        if is_used[index] || (length > 0 && length != rows[index].len()) {
            continue;
        }
        is_used[index] = true;
        let row = std::mem::take(&mut rows[index]);
        let usable =
            row.iter().filter(|(key, weight)| ring.has_unknown(**key) && !weight.range().contains(0.0));
        if let Some((&pivot, weight)) = usable.min_by_key(|(key, weight)| (columns[key].count, weight.bits()))
        {
            pivots.push((index, pivot));
            let others = std::mem::take(&mut columns.get_mut(&pivot)?.rows);
            for other in others.into_iter().filter(|&other| !is_used[other]) {
                // The pivot's own term cancels by the choice of the factor, however well that is known.
                let Some(own) = rows[other].remove(&pivot) else { continue };
                let factor = -&own.binary(Binary::Div, weight)?;
                for (&monomial, entry) in row.iter().filter(|term| *term.0 != pivot) {
                    let (before, column) = (rows[other].len(), columns.get_mut(&monomial)?);
                    ring.add_term(&mut rows[other], &factor, entry, monomial)?;
                    column.count = column.count + rows[other].len() - before;
                    column.rows.extend((rows[other].len() > before).then_some(other));
                }
                queue.extend((other < equations).then_some(Reverse((rows[other].len(), other))));
            }
        }
        for monomial in row.keys().filter(|&&monomial| ring.has_unknown(monomial)) {
            let column = columns.get_mut(monomial)?;
            column.count -= 1;
            if column.count == 1 {
                column.rows.retain(|&other| !is_used[other] && rows[other].contains_key(monomial));
                queue.extend(
                    column.rows.iter().filter(|&&last| last < equations).map(|&last| Reverse((0, last))),
                );
            }
        }
        rows[index] = row;
    }
    Some(pivots)
}

/// The value of each monomial in equations that determine them all.
pub fn solve(ring: &mut Ring, mut rows: Vec<Polynomial>) -> Option<FxHashMap<Monomial, Real>> {
    let (equations, mut values) = (rows.len(), FxHashMap::default());
    for (index, pivot) in eliminate(ring, &mut rows, equations)?.into_iter().rev() {
        let mut rest = Polynomial::new();
        for (monomial, weight) in rows[index].iter().filter(|term| *term.0 != pivot) {
            let value = if *monomial == Monomial::ONE { &Real::ONE } else { values.get(monomial)? };
            ring.add_term(&mut rest, weight, value, Monomial::ONE)?;
        }
        let value =
            rest.get(&Monomial::ONE).unwrap_or(&Real::ZERO).binary(Binary::Div, &rows[index][&pivot])?;
        values.insert(pivot, -&value);
    }
    Some(values)
}

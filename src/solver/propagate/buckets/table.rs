//! Functions of a few units as tables, and the least value of a sum of them.

use arith::Interval;

/// With no more entries, a sum is not worth taking in parts.
const SMALL: usize = 64;

/// The scope is in the order of elimination, and its first unit changes most slowly.
pub struct Table {
    pub scope: Vec<usize>,
    pub values: Vec<f64>,
}

/// The same, borrowed.
type View<'a> = (&'a [usize], &'a [f64]);

/// Rounds the values down to multiples of a power of 2, so coarse that every sum of one value from each table is a
/// double. Nothing is rounded after that.
fn make_sums_exact(tables: &mut [Table]) -> Option<()> {
    let largest = |table: &Table| {
        table.values.iter().filter(|&&x| x != f64::INFINITY).fold(0.0, |most, x| x.abs().max(most))
    };
    let total = Some(tables.iter().map(largest).sum::<f64>()).filter(|&total| total < 1e200)?;
    // The bits of the exponent are the greatest power of 2 that is not above a number.
    let power = f64::from_bits(total.max(1e-200).to_bits() & f64::INFINITY.to_bits());
    let unit = 4.0 * power * f64::EPSILON;
    for value in tables.iter_mut().flat_map(|table| &mut table.values).filter(|value| value.is_finite()) {
        *value = (Interval::point(*value) * (1.0 / unit)).lo.floor() * unit;
    }
    Some(())
}

pub struct Buckets<'a> {
    /// By unit: its number of states, and its place in the order of elimination.
    pub sizes: &'a [usize],
    pub ranks: &'a [usize],
}

impl Buckets<'_> {
    fn entries(&self, scope: &[usize]) -> usize {
        scope.iter().map(|&unit| self.sizes[unit]).product()
    }

    fn union(&self, parts: &[View]) -> Vec<usize> {
        let mut scope = Vec::from_iter(parts.iter().flat_map(|part| part.0).copied());
        scope.sort_unstable_by_key(|&unit| self.ranks[unit]);
        scope.dedup();
        scope
    }

    /// How far each state of `units` moves the place in a table with this `scope`.
    fn offsets(&self, units: &[usize], scope: &[usize]) -> Vec<usize> {
        let mut offsets = Vec::with_capacity(self.entries(units));
        offsets.push(0);
        for unit in units.iter().rev() {
            let stride =
                scope.iter().position(|own| own == unit).map_or(0, |k| self.entries(&scope[k + 1..]));
            let known = offsets.len();
            (known..known * self.sizes[*unit]).for_each(|k| offsets.push(offsets[k - known] + stride));
        }
        offsets
    }

    fn add(&self, (own, values): View, scope: &[usize], total: &mut [f64]) {
        let (outer, inner) = scope.split_at(scope.len() / 2);
        let (outer, inner) = (self.offsets(outer, own), self.offsets(inner, own));
        let is_contiguous = inner.iter().enumerate().all(|(k, &offset)| k == offset);
        for (chunk, start) in total.chunks_exact_mut(inner.len()).zip(outer) {
            let values = &values[start..];
            if is_contiguous {
                chunk.iter_mut().zip(values).for_each(|(sum, value)| *sum += value);
            } else {
                chunk.iter_mut().zip(&inner).for_each(|(sum, &offset)| *sum += values[offset]);
            }
        }
    }

    /// Adds `parts` to a table. Those that all lack some unit are first added up in a smaller one.
    fn add_all(&self, mut parts: Vec<View>, scope: &[usize], total: &mut [f64]) {
        while parts.len() > 1 && total.len() > SMALL {
            let lacking = |unit: &usize| parts.iter().filter(|part| !part.0.contains(unit)).count();
            let best = scope.iter().map(|unit| (lacking(unit), *unit)).max();
            let Some((2.., unit)) = best else { break };
            let group = Vec::from_iter(parts.extract_if(.., |part| !part.0.contains(&unit)));
            let smaller = self.union(&group);
            let mut sum = vec![0.0; self.entries(&smaller)];
            self.add_all(group, &smaller, &mut sum);
            self.add((&smaller, &sum), scope, total);
        }
        parts.into_iter().for_each(|part| self.add(part, scope, total));
    }

    /// The least sum of the tables that start with `unit` over its states, and the state that gives it.
    fn eliminate(
        &self,
        unit: usize,
        bucket: &[Table],
        is_ending: &dyn Fn() -> bool,
    ) -> Option<(Table, Vec<u8>)> {
        let in_state = |state: usize| {
            Vec::from_iter(bucket.iter().map(|table| {
                let length = table.values.len() / self.sizes[unit];
                (&table.scope[1..], &table.values[state * length..][..length])
            }))
        };
        let scope = self.union(&in_state(0));
        let entries = self.entries(&scope);
        let (mut least, mut choices, mut sum) = (vec![0.0; entries], vec![0; entries], Vec::new());
        for state in 0..self.sizes[unit] {
            (!is_ending()).then_some(())?;
            let mut parts = in_state(state);
            // A monomial vanishes where one of its binaries does.
            parts.retain(|part| part.1.iter().any(|&value| value != 0.0));
            if state == 0 {
                self.add_all(parts, &scope, &mut least);
                continue;
            }
            sum.clear();
            sum.resize(entries, 0.0);
            self.add_all(parts, &scope, &mut sum);
            for ((least, choice), &sum) in least.iter_mut().zip(&mut choices).zip(&sum) {
                (*least, *choice) = if sum < *least { (sum, state as u8) } else { (*least, *choice) };
            }
        }
        Some((Table { scope, values: least }, choices))
    }

    /// A bound on the sum of the tables that is its least value but for rounding, and each unit's state there.
    pub fn minimize(
        &self,
        mut tables: Vec<Table>,
        order: &[usize],
        is_ending: &dyn Fn() -> bool,
    ) -> Option<(f64, Vec<usize>)> {
        make_sums_exact(&mut tables)?;
        // The last bucket is for the constants.
        let mut buckets = Vec::from_iter((0..=order.len()).map(|_| Vec::new()));
        let place = |table: &Table| table.scope.first().map_or(order.len(), |&unit| self.ranks[unit]);
        tables.into_iter().for_each(|table| buckets[place(&table)].push(table));
        let mut decisions = Vec::new();
        for (rank, &unit) in order.iter().enumerate() {
            let (message, choices) = self.eliminate(unit, &std::mem::take(&mut buckets[rank]), is_ending)?;
            decisions.push((unit, message.scope.clone(), choices));
            buckets[place(&message)].push(message);
        }
        let mut states = vec![0; order.len()];
        for (unit, scope, choices) in decisions.into_iter().rev() {
            let entry = scope.iter().fold(0, |entry, &other| entry * self.sizes[other] + states[other]);
            states[unit] = usize::from(choices[entry]);
        }
        Some((buckets[order.len()].iter().map(|constant| constant.values[0]).sum(), states))
    }
}

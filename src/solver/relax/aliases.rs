//! Presolve of the program by aggregation: an equation in two variables puts one in terms of the other (Achterberg
//! and others, "Presolve reductions in mixed integer programming"). Postsolve computes it again.

use crate::presolve::Formulation;
use arith::Interval;
use model::{Slot, Step};

/// It is not worth doing for fewer than so many, or than this share of the variables.
const LEAST: (usize, f64) = (10, 0.03);
/// A weight must lie within this factor of 1, and an offset within it of the variable's size.
const MOST_FACTOR: f64 = 1e3;

/// At every feasible point, a variable is `factor * of + offset` for some numbers in the intervals.
#[derive(Clone, Copy, Debug)]
pub struct Alias {
    pub of: Slot,
    pub factor: Interval,
    pub offset: Interval,
}

impl Alias {
    fn then(self, next: Self) -> Self {
        Self {
            of: next.of,
            factor: self.factor * next.factor,
            offset: self.factor * next.offset + self.offset,
        }
    }

    pub fn value(self, of: f64) -> f64 {
        self.factor.mid() * of + self.offset.mid()
    }
}

#[derive(Clone, Debug, Default)]
pub struct Aliases {
    /// By variable, in terms of one that has none. It is empty if there are none.
    pub by_variable: Vec<Option<Alias>>,
    /// The slots of the equations that they stand for.
    pub rows: Vec<Slot>,
}

impl Aliases {
    /// Uses only rows that are `in_program`, and whose variables are bounded in `root`: the rounding of a weight would
    /// ruin the bound otherwise.
    pub fn find(form: &Formulation, root: &[Interval], in_program: &[bool]) -> Self {
        let (system, n) = (&form.bounding, form.variables());
        let (mut found, mut sizes) = (Self { by_variable: vec![None; n], rows: Vec::new() }, vec![1u32; n]);
        let mut counts = vec![0u32; root.len()];
        system.tape.outputs.iter().for_each(|&slot| counts[slot as usize] += 1);
        for row in system.rows.iter().filter(|row| row.is_equality && row.outer.is_bounded()) {
            let (slot, is_plain) =
                (row.slot as usize, |j: Slot| (j as usize) < n && root[j as usize].is_bounded());
            let Step::Sum(constant, terms) = system.tape.steps()[slot] else { continue };
            let &[(first, a), (second, b)] = system.tape.terms(terms) else { continue };
            if !(in_program[slot]
                && counts[slot] == 1
                && form.shape.users(slot).is_empty()
                && is_plain(a)
                && is_plain(b))
            {
                continue;
            }
            let mut sides = [(first, found.resolve(a)), (second, found.resolve(b))];
            let rest = sides
                .iter()
                .fold(row.outer - constant, |rest, (weight, alias)| rest - *weight * alias.offset);
            // An integer stays, for the cuts to round. Otherwise the larger family does, which keeps chains short.
            sides.sort_by_key(|(_, alias)| (form.is_integer(alias.of as usize), sizes[alias.of as usize]));
            let [(goes, own), (stays, other)] =
                sides.map(|(weight, alias)| (alias.of, weight * alias.factor));
            let alias = Alias { of: stays, factor: -other / own, offset: rest / own };
            let is_tame = alias.factor.abs().is_within(Interval::new(MOST_FACTOR.recip(), MOST_FACTOR));
            // A far offset's rounding would be more than branching could ever remove.
            let is_near = alias.offset.magnitude() <= MOST_FACTOR * root[goes as usize].magnitude();
            if goes != stays && !own.contains(0.0) && is_tame && is_near {
                found.by_variable[goes as usize] = Some(alias);
                sizes[stays as usize] += sizes[goes as usize];
                found.rows.push(row.slot);
            }
        }
        if found.rows.len() < LEAST.0.max((LEAST.1 * n as f64) as usize) {
            return Self::default();
        }
        let resolved = |j: usize| found.by_variable[j].map(|_| found.resolve(j as Slot));
        Self { by_variable: (0..n).map(resolved).collect(), ..found }
    }

    fn resolve(&self, variable: Slot) -> Alias {
        let mut alias = Alias { of: variable, factor: Interval::ONE, offset: Interval::ZERO };
        while let Some(next) = self.by_variable[alias.of as usize] {
            alias = alias.then(next);
        }
        alias
    }

    #[inline]
    pub fn of(&self, slot: usize) -> Option<Alias> {
        *self.by_variable.get(slot)?
    }

    /// The column that stands for a slot.
    pub fn column(&self, slot: usize) -> usize {
        self.of(slot).map_or(slot, |alias| alias.of as usize)
    }

    pub fn iter(&self) -> impl Iterator<Item = (usize, Alias)> + '_ {
        self.by_variable.iter().enumerate().filter_map(|(variable, alias)| Some((variable, (*alias)?)))
    }

    /// Puts `entries` in terms of the variables that stay, and gives the constant that is left over.
    pub fn substitute(&self, entries: &mut [(Slot, Interval)]) -> Interval {
        let mut constant = Interval::ZERO;
        for entry in entries.iter_mut().take_while(|_| !self.rows.is_empty()) {
            if let Some(alias) = self.of(entry.0 as usize) {
                constant += entry.1 * alias.offset;
                *entry = (alias.of, entry.1 * alias.factor);
            }
        }
        constant
    }
}

//! How each slot enters the program, which is settled once for the whole search.

use super::aliases::Aliases;
use super::free_columns::{self, FreeColumn};
use super::sides::{Sides, convex_sides, needed_sides};
use crate::domain::Domain;
use crate::presolve::Formulation;
use arith::Interval;
use model::{Slot, Step};

/// A longer sum that is an operand has a column, since each cut on it would copy its terms.
const MAX_INLINED_TERMS: usize = 20;

/// `sign` times the term is a convex function of the `leaves`, and a separator has its tangents.
pub struct Convex {
    pub slot: Slot,
    pub sign: f64,
    pub leaves: Vec<Slot>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// A variable, or a sum with its own column and row.
    Linear,
    /// A sum that is written out wherever it is used.
    Inlined,
    /// A variable that is written in terms of another, or the equation that says how.
    Aggregated,
    /// A function of one slot, convex on each side that is needed, so that its cuts hold in every node.
    Convex,
    /// A separator's tangents are all that it needs.
    Separated,
    /// It has no part in the program: it lies within such terms alone, or within the rows of free columns.
    Hidden,
    /// Its cuts depend on the node's ranges.
    Nonconvex,
}

#[derive(Clone, Debug, Default)]
pub struct Layout {
    pub roles: Vec<Role>,
    pub sides: Vec<Sides>,
    /// The sides on which a tangent holds in every node.
    pub convex: Vec<Sides>,
    pub nonconvex_terms: usize,
    pub free_columns: Vec<FreeColumn>,
    pub aliases: Aliases,
}

impl Layout {
    /// `root` must hold every domain that this will be used on.
    pub fn new(form: &Formulation, root: &[Interval], mut structures: Vec<Convex>) -> Self {
        let (tape, sides) = (&form.bounding.tape, needed_sides(&form.bounding, root));
        let mut convex = convex_sides(tape, root);
        // A term in a branch has no column where the branch is not taken.
        if form.shape.has_branches {
            convex.fill(Sides::default());
            structures.clear();
        }
        let mut leaves: Vec<Option<&[Slot]>> = vec![None; tape.len()];
        for each in structures.iter().filter(|each| !sides[each.slot as usize].has(-each.sign)) {
            leaves[each.slot as usize] = Some(&each.leaves);
        }
        let is_sum = |slot: usize| matches!(tape.steps()[slot], Step::Sum(..));
        // Writing out sums within sums could take exponential space.
        let is_inlined = |slot: usize| {
            let users = form.shape.users(slot);
            !users.iter().any(|&user| is_sum(user as usize))
                && (users.is_empty() || tape.operands(slot).nth(MAX_INLINED_TERMS).is_none())
        };
        let (mut roles, mut is_used) = (vec![Role::Linear; tape.len()], vec![false; tape.len()]);
        tape.outputs.iter().for_each(|&slot| is_used[slot as usize] = true);
        let free_columns = if form.switches.columns && !form.shape.has_branches {
            free_columns::find(form)
        } else {
            Vec::new()
        };
        free_columns.iter().flat_map(|column| &column.rows).for_each(|row| is_used[row.0 as usize] = false);
        for slot in (tape.variables()..tape.len()).rev() {
            roles[slot] = match tape.steps()[slot] {
                _ if !is_used[slot] => Role::Hidden,
                Step::Sum(..) if is_inlined(slot) => Role::Inlined,
                Step::Sum(..) => Role::Linear,
                _ if leaves[slot].is_some() => Role::Separated,
                Step::Unary(..)
                    if convex[slot] != Sides::default() && sides[slot].is_within(convex[slot]) =>
                {
                    Role::Convex
                }
                _ => Role::Nonconvex,
            };
            match roles[slot] {
                Role::Hidden => {}
                Role::Separated => {
                    leaves[slot].into_iter().flatten().for_each(|&leaf| is_used[leaf as usize] = true)
                }
                _ => tape.operands(slot).for_each(|operand| is_used[operand] = true),
            }
        }
        let aliases =
            if form.switches.aggregation { Aliases::find(form, root, &is_used) } else { Aliases::default() };
        let gone = aliases.iter().map(|each| each.0).chain(aliases.rows.iter().map(|&slot| slot as usize));
        gone.for_each(|slot| roles[slot] = Role::Aggregated);
        let nonconvex_terms = roles.iter().filter(|&&role| role == Role::Nonconvex).count();
        Self { roles, sides, convex, nonconvex_terms, free_columns, aliases }
    }

    #[inline]
    pub fn is_inlined(&self, slot: usize) -> bool {
        self.roles[slot] == Role::Inlined
    }

    #[inline]
    pub fn has_column(&self, slot: usize) -> bool {
        !matches!(self.roles[slot], Role::Inlined | Role::Hidden | Role::Aggregated)
    }

    /// Whether a cut may name the slot, where it is live.
    #[inline]
    pub fn is_written(&self, slot: usize) -> bool {
        self.has_column(slot) || self.is_inlined(slot) || self.aliases.of(slot).is_some()
    }

    /// Each column's range in `domain`. A slot with no column has zero.
    pub fn write_columns(&self, domain: &Domain, columns: &mut Vec<Interval>) {
        let column = |slot: usize| {
            if self.has_column(slot) && domain.live[slot] { domain.ranges[slot] } else { Interval::ZERO }
        };
        columns.clear();
        columns.extend((0..self.roles.len()).map(column));
        // FBBT does not pass small changes on.
        for (variable, alias) in self.aliases.iter() {
            let column = &mut columns[alias.of as usize];
            let both = column.solve_product(alias.factor, domain.ranges[variable] - alias.offset);
            *column = if both.is_empty() { *column } else { both };
        }
    }
}

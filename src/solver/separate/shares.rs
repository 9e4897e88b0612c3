//! The products of quantities between 0 and 1, such as binaries.

use crate::presolve::Formulation;
use arith::{Binary, Interval};
use model::{Slot, Step};

/// Each product's factors, and its own slot.
pub fn products_of_shares(form: &Formulation, root: &[Interval]) -> Vec<([Slot; 2], Slot)> {
    let is_share = |slot: Slot| {
        root[slot as usize].is_within(Interval::new(0.0, 1.0)) && form.shape.total[slot as usize]
    };
    let product = |(&step, product): (&Step, Slot)| match step {
        Step::Binary(Binary::Mul, a, b) if a != b && is_share(a) && is_share(b) => Some(([a, b], product)),
        _ => None,
    };
    form.bounding.tape.steps().iter().zip(0..).filter_map(product).collect()
}

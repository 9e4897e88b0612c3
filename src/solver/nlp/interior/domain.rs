//! Where a start leaves some function without a value: the rows that would give it one.

use crate::nlp::patch::{Patch, PatchRow};
use crate::presolve::System;
use arith::{Binary, Interval, Unary};
use model::{Slot, Step};

/// How far inside its domain an operand is asked to be.
const MARGIN: f64 = 1e-6;

/// The operand of a step that is not defined everywhere, and values of it, near its own, at which the step is.
pub fn domain(step: Step, values: &[f64]) -> Option<(Slot, Interval)> {
    use Unary::{Acos, Asin, Log, Log10, Pow, PowInt, Sqrt, XLogX};
    match step {
        Step::Unary(Sqrt | Log | Log10 | XLogX | Pow(_), a) | Step::Binary(Binary::Pow, a, _) => {
            Some((a, Interval::at_least(MARGIN)))
        }
        Step::Unary(Asin | Acos, a) => Some((a, Interval::new(MARGIN - 1.0, 1.0 - MARGIN))),
        Step::Unary(PowInt(..0), a) | Step::Binary(Binary::Div, _, a) => Some((
            a,
            if values[a as usize] < 0.0 { Interval::at_most(-MARGIN) } else { Interval::at_least(MARGIN) },
        )),
        _ => None,
    }
}

/// Rows that mend the innermost steps to blame at the patch's last point, and keep the other steps defined.
pub fn domain_rows(system: &System, patch: &Patch) -> Vec<PatchRow> {
    let (tape, values) = (&system.tape, &patch.values);
    let (mut matters, mut rows) = (vec![false; tape.len()], Vec::new());
    tape.outputs.iter().for_each(|&root| matters[root as usize] = true);
    for slot in (tape.variables()..tape.len()).rev() {
        match tape.steps()[slot] {
            _ if !matters[slot] => {}
            Step::If { flag, on, off } => {
                matters[if values[flag as usize] == 1.0 { on } else { off } as usize] = true
            }
            step => {
                tape.operands(slot).for_each(|operand| matters[operand] = true);
                let needed = domain(step, values).filter(|needed| values[needed.0 as usize].is_finite());
                rows.extend(needed.map(|(slot, limits)| PatchRow { slot, limits, is_equality: false }));
            }
        }
    }
    rows
}

//! Jumps whose argument is within rounding of the edge, as in `floor(0.1 * n)` with `n` fixed at 30. No split
//! can decide one, but exact arithmetic can.

use super::proof::exact;
use super::{Cause, Formulation, Region};
use crate::arith::{Interval, Real};
use crate::event::Technique;
use crate::model::Step;

/// An argument this narrow, relative to its size or to 1, is taken for a number with its rounding error.
const NARROW: f64 = 1e-9;

/// Decides the jumps that depend on fixed variables alone, and says whether there were any to look at.
pub fn decide(form: &Formulation, region: &mut Region) -> Result<bool, Cause> {
    let is_on_edge = |&slot: &usize| match form.bounding.tape.steps()[slot] {
        Step::Unary(op, argument) if region.live[slot] => {
            let range = region.ranges[argument as usize];
            range.width() <= NARROW * range.lo.abs().max(1.0) && !op.range(range).is_point()
        }
        _ => false,
    };
    let doubtful: Vec<usize> = form.shape.choices.iter().copied().filter(is_on_edge).collect();
    if doubtful.is_empty() {
        return Ok(false);
    }
    let fixed = |range: &Interval| range.is_point().then(|| Real::double(range.lo));
    let variables: Vec<_> = region.variables(form).iter().map(fixed).collect();
    if variables.iter().all(Option::is_none) {
        return Ok(false);
    }
    region.work += 300 * form.bounding.tape.len() as u64;
    let values = exact::evaluate(&form.graph, &form.bounding, &variables);
    for (slot, value) in doubtful.into_iter().filter_map(|slot| Some((slot, values[slot].as_ref()?))) {
        region.restrict(form, slot, value.range(), Cause::of(Technique::Propagation))?;
    }
    Ok(true)
}

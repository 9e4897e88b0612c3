//! Feasible points with no local solver: Algorithm 2 of Füllner, Kirst and Stein ("Convergent upper bounds in
//! global minimization with nonlinear equality constraints"), on a box of the search, with outward rounding.
//!
//! Miranda's theorem gives a zero where each equation has opposite signs on one pair of opposite faces. It is
//! tried on the box, on the box extended, and in coordinates that make the Jacobian the identity.

mod equations;
mod failure;
mod frame;
#[cfg(test)]
mod tests;

use crate::presolve::Formulation;
use crate::presolve::SizeLimit;
use crate::verify::Candidate;
use arith::{Grade, Interval};
use equations::Equations;
pub use failure::Failure;
use frame::Frame;
pub use frame::Stage;
use model::event::{Face, Proof};

/// The linear algebra is dense: it takes the square of the number of equations times that of the unknowns.
const PRODUCTS: SizeLimit = SizeLimit {
    technique: "Miranda's test on whole boxes",
    most: 4_000_000,
    of: "products of two equations and an unknown",
};
/// A zero gives a point to report only once its place is known to this relative accuracy.
const PLACE_TOLERANCE: f64 = 1e-7;

/// The test that succeeded on a box, or else the one that got furthest.
#[derive(Clone, Debug)]
pub struct Test {
    pub stage: Stage,
    /// The box that was tested, taken back to the variables.
    pub region: Vec<Interval>,
    /// Up to the first pair of faces that fails.
    pub faces: Vec<Face>,
    pub outcome: Result<Candidate, Failure>,
    /// In the units of [`lp::Lp::work`].
    pub work: u64,
}

/// Tries to prove that there is a feasible point in or beside `region`.
pub fn test(form: &Formulation, region: &[Interval]) -> Test {
    let plain = cascade(form, region, false);
    if !matches!(plain.outcome, Err(Failure::Unsettled(_))) {
        return plain;
    }
    let with_slacks = cascade(form, region, true);
    Test { work: plain.work + with_slacks.work, ..with_slacks }
}

/// Section 5.1: the cheap tests come first.
fn cascade(form: &Formulation, region: &[Interval], with_slacks: bool) -> Test {
    let mut equations = Equations::new(form, region, with_slacks);
    let failed = |stage, why| Test {
        stage,
        region: region.to_vec(),
        faces: Vec::new(),
        outcome: Err(why),
        work: 100 * form.stated.tape.len() as u64,
    };
    if !form.sizes.allow(&PRODUCTS, equations.len().pow(2).saturating_mul(equations.radii.len())) {
        return failed(Stage::Transformed, Failure::TooLarge);
    }
    if equations.len() > equations.radii.len() {
        return failed(Stage::Transformed, Failure::Singular);
    }
    let jacobian = equations.jacobian_at_centre();
    let mut furthest = failed(Stage::Transformed, Failure::Singular);
    let mut last_frame = None;
    for stage in Stage::ALL {
        let Some(frame) = Frame::new(stage, &jacobian, &equations.radii) else { continue };
        if last_frame.as_ref() == Some(&frame) {
            continue;
        }
        let test = attempt(form, &mut equations, stage, &frame);
        if test.progress() >= furthest.progress() {
            furthest = test;
        }
        if furthest.outcome.is_ok() {
            break;
        }
        last_frame = Some(frame);
    }
    Test { work: equations.work, ..furthest }
}

/// Phase 3: the sign tests, the way back and the containment check.
fn attempt(form: &Formulation, equations: &mut Equations, stage: Stage, frame: &Frame) -> Test {
    let mut faces = Vec::new();
    let region = equations.variables(&equations.hull(frame, &frame.ranges()));
    let outcome = equations.test_faces(frame, &mut faces).and_then(|()| {
        let zero = equations.locate_zero(frame);
        let objective = accept(form, equations, &zero)?;
        let proof = if faces.is_empty() {
            Proof::Direct
        } else {
            Proof::Miranda { region: region.clone(), faces: faces.clone() }
        };
        let point = zero.iter().map(|range| range.mid() + 0.0).collect();
        Ok(Candidate {
            point,
            objective: objective.mid(),
            upper: objective.hi,
            region: zero,
            proof,
            is_rough: false,
        })
    });
    Test { stage, region, faces, outcome, work: 0 }
}

/// The objective's range on a box that holds a zero of the equations, if that zero must be feasible.
fn accept(form: &Formulation, equations: &mut Equations, zero: &[Interval]) -> Result<Interval, Failure> {
    if !zero
        .iter()
        .all(|range| range.is_bounded() && range.width() <= PLACE_TOLERANCE * range.magnitude().max(1.0))
    {
        return Err(Failure::Wide);
    }
    let is_allowed = |variable: usize| {
        let (range, limits) = (zero[variable], &form.bounds[variable]);
        match equations::only_value(limits) {
            _ if form.is_integer(variable) && !(range.is_point() && range.lo.fract() == 0.0) => false,
            Some(value) => range == value.range(),
            None => range.is_within(limits.inner()),
        }
    };
    if let Some(variable) = (0..zero.len()).find(|&variable| !is_allowed(variable)) {
        return Err(Failure::OutOfBounds(variable));
    }
    let (system, values) = (&form.stated, equations.enclose(zero).to_vec());
    for (index, row) in system.rows.iter().enumerate() {
        let value = values[row.slot as usize];
        if value.grade == Grade::Partial
            || !value.range.is_within(row.inner) && !equations.settles(index, value.range)
        {
            return Err(Failure::Unsettled(index));
        }
    }
    let objective = values[system.objective as usize];
    (objective.grade > Grade::Partial && objective.range.is_bounded())
        .then_some(objective.range)
        .ok_or(Failure::Undefined)
}

impl Test {
    fn progress(&self) -> u8 {
        match self.outcome {
            Err(Failure::TooLarge | Failure::Singular) => 0,
            Err(Failure::Discontinuous(_) | Failure::NoSignChange(_)) => 1,
            Err(Failure::Wide) => 2,
            Err(Failure::OutOfBounds(_) | Failure::Undefined) => 3,
            Err(Failure::Unsettled(_)) => 4,
            Ok(_) => 5,
        }
    }
}

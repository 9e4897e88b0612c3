//! Proofs that a box holds at most one solution, or at most one local optimum.
//!
//! Two zeros of a map in a box differ by a vector that some matrix in its interval Jacobian sends to zero.
//! So there is at most one if every such matrix has independent columns.

use crate::presolve::SizeLimit;
use crate::presolve::{Formulation, Row};
use arith::{Grade, Graded, Interval, Number};
use model::{Gradients, Slot};
use nalgebra::DMatrix;

/// The linear algebra is dense.
const ORDER: SizeLimit = SizeLimit {
    technique: "proving that a listed solution is alone in its box",
    most: 300,
    of: "variables and active constraints",
};

type Matrix = DMatrix<Interval>;

/// An approximate left inverse `C`, and a bound below 1 on the row-sum norm of `I - C M` for every `M` in
/// `matrix`, which proves that the columns of each are independent.
fn left_inverse(matrix: &Matrix) -> Option<(DMatrix<f64>, f64)> {
    let (rows, columns) = matrix.shape();
    if columns == 0 {
        return Some((DMatrix::zeros(0, rows), 0.0));
    }
    if rows < columns || rows > ORDER.most || !matrix.iter().all(|entry| entry.is_bounded()) {
        return None;
    }
    let (q, r) = matrix.map(Interval::mid).qr().unpack();
    let inverse =
        r.solve_upper_triangular(&q.transpose()).filter(|inverse| inverse.iter().all(|x| x.is_finite()))?;
    let mut norm: f64 = 0.0;
    for row in 0..columns {
        let error = |column: usize| {
            let identity = Interval::point(f64::from(row == column));
            (0..rows).fold(identity, |rest, k| rest - matrix[(k, column)] * inverse[(row, k)]).abs()
        };
        norm = norm.max(
            Some((0..columns).fold(Interval::ZERO, |sum, column| sum + error(column)).hi)
                .filter(|sum| *sum < 1.0)?,
        );
    }
    Some((inverse, norm))
}

/// The stated system's derivatives on a box, in the variables that are free in it.
struct Derivatives<'a> {
    form: &'a Formulation<'a>,
    values: Vec<Graded>,
    ranges: Vec<Interval>,
    gradients: Gradients<Interval>,
    free: Vec<usize>,
}

impl<'a> Derivatives<'a> {
    fn new(form: &'a Formulation, region: &[Interval], free: Vec<usize>) -> Option<Self> {
        let (system, mut values, mut gradients) = (&form.stated, Vec::new(), Gradients::default());
        let supports = system.supports.as_ref().filter(|_| form.sizes.allow(&ORDER, free.len()))?;
        system.tape.eval(region.iter().map(|&range| Graded::constant(range)), &mut values);
        let ranges: Vec<Interval> = values.iter().map(|value| value.range).collect();
        gradients.update(&system.tape, supports, &ranges);
        Some(Self { form, values, ranges, gradients, free })
    }

    fn place(&self, variable: usize) -> Option<usize> {
        self.free.binary_search(&variable).ok()
    }

    fn gradient(&self, slot: Slot) -> Vec<Interval> {
        let mut gradient = vec![Interval::ZERO; self.free.len()];
        for (variable, slope) in
            self.form.stated.supports.iter().flat_map(|supports| self.gradients.of(supports, slot))
        {
            self.place(variable).into_iter().for_each(|place| gradient[place] = slope);
        }
        gradient
    }

    fn grade(&self, slot: Slot) -> Grade {
        self.values[slot as usize].grade
    }
}

/// Whether the equalities alone leave at most one point of `region`.
pub fn at_most_one_solution(form: &Formulation, region: &[Interval]) -> bool {
    let free =
        (0..region.len()).filter(|&j| !region[j].is_point() && form.bounds[j].fixed().is_none()).collect();
    let Some(on_box) = Derivatives::new(form, region, free) else { return false };
    let equalities =
        form.stated.rows.iter().filter(|row| row.is_equality && on_box.grade(row.slot) >= Grade::Lipschitz);
    let gradients: Vec<Vec<Interval>> = equalities.map(|row| on_box.gradient(row.slot)).collect();
    left_inverse(&Matrix::from_fn(gradients.len(), on_box.free.len(), |row, column| gradients[row][column]))
        .is_some()
}

/// Whether `region` holds at most one local optimum.
///
/// If the constraints that may be active have independent gradients, an optimum has multipliers. If no
/// inequality's multiplier can be zero, they are all active at it. Every optimum is then a zero of one set of
/// optimality conditions.
pub fn at_most_one_optimum(form: &Formulation, region: &[Interval]) -> bool {
    at_most_one_solution(form, region)
        || optimality_conditions(form, region).is_some_and(|jacobian| left_inverse(&jacobian).is_some())
}

/// The Jacobian of those conditions in the variables and multipliers, if they apply.
fn optimality_conditions(form: &Formulation, region: &[Interval]) -> Option<Matrix> {
    let system = &form.stated;
    if (0..region.len()).any(|j| form.is_integer(j) && !region[j].is_point()) {
        return None;
    }
    let moves = |j: usize| !form.is_integer(j) && form.bounds[j].fixed().is_none();
    // The functions must be smooth a little past the box, or an optimum on its edge could sit on a jump.
    let widen = |(j, range): (usize, &Interval)| {
        if moves(j) { Interval::new(range.lo.next_down(), range.hi.next_up()) } else { *range }
    };
    let around: Vec<Interval> = region.iter().enumerate().map(widen).collect();
    let mut on_box = Derivatives::new(form, &around, (0..region.len()).filter(|&j| moves(j)).collect())?;
    if system.tape.outputs.iter().any(|&slot| on_box.grade(slot) < Grade::Smooth) {
        return None;
    }

    let is_clear = |range: Interval, limits: Interval| limits.lo < range.lo && range.hi < limits.hi;
    // An inequality must be active at a known one of its limits.
    let is_one_sided = |range: Interval, limits: Interval| limits.lo < range.lo || range.hi < limits.hi;
    let mut active: Vec<(Slot, bool)> = Vec::new();
    let rows = system.rows.iter().map(|&Row { slot, inner, is_equality, .. }| (slot, inner, is_equality));
    for (slot, limits, is_equality) in
        rows.chain(on_box.free.iter().map(|&j| (j as Slot, form.bounds[j].inner(), false)))
    {
        let range = on_box.ranges[slot as usize];
        if is_clear(range, limits) || on_box.gradient(slot).iter().all(|slope| slope.is_zero()) {
            continue;
        }
        active.push((is_equality || is_one_sided(range, limits)).then_some((slot, is_equality))?);
    }
    let (n, m) = (on_box.free.len(), active.len());
    let normals: Vec<Vec<Interval>> = active.iter().map(|&(slot, _)| on_box.gradient(slot)).collect();
    let normals = Matrix::from_fn(n, m, |variable, constraint| normals[constraint][variable]);
    let multipliers = multipliers(&normals, &on_box.gradient(system.objective))?;
    if !form.sizes.allow(&ORDER, n + m)
        || active
            .iter()
            .zip(&multipliers)
            .any(|(&(_, is_equality), range)| !is_equality && range.contains(0.0))
    {
        return None;
    }

    let mut jacobian = Matrix::from_element(n + m, n + m, Interval::ZERO);
    jacobian.view_mut((0, n), (n, m)).copy_from(&normals);
    jacobian.view_mut((n, 0), (m, n)).copy_from(&normals.transpose());
    let seeds =
        active.iter().map(|entry| entry.0).zip(multipliers).chain([(system.objective, Interval::ONE)]);
    let place = |variable: usize| on_box.free.binary_search(&variable).ok();
    on_box.gradients.hessian(
        (&system.tape, system.supports.as_ref()?),
        &on_box.ranges,
        seeds,
        |row, column, part| {
            place(row).zip(place(column)).into_iter().for_each(|entry| jacobian[entry] += part);
        },
    );
    Some(jacobian)
}

/// Encloses every solution of `gradient + normals * multipliers = 0`, if the normals are independent.
fn multipliers(normals: &Matrix, gradient: &[Interval]) -> Option<Vec<Interval>> {
    let (inverse, norm) = left_inverse(normals)?;
    let solve = |right: &[Interval]| -> Vec<Interval> {
        let product = |row: usize| {
            right.iter().enumerate().fold(Interval::ZERO, |sum, (k, &entry)| sum - entry * inverse[(row, k)])
        };
        (0..inverse.nrows()).map(product).collect()
    };
    let guess: Vec<f64> = solve(gradient).into_iter().map(Interval::mid).collect();
    let residual = |row: usize| {
        guess.iter().enumerate().fold(gradient[row], |sum, (k, &weight)| sum + normals[(row, k)] * weight)
    };
    let steps = solve(&(0..gradient.len()).map(residual).collect::<Vec<_>>());
    let largest = steps
        .iter()
        .try_fold(0.0, |most: f64, step| step.is_bounded().then(|| most.max(step.magnitude())))?;
    // The error `e` is `step + (I - C M) e`.
    let spread = Interval::new(-largest, largest) * norm / (Interval::ONE - Interval::point(norm));
    Some(guess.iter().zip(steps).map(|(&guess, step)| Interval::point(guess) + step + spread).collect())
}

#[cfg(test)]
mod tests {
    use super::*;
    use arith::Unary;
    use fastrand::Rng;
    use model::Source;
    use model::event::Options;
    use model::random::{self, Family};
    use model::{Constraint, Limits, Model, Span, Variable};

    /// The equations hold at a point, and are even in the first variable, so they hold at its mirror image.
    #[test]
    fn a_box_with_two_solutions_is_never_said_to_hold_one() {
        let mut alone = 0;
        for seed in random::seeds(2000) {
            let (rng, mut model, mut source) =
                (&mut Rng::with_seed(seed), Model::default(), Default::default());
            let point = [0.1 + rng.f64(), random::number(rng)];
            let [x, y] = point.map(|_| model.add_variable(Variable::default()));
            let arguments = [model.graph.unary(Unary::PowInt(2), x), y];
            for _ in 0..2 {
                let shape = random::expression(rng, &mut source, 2, 3, Family::All);
                let body = model.graph.import(&source, &[shape], |_, j| arguments[j])[0];
                let copy = model.graph.clone();
                let value = model.graph.import(&copy, &[body], |graph, j| graph.number(point[j]))[0];
                let limits =
                    model.graph.as_constant(value).cloned().map(Limits::equal_to).unwrap_or_default();
                model.constraints.push(Constraint {
                    name: String::new(),
                    body,
                    limits,
                    span: Span::default(),
                });
            }
            let form = Formulation::new(&model, &Options::default());
            let mut region = point.map(|x| Interval::new(x - 1e-6, x + 1e-6));
            alone += u32::from(at_most_one_solution(&form, &region));
            region[0] = region[0].hull(-region[0]);
            assert!(!at_most_one_solution(&form, &region), "seed {seed}");
        }
        assert!(alone > 200, "only {alone}");
    }

    #[test]
    fn an_optimum_is_alone_only_where_its_conditions_are_regular() {
        let is_alone = |rest: &str, region: [(f64, f64); 2]| {
            let text = format!("var x in [-2, 2]; var y in [-2, 2]; {rest}");
            let problem = formats::parse(Source::from_text("test.mod", &text)).unwrap();
            at_most_one_optimum(
                &Formulation::new(&problem.model, &Options::default()),
                &region.map(Interval::from),
            )
        };
        let wells = "minimize f: (x^2 - 1)^2 + y^2;";
        assert!(is_alone(wells, [(0.95, 1.05), (-1.0, 1.0)]) && !is_alone(wells, [(-1.0, 1.0), (0.0, 0.0)]));
        let top = [(-0.01, 0.01), (0.99, 1.01)];
        assert!(is_alone("maximize f: y; s.t. c: x^2 + y^2 <= 1;", top));
        assert!(!is_alone("maximize f: y + x^2; s.t. c: x^2 + y <= 1;", top));
        assert!(!is_alone("minimize f: (y - 1)^2 - x^2; s.t. c: x^2 <= 1e-6;", top));
    }
}

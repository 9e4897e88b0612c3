use super::block::{Method, Sparse, dense_rests};
use super::matrix::Matrix;
use super::singular::least_singular_value;
use arith::Interval;
use fastrand::Rng;
use nalgebra::DMatrix;

fn sparse(dense: &DMatrix<f64>) -> Matrix {
    let mut matrix = Matrix::default();
    matrix.reset(dense.ncols());
    for row in 0..dense.nrows() {
        let columns = (0..dense.ncols()).filter(|&column| dense[(row, column)] != 0.0);
        matrix.push_row(columns.map(|column| (column as u32, Interval::point(dense[(row, column)]))));
    }
    matrix
}

fn random_matrix(rng: &mut Rng, height: usize, width: usize) -> DMatrix<f64> {
    let mut dense = DMatrix::zeros(height, width);
    for row in 0..height {
        (0..3).for_each(|_| dense[(row, rng.usize(..width))] = f64::from(rng.i32(-8..=8)) / 8.0);
        dense[(row, row)] = 0.5 + rng.f64();
    }
    dense
}

/// `|A' y| / |y|` for a good `y`, which is at least the least singular value.
fn least_stretch(dense: &DMatrix<f64>) -> f64 {
    let inverse = (dense * dense.transpose()).try_inverse().unwrap();
    let y = (0..50).fold(DMatrix::from_element(dense.nrows(), 1, 1.0), |y, _| (&inverse * y).normalize());
    (dense.transpose() * y).norm()
}

#[test]
fn the_least_singular_value_is_bounded_from_below_and_closely() {
    for seed in model::random::seeds(40) {
        let rng = &mut Rng::with_seed(seed);
        let (height, spare) = (rng.usize(2..60), rng.usize(0..3) * rng.usize(0..20));
        let mut dense = random_matrix(rng, height, height + spare);
        let (bound, truth) =
            (least_singular_value(&sparse(&dense), &|| false, &mut 0), least_stretch(&dense));
        assert!(
            bound.is_some_and(|bound| 0.05 * truth < bound && bound <= truth),
            "seed {seed}: {bound:?}, {truth}"
        );
        dense.set_row(0, &(dense.row(height - 1) * 2.0));
        assert_eq!(least_singular_value(&sparse(&dense), &|| false, &mut 0), None, "seed {seed}");
    }
}

#[test]
fn a_singular_value_whose_square_is_lost_in_rounding_is_still_bounded() {
    let (order, mut matrix) = (20_000, Matrix::default());
    matrix.reset(order as usize);
    for row in 0..order {
        let entries = [(row - 1, -1.0), (row, 2.0), (row + 1, -1.0)].into_iter();
        let inside = entries.filter(|entry| (0..order).contains(&entry.0));
        matrix.push_row(inside.map(|(at, entry)| (at as u32, Interval::point(entry))));
    }
    let truth = (2.0 * (std::f64::consts::FRAC_PI_2 / f64::from(order + 1)).sin()).powi(2);
    let bound = least_singular_value(&matrix, &|| false, &mut 0).unwrap();
    assert!(0.05 * truth < bound && bound <= truth, "{bound}, {truth}");
}

/// The worst residual for one unknown has the signs of its row of the inverse, and so has the worst Jacobian.
#[test]
fn each_method_bounds_the_worst_rest() {
    for seed in model::random::seeds(30) {
        let rng = &mut Rng::with_seed(seed);
        let order = rng.usize(2..50);
        let dense = random_matrix(rng, order, order);
        let [sizes, radii] = [(); 2].map(|()| Vec::from_iter((0..order).map(|_| 1e-12 * rng.f64())));
        let (middle, mut wide) = (sparse(&dense), Matrix::default());
        wide.reset(order);
        for row in middle.rows() {
            wide.push_row(row.iter().map(|&(at, entry)| (at, entry + Interval::new(-0.25, 0.25))));
        }
        let inverse = dense.try_inverse().unwrap();
        let size =
            |row: usize| sizes[row] + middle.row(row).iter().map(|e| 0.25 * radii[e.0 as usize]).sum::<f64>();
        let worst = |index: usize| (0..order).map(|row| inverse[(index, row)].abs() * size(row)).sum::<f64>();
        let (mut block, _) = Sparse::new(&middle, &sizes, &|| false, &mut 0).unwrap();
        let norm = Method::Norm(least_singular_value(&middle, &|| false, &mut 0).unwrap());
        let by_method = [Method::Factors, norm, Method::Rows].map(|method| {
            block.method = method;
            block.rests(&wide, &sizes, &radii, &|| false, &mut 0)
        });
        for (method, rests) in
            by_method.into_iter().chain([dense_rests(&wide, &sizes, &radii, &mut 0)]).enumerate()
        {
            let holds = |(index, rest): (usize, &f64)| *rest >= (1.0 - 1e-8) * worst(index);
            assert!(rests.unwrap().iter().enumerate().all(holds), "seed {seed}, method {method}");
        }
    }
}

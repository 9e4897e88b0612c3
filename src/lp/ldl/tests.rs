use super::{Inertia, Ldl, Refusal};
use fastrand::Rng;

type Triplets = Vec<(u32, u32, f64)>;

fn factored(order: usize, matrix: &Triplets, threshold: f64) -> (Ldl, Result<Inertia, Refusal>) {
    let (entries, values): (Vec<_>, Vec<_>) = matrix.iter().map(|&(i, j, value)| ((i, j), value)).unzip();
    let mut ldl = Ldl::default();
    let inertia =
        ldl.analyse(order, &entries, &|| false).and_then(|()| ldl.factor(&values, threshold, &|| false));
    (ldl, inertia)
}

fn times(matrix: &Triplets, x: &[f64]) -> Vec<f64> {
    let mut product = vec![0.0; x.len()];
    for &(i, j, value) in matrix {
        product[i as usize] += value * x[j as usize];
        product[j as usize] += if i == j { 0.0 } else { value * x[i as usize] };
    }
    product
}

fn assert_solves(ldl: &mut Ldl, matrix: &Triplets, order: usize) {
    let rhs = times(matrix, &Vec::from_iter((0..order).map(|i| (i as f64).cos())));
    let mut x = Vec::new();
    assert!(ldl.solve_refined(&rhs, &mut x, 1e-14) < 1e-12);
    assert!(times(matrix, &x).iter().zip(&rhs).all(|(a, b)| (a - b).abs() < 1e-8));
}

/// `[H J'; J 0]`, where `J` has full rank and `H` is definite on its null space, though not on the whole.
fn saddle(rng: &mut Rng, n: u32, m: u32, density: u32) -> Triplets {
    let mut matrix: Triplets = (m..n).map(|j| (j, j, 1.0 + rng.f64())).collect();
    for i in 0..m {
        matrix.extend([(n + i, i, 1.0), (i, n + i, 1.0), (i, i, -1e-4 * f64::from(rng.u8(..2)))]);
        matrix.extend((0..density).map(|_| (n + i, rng.u32(..n), (rng.f64() - 0.5) / f64::from(density))));
    }
    matrix
}

#[test]
fn saddle_points_have_their_inertia_and_are_solved() {
    for seed in 0..150 {
        let rng = &mut Rng::with_seed(seed);
        let n = rng.u32(1..if seed % 10 == 0 { 200 } else { 30 });
        let (m, density) = (rng.u32(..=n), rng.u32(..12));
        let (matrix, order) = (saddle(rng, n, m, density), (n + m) as usize);
        let (mut ldl, inertia) = factored(order, &matrix, [0.1, 1e-3, 1e-8][seed as usize % 3]);
        assert_eq!(
            inertia,
            Ok(Inertia { positive: n as usize, negative: m as usize, zero: 0 }),
            "seed {seed}"
        );
        assert_solves(&mut ldl, &matrix, order);
    }
}

#[test]
fn the_columns_multiply_out_to_the_matrix_and_respect_the_threshold() {
    for seed in 0..100 {
        let rng = &mut Rng::with_seed(seed);
        let order = rng.u32(1..90);
        let matrix: Triplets = (0..rng.u32(..8 * order))
            .map(|_| (rng.u32(..order), rng.u32(..order), rng.f64() - 0.5))
            .collect();
        let (ldl, inertia) = factored(order as usize, &matrix, 0.1);
        assert!(inertia.is_ok(), "seed {seed}");
        let (x, columns) = (Vec::from_iter((0..order).map(|_| rng.f64())), Vec::from_iter(ldl.columns()));
        let entries = |k: usize| {
            let below = columns[k].rows.iter().zip(columns[k].values).map(|(&i, &value)| (i as usize, value));
            below.chain([(columns[k].index, 1.0)])
        };
        let inner =
            Vec::from_iter((0..x.len()).map(|k| entries(k).map(|(i, value)| value * x[i]).sum::<f64>()));
        let mut product = times(&matrix, &x);
        for (k, column) in columns.iter().enumerate() {
            let before = k.checked_sub(1).map_or(0.0, |k| columns[k].coupling * inner[k]);
            let weight =
                before + column.diagonal * inner[k] + column.coupling * inner.get(k + 1).unwrap_or(&0.0);
            entries(k).for_each(|(i, value)| product[i] -= value * weight);
            assert!(column.values.iter().all(|value| value.abs() <= 10.000_001), "seed {seed}");
        }
        assert!(product.iter().all(|miss| miss.abs() < 1e-10), "seed {seed}");
    }
}

#[test]
fn a_chain_with_a_dense_column_takes_linear_work() {
    let work = |n: u32| {
        let mut matrix: Triplets = (0..=n).map(|j| (j, j, 1e-10)).collect();
        (1..n).for_each(|k| matrix.extend([(n + k, k, 1.0), (n + k, k - 1, -0.999), (n + k, n, 1e-3)]));
        let (mut ldl, inertia) = factored(2 * n as usize, &matrix, 1e-6);
        assert_eq!(inertia.map(|inertia| inertia.negative), Ok(n as usize - 1));
        assert_solves(&mut ldl, &matrix, 2 * n as usize);
        ldl.work()
    };
    assert!(work(5000) < 12 * work(500));
}

#[test]
fn rows_over_dense_columns_do_not_pile_up() {
    let rng = &mut Rng::with_seed(1);
    let mut matrix: Triplets = (0..1030).map(|j| (j, j, if j < 30 { 1.0 } else { -1.0 })).collect();
    (30..1030).for_each(|i| matrix.extend((0..30).map(|j| (i, j, rng.f64()))));
    let (mut ldl, inertia) = factored(1030, &matrix, 0.0);
    assert_eq!(inertia, Ok(Inertia { positive: 30, negative: 1000, zero: 0 }));
    assert!(ldl.block_values.capacity() < 20_000 && ldl.columns().all(|column| column.coupling == 0.0));
    assert_solves(&mut ldl, &matrix, 1030);
}

#[test]
fn small_pivots_under_a_dense_row_take_linear_work() {
    let work = |n: u32| {
        let matrix: Triplets = (1..n).flat_map(|j| [(j, j, 1e-11), (j, 0, 1.0)]).collect();
        let (mut ldl, inertia) = factored(n as usize, &matrix, 1e-6);
        assert_eq!(inertia.map(|inertia| inertia.negative), Ok(1));
        assert_solves(&mut ldl, &matrix, n as usize);
        ldl.work()
    };
    assert!(work(5000) < 12 * work(500));
}

#[test]
fn odd_matrices_are_told_apart() {
    assert_eq!(factored(0, &vec![], 0.1).1, Ok(Inertia::default()));
    let singular = vec![(0, 0, 1.0), (1, 0, 1.0), (1, 1, 1.0)];
    assert_eq!(factored(3, &singular, 0.1).1, Ok(Inertia { positive: 1, negative: 0, zero: 2 }));
    for (bad, threshold) in [(f64::NAN, 0.1), (f64::INFINITY, 0.1), (f64::NAN, 0.0)] {
        assert_eq!(factored(2, &vec![(0, 0, 1.0), (1, 0, bad)], threshold).1, Err(Refusal::NotFinite));
    }
}

#[test]
fn it_can_be_stopped_and_refuses_a_huge_front() {
    let dense: Vec<_> = (0..100).flat_map(|i| (0..=i).map(move |j| (i, j))).collect();
    let mut ldl = Ldl::default();
    assert_eq!(ldl.analyse(100, &dense, &|| false), Ok(()));
    assert_eq!(ldl.factor(&vec![1.0; dense.len()], 0.1, &|| true), Err(Refusal::Stopped));
    // No leaf of this star has a pivot, so all are delayed to its centre.
    let star: Triplets = (1..8000).map(|i| (i, 0, 1.0)).collect();
    assert_eq!(factored(8000, &star, 0.1).1, Err(Refusal::TooLarge));
}

use super::*;
use arith::Interval;
use fastrand::Rng;

const RULE: Pivoting = Pivoting { threshold: 0.1, smallest: 1e-9, work_limit: u64::MAX };
type Column = Vec<(u32, f64)>;

fn random_column(rng: &mut Rng, height: usize, sure: usize) -> Column {
    let mut column = vec![(sure as u32, f64::from(rng.i32(4..9)))];
    for _ in 0..rng.usize(0..4) {
        let row = rng.u32(0..height as u32);
        if column.iter().all(|entry| entry.0 != row) {
            column.push((row, f64::from(rng.i32(-8..=8)) / 4.0));
        }
    }
    column
}

fn random_matrix(rng: &mut Rng, order: usize) -> Vec<Column> {
    let mut columns: Vec<Column> = (0..order).map(|sure| random_column(rng, order, sure)).collect();
    rng.shuffle(&mut columns);
    columns
}

fn factored(height: usize, columns: &[Column]) -> Lu {
    let mut lu = Lu::default();
    assert!(lu.factor(height, columns.iter().cloned(), RULE));
    lu
}

fn vector(length: usize, entries: &[(u32, f64)]) -> Vector {
    let mut vector = Vector::default();
    vector.reset(length);
    entries.iter().for_each(|&(index, value)| vector.add(index as usize, value));
    vector
}

fn assert_solves(lu: &mut Lu, columns: &[Column], right: &Column) {
    let (order, wanted) = (columns.len(), vector(columns.len(), right));
    let (mut x, mut y, mut product) = (wanted.clone(), wanted.clone(), vec![0.0; order]);
    lu.solve(&mut x);
    lu.solve_transposed(&mut y);
    for (index, column) in columns.iter().enumerate() {
        column.iter().for_each(|&(row, value)| product[row as usize] += value * x.get(index));
        let dot: f64 = column.iter().map(|&(row, value)| value * y.get(row as usize)).sum();
        assert!((dot - wanted.get(index)).abs() < 1e-7);
    }
    assert!((0..order).all(|row| (product[row] - wanted.get(row)).abs() < 1e-7));
}

#[test]
fn solves_stay_right_through_updates() {
    let (rng, mut updates) = (&mut Rng::with_seed(1), 0);
    for _ in 0..60 {
        let order = rng.usize(1..300);
        let mut columns = random_matrix(rng, order);
        columns.iter_mut().step_by(rng.usize(1..4)).for_each(|column| column.truncate(1));
        let mut lu = factored(order, &columns);
        assert_eq!(lu.rank(), order);
        for _ in 0..40 {
            let sure = rng.usize(0..order);
            let entering = random_column(rng, order, sure);
            assert_solves(&mut lu, &columns, &entering);
            let mut solution = vector(order, &entering);
            lu.solve_keeping(&mut solution, true);
            let leaving =
                (0..order).max_by(|&a, &b| solution.get(a).abs().total_cmp(&solution.get(b).abs())).unwrap();
            lu.solve_transposed_keeping(&mut vector(order, &[(leaving as u32, 1.0)]), true);
            updates += usize::from(lu.update(leaving, solution.get(leaving)));
            columns[leaving] = entering;
        }
    }
    assert_eq!(updates, 2400);
}

#[test]
fn dependent_columns_and_spare_rows_are_left_out() {
    let rng = &mut Rng::with_seed(2);
    for _ in 0..200 {
        let (order, spare) = (rng.usize(2..60), rng.usize(0..5));
        let mut columns: Vec<Column> =
            (0..order).map(|sure| random_column(rng, order + spare, sure)).collect();
        for _ in 0..rng.usize(0..6) {
            let mut sum = vector(order + spare, &columns[rng.usize(0..order)]);
            columns[rng.usize(0..order)].iter().for_each(|&(row, value)| sum.add(row as usize, value / 3.0));
            let mut column = Vec::new();
            sum.drain(|row, value| column.push((row as u32, value)));
            columns.push(column);
        }
        assert_eq!(factored(order + spare, &columns).rank(), order);
    }
}

#[test]
fn the_bound_holds_the_solution_and_refuses_intervals_with_a_singular_matrix() {
    let rng = &mut Rng::with_seed(3);
    for _ in 0..200 {
        let order = rng.usize(1..200);
        let columns = random_matrix(rng, order);
        let mut lu = factored(order, &columns);
        let (x, mut right) =
            (Vec::from_iter((0..order).map(|_| f64::from(rng.i32(-9..9)))), vec![0.0; order]);
        for (column, x) in columns.iter().zip(&x) {
            column.iter().for_each(|&(row, value)| right[row as usize] += value * x);
        }
        let widened = |by: Interval| {
            let columns = &columns;
            move |index: usize| columns[index].iter().map(move |&(row, value)| (row, by * value))
        };
        let bounds = lu.bound_solution(widened(Interval::ONE), &right).unwrap();
        assert!(x.iter().zip(&bounds).all(|(x, bound)| x.abs() <= *bound));
        assert_eq!(lu.bound_solution(widened(Interval::new(0.0, 1.0)), &right), None);
    }
}

#[test]
fn a_long_chain_with_a_full_column_and_row_takes_linear_work() {
    let work = |order: u32| {
        let link = |k: u32| vec![(k, 2.0), (k + 1, -1.0)];
        let mut columns: Vec<Column> = (0..order - 1).map(link).collect();
        columns.push((0..order).map(|row| (row, 1.0)).collect());
        columns.iter_mut().for_each(|column| column.push((order, 0.5)));
        columns.push(vec![(0, 1.0), (order, -1.0)]);
        let mut lu = factored(columns.len(), &columns);
        assert_solves(&mut lu, &columns, &vec![(7, 1.0)]);
        lu.work()
    };
    assert!(work(10_000) < 12 * work(1000));
}

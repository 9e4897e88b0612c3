use super::*;
use microlp::{ComparisonOp, OptimizationDirection, Problem};

struct Case {
    ranges: Vec<Interval>,
    rows: Vec<(Vec<Entry>, Interval)>,
}

fn random_entries(rng: &mut fastrand::Rng, n: usize) -> Vec<Entry> {
    let mut entries = vec![(n as u32 - 1, Interval::ONE)];
    for column in 0..n as u32 - 1 {
        if rng.bool() {
            entries.push((column, Interval::point(f64::from(rng.i32(-9..=9)) / 4.0)));
        }
    }
    entries
}

fn random_case(rng: &mut fastrand::Rng) -> Case {
    let n = rng.usize(1..10);
    let ranges =
        (0..n).map(|_| Interval::new(f64::from(rng.i32(-5..=0)), f64::from(rng.i32(0..9)))).collect();
    let rows = (0..rng.usize(0..12)).map(|_| {
        let limit = f64::from(rng.i32(-3..6));
        let limits = match rng.u8(0..8) {
            0 => Interval::point(limit),
            1..4 => Interval::at_least(-limit),
            _ => Interval::at_most(limit),
        };
        (random_entries(rng, n), limits)
    });
    Case { ranges, rows: rows.collect() }
}

fn oracle(case: &Case, objective: &[Entry]) -> f64 {
    let mut problem = Problem::new(OptimizationDirection::Minimize);
    let cost = |j: usize| objective.iter().find(|entry| entry.0 == j as u32).map_or(0.0, |entry| entry.1.lo);
    let columns: Vec<_> = case
        .ranges
        .iter()
        .enumerate()
        .map(|(j, range)| problem.add_var(cost(j), (range.lo, range.hi)))
        .collect();
    for (entries, limits) in &case.rows {
        let terms: Vec<_> = entries.iter().map(|&(j, weight)| (columns[j as usize], weight.lo)).collect();
        for (op, limit) in [(ComparisonOp::Ge, limits.lo), (ComparisonOp::Le, limits.hi)] {
            if limit.is_finite() {
                problem.add_constraint(terms.as_slice(), op, limit);
            }
        }
    }
    problem.solve().map_or(f64::INFINITY, |outcome| outcome.into_solution().unwrap().objective())
}

fn load(case: &Case, is_sparse: bool) -> Lp {
    let mut lp = if is_sparse { Lp::sparse() } else { Lp::default() };
    lp.reset(case.ranges.iter().copied());
    for (entries, limits) in &case.rows {
        lp.add_row(entries, *limits);
    }
    lp
}

fn agree(bound: f64, truth: f64) -> bool {
    bound == truth || (bound <= truth + 1e-9 && bound > truth - 1e-6)
}

#[test]
fn bounds_match_an_independent_solver_from_cold_warm_and_feasible_starts() {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut infeasible = 0;
    for _ in 0..3000 {
        let case = random_case(&mut rng);
        let mut lp = load(&case, rng.bool());
        if rng.bool() {
            let status = |column: usize| [Status::Upper, Status::Basic, Status::Basic][column % 3];
            lp.restore(status, |_| Status::Lower, &|| false);
        }
        for _ in 0..3 {
            let objective = random_entries(&mut rng, case.ranges.len());
            let (bound, truth) =
                (lp.minimize(&objective, f64::INFINITY, &|| false).bound, oracle(&case, &objective));
            assert!(agree(bound, truth), "{bound} against {truth}");
            infeasible += usize::from(truth.is_infinite());
        }
    }
    assert!(infeasible > 100 && infeasible < 8000);
}

#[test]
fn a_program_that_loses_and_gains_rows_matches_an_independent_solver() {
    let mut rng = fastrand::Rng::with_seed(4);
    for _ in 0..500 {
        let mut case = random_case(&mut rng);
        let mut waiting = std::mem::take(&mut case.rows);
        let (mut lp, mut numbers) = (load(&case, rng.bool()), Vec::new());
        let (objective, frame) = (random_entries(&mut rng, case.ranges.len()), case.ranges.clone());
        for _ in 0..8 {
            for (entries, limits) in waiting.drain(..waiting.len().min(3)) {
                numbers.push(lp.add_row(&entries, limits));
                case.rows.push((entries, limits));
            }
            let (saved, column) = (lp.clone(), rng.usize(..frame.len()));
            case.ranges[column] = frame[column].intersect(Interval::at_most(rng.u8(..4).into()));
            lp.set_range(column, case.ranges[column]);
            let (bound, truth) =
                (lp.minimize(&objective, f64::INFINITY, &|| false).bound, oracle(&case, &objective));
            assert!(agree(bound, truth), "{bound} against {truth}");
            if rng.bool() {
                let work = lp.work();
                lp.go_back(&saved);
                assert!(lp.work() > work);
            }
            case.ranges[column] = frame[column];
            lp.set_range(column, frame[column]);
            if !numbers.is_empty() {
                let place = rng.usize(..numbers.len());
                waiting.push(case.rows.remove(place));
                lp.remove_rows(numbers.remove(place).map(|row| row as u32).as_slice());
            }
        }
    }
}

#[test]
fn ranges_from_reduced_costs_keep_every_good_point() {
    let mut rng = fastrand::Rng::with_seed(2);
    let mut narrowed = 0;
    for _ in 0..300 {
        let mut case = random_case(&mut rng);
        let (mut lp, objective) = (load(&case, rng.bool()), random_entries(&mut rng, case.ranges.len()));
        let outcome = lp.minimize(&objective, f64::INFINITY, &|| false);
        if !outcome.solved {
            continue;
        }
        case.rows.push((objective, Interval::at_most(outcome.bound + 1.0)));
        for column in 0..case.ranges.len() {
            let range = lp.range_within(column, 1.0);
            narrowed += usize::from(range != case.ranges[column]);
            assert!(range.lo <= oracle(&case, &[(column as u32, Interval::ONE)]) + 1e-9);
            assert!(-range.hi <= oracle(&case, &[(column as u32, -Interval::ONE)]) + 1e-9);
        }
    }
    assert!(narrowed > 100);
}

#[test]
fn inexact_weights_on_unbounded_columns_still_give_a_bound() {
    let tenth = Interval::ONE / Interval::point(10.0);
    let mut lp = Lp::default();
    lp.reset([Interval::NONNEGATIVE; 2]);
    lp.add_row(&[(0, tenth), (1, tenth * 3.0)], Interval::at_least(1.0));
    let bound = lp.minimize(&[(0, Interval::ONE), (1, Interval::point(4.0))], f64::INFINITY, &|| false).bound;
    assert!(bound <= 10.0 && bound > 10.0 - 1e-6, "{bound}");
}

#[test]
fn an_unbounded_program_gives_no_bound() {
    let mut lp = Lp::default();
    lp.reset([Interval::ENTIRE, Interval::NONNEGATIVE]);
    lp.add_row(&[(0, Interval::ONE), (1, Interval::ONE)], Interval::at_least(1.0));
    assert_eq!(lp.minimize(&[(0, Interval::ONE)], f64::INFINITY, &|| false).bound, f64::NEG_INFINITY);
}

#[test]
fn free_columns_that_only_rows_hold_get_true_and_mostly_tight_bounds() {
    let mut rng = fastrand::Rng::with_seed(3);
    let (mut feasible, mut tight) = (0, 0);
    for _ in 0..600 {
        let mut case = random_case(&mut rng);
        let objective = random_entries(&mut rng, case.ranges.len());
        let truth = oracle(&case, &objective);
        for (range, column) in case.ranges.iter_mut().zip(0..).filter(|_| rng.bool()) {
            let third = Interval::ONE / Interval::point(3.0);
            case.rows.push((vec![(column, third)], *range * third));
            *range = Interval::ENTIRE;
        }
        let bound = load(&case, rng.bool()).minimize(&objective, f64::INFINITY, &|| false).bound;
        assert!(bound <= truth + 1e-9, "{bound} against {truth}");
        feasible += usize::from(truth.is_finite());
        tight += usize::from(truth.is_finite() && agree(bound, truth));
    }
    assert!(10 * tight > 8 * feasible, "{tight} of {feasible}");
}

#[test]
fn a_ray_does_not_outlive_its_program() {
    let (mut lp, x) = (Lp::default(), [(0, Interval::ONE)]);
    lp.reset([Interval::new(0.0, 9.0)]);
    lp.add_row(&x, Interval::at_least(2.0));
    lp.add_row(&x, Interval::at_most(1.0));
    assert_eq!(lp.minimize(&x, f64::INFINITY, &|| false).bound, f64::INFINITY);
    // This objective cannot be scaled, so the simplex method does not run.
    lp.reset([Interval::new(1e10, 2e10)]);
    let bound = lp.minimize(&[(0, Interval::point(1e300))], f64::INFINITY, &|| false).bound;
    assert!(bound < f64::INFINITY && lp.duals().is_empty(), "{bound}");
}

use crate::{Entry, Lp, Status};
use arith::Interval;
use fastrand::Rng;

/// A program with a planted optimum. Its numbers are small and dyadic, so the optimum is exact.
struct Planted {
    ranges: Vec<Interval>,
    rows: Vec<(Vec<Entry>, Interval)>,
    objective: Vec<Entry>,
    point: Vec<f64>,
    optimum: f64,
}

/// Limits around `value`, and a multiplier for them. Many are met with a multiplier of zero, which is degenerate.
fn limits_around(rng: &mut Rng, value: f64, open_one_in: u8) -> (Interval, f64) {
    let (size, room) = (f64::from(rng.u8(0..4)), f64::from(rng.u8(1..9)));
    let far = if rng.u8(..open_one_in) == 0 { f64::INFINITY } else { room };
    match rng.u8(..7) {
        0 => (Interval::point(value), size - 2.0),
        1 | 2 => (Interval::new(value, value + far), size),
        3 => (Interval::new(value - far, value), -size),
        4 => (Interval::new(value - far, value + far), 0.0),
        _ => (Interval::new(value - room, value + far), 0.0),
    }
}

/// Rows and columns are scaled by powers of two up to `spread`.
fn planted(rng: &mut Rng, spread: i32, open_one_in: u8) -> Planted {
    let (n, m) = (rng.usize(100..400), rng.usize(100..500));
    let unit = |rng: &mut Rng| f64::from(rng.i32(-spread..=spread)).exp2();
    let units: Vec<f64> = (0..n).map(|_| unit(rng)).collect();
    let point: Vec<f64> = (0..n).map(|_| f64::from(rng.i8(-4..9))).collect();
    let (ranges, mut costs): (Vec<_>, Vec<_>) =
        point.iter().map(|&x| limits_around(rng, x, open_one_in)).unzip();
    let mut rows = Vec::new();
    for _ in 0..m {
        let first = rng.usize(..n);
        let length = if rng.u8(..40) == 0 { 60 } else { rng.usize(2..6) };
        let entries: Vec<(usize, f64)> =
            (0..length).map(|_| ((first + rng.usize(..30)) % n, f64::from(rng.i8(-6..=6)) / 2.0)).collect();
        let (limits, multiplier) = limits_around(rng, entries.iter().map(|&(j, a)| a * point[j]).sum(), 1);
        entries.iter().for_each(|&(j, a)| costs[j] += multiplier * a);
        let scale = unit(rng);
        let entries = entries.iter().map(|&(j, a)| (j as u32, Interval::point(a * scale / units[j])));
        rows.push((entries.collect(), limits * scale));
    }
    Planted {
        ranges: ranges.iter().zip(&units).map(|(&range, &unit)| range * unit).collect(),
        rows,
        objective: (0..n).map(|j| (j as u32, Interval::point(costs[j] / units[j]))).collect(),
        optimum: costs.iter().zip(&point).map(|(cost, x)| cost * x).sum(),
        point: point.iter().zip(&units).map(|(x, unit)| x * unit).collect(),
    }
}

fn load(ranges: &[Interval], rows: &[(Vec<Entry>, Interval)]) -> (Lp, Vec<Option<usize>>) {
    let mut lp = Lp::sparse();
    lp.budget = Some(u64::MAX);
    lp.reset(ranges.iter().copied());
    let numbers = rows.iter().map(|(entries, limits)| lp.add_row(entries, *limits)).collect();
    (lp, numbers)
}

fn minimize(lp: &mut Lp, objective: &[Entry]) -> f64 {
    lp.minimize(objective, f64::INFINITY, &|| false).bound
}

fn is_near(bound: f64, truth: f64) -> bool {
    bound == truth || (bound - truth).abs() <= 1e-6 * (1.0 + truth.abs())
}

/// How many of 40 bounds are tight. None may be false.
fn tight_bounds(spread: i32, open_one_in: u8) -> usize {
    let is_tight = |&seed: &u64| {
        let case = planted(&mut Rng::with_seed(seed), spread, open_one_in);
        let bound = minimize(&mut load(&case.ranges, &case.rows).0, &case.objective);
        assert!(bound <= case.optimum, "seed {seed}: {bound} against {}", case.optimum);
        is_near(bound, case.optimum)
    };
    (0..40).filter(is_tight).count()
}

#[test]
fn degenerate_and_badly_scaled_programs_get_tight_bounds() {
    assert_eq!([0, 6, 14].map(|spread| tight_bounds(spread, u8::MAX)), [40; 3]);
}

/// Where the optimum runs along a ray of no cost, no multipliers have the room that a correction needs.
#[test]
fn programs_with_many_unbounded_columns_get_true_and_mostly_tight_bounds() {
    let tight = [0, 6].map(|spread| tight_bounds(spread, 3));
    assert!(tight.iter().all(|&count| count >= 32), "{tight:?}");
}

#[test]
fn asking_for_less_than_the_optimum_is_proved_infeasible() {
    for seed in 0..20 {
        let mut case = planted(&mut Rng::with_seed(seed), 4, u8::MAX);
        case.ranges.iter_mut().for_each(|range| *range = range.intersect(Interval::new(-1e3, 1e3)));
        case.rows.push((case.objective.clone(), Interval::at_most(case.optimum - 0.5)));
        assert_eq!(minimize(&mut load(&case.ranges, &case.rows).0, &[]), f64::INFINITY, "seed {seed}");
    }
}

#[test]
fn a_program_that_lives_through_changes_agrees_with_a_fresh_one_in_fewer_pivots() {
    let (mut warm_pivots, mut cold_pivots) = (0, 0);
    for seed in 0..8 {
        let rng = &mut Rng::with_seed(seed);
        let mut case = planted(rng, 3, u8::MAX);
        case.ranges.iter_mut().for_each(|range| *range = range.intersect(Interval::new(-1e3, 1e3)));
        let (mut lp, mut numbers) = load(&case.ranges, &case.rows);
        let (mut is_in, mut ranges) = (vec![true; case.rows.len()], case.ranges.clone());
        for _ in 0..12 {
            (0..ranges.len()).for_each(|column| lp.set_range(column, case.ranges[column]));
            for _ in 0..8 {
                let row = rng.usize(..is_in.len());
                is_in[row] ^= true;
                match is_in[row] {
                    true => numbers[row] = lp.add_row(&case.rows[row].0, case.rows[row].1),
                    false => lp.remove_rows(numbers[row].take().map(|number| number as u32).as_slice()),
                }
            }
            for _ in 0..5 {
                let column = rng.usize(..ranges.len());
                let side = [Interval::at_most, Interval::at_least, Interval::point][rng.usize(..3)];
                ranges[column] = case.ranges[column].intersect(side(case.point[column]));
            }
            ranges.iter().enumerate().for_each(|(column, &range)| lp.set_range(column, range));
            if rng.u8(..6) == 0 {
                let status = |index: usize| [Status::Basic, Status::Lower, Status::Upper][index % 3];
                lp.restore(status, status, &|| false);
            }
            let rows =
                Vec::from_iter(case.rows.iter().zip(&is_in).filter(|row| *row.1).map(|row| row.0.clone()));
            let mut fresh = load(&ranges, &rows).0;
            // The second objective starts from a feasible vertex, as in OBBT.
            for objective in [&case.objective[..], &[(rng.u32(..100), Interval::ONE)]] {
                let (warm, cold) = (minimize(&mut lp, objective), minimize(&mut fresh, objective));
                let planted: f64 = objective.iter().map(|&(j, cost)| cost.lo * case.point[j as usize]).sum();
                assert!(warm <= planted && is_near(warm, cold), "seed {seed}: {warm}, {cold} and {planted}");
            }
            cold_pivots += fresh.pivots();
        }
        warm_pivots += lp.pivots();
    }
    assert!(2 * warm_pivots < cold_pivots, "{warm_pivots} and {cold_pivots}");
}

#[test]
fn a_long_chain_of_free_columns_is_bounded_in_linear_work() {
    let third = Interval::ONE / Interval::point(3.0);
    let work = |n: u32| {
        let mut ranges = vec![Interval::ENTIRE; n as usize];
        ranges[0] = Interval::new(1.0, 2.0);
        let link = |k: u32| (vec![(k, third), (k - 1, -third)], Interval::point(1.0));
        let mut lp = load(&ranges, &Vec::from_iter((1..n).map(link))).0;
        let (bound, truth) = (minimize(&mut lp, &[(n - 1, Interval::ONE)]), f64::from(3 * n - 2));
        assert!(bound <= truth && is_near(bound, truth), "{bound}");
        lp.work()
    };
    let (small, large) = (work(500), work(5000));
    assert!(large < 15 * small, "{small} and {large}");
}

#[test]
fn the_barrier_method_agrees_with_planted_optima() {
    let until = crate::engine::Until { enough: f64::INFINITY, work_limit: u64::MAX, stop: &|| false };
    for seed in 0..12 {
        let mut case = planted(&mut Rng::with_seed(seed), 2, u8::MAX);
        case.ranges.iter_mut().for_each(|range| *range = range.intersect(Interval::new(-1e3, 1e3)));
        let mut lp = load(&case.ranges, &case.rows).0;
        let scale = lp.scale(&case.objective).0;
        lp.load_cost();
        let crate::Engine::Sparse(simplex) = &mut lp.engine else { panic!() };
        let end = super::barrier::Barrier::new(simplex, until.stop).unwrap().solve(simplex, &until);
        let bound = lp.certify(&case.objective, 1.0 / scale);
        assert!(
            end.is_some() && bound <= case.optimum && is_near(bound, case.optimum),
            "seed {seed}: {bound}"
        );
    }
}

/// Each step may lie between two lines, as in the relaxation of an Euler step.
#[test]
fn a_long_chain_of_inequalities_takes_about_linear_work() {
    let work = |n: u32| {
        let (mut ranges, step) = (vec![Interval::new(0.0, 2.0); n as usize + 1], 1.0 / f64::from(n));
        ranges[0] = Interval::ONE;
        let line = |k: u32, rate: f64| vec![(k, Interval::ONE), (k - 1, Interval::point(rate * step - 1.0))];
        let link = |k: u32| [(line(k, 1.0), Interval::NONNEGATIVE), (line(k, 0.5), Interval::NONPOSITIVE)];
        let mut lp = load(&ranges, &Vec::from_iter((1..=n).flat_map(link))).0;
        let (bound, truth) = (minimize(&mut lp, &[(n, Interval::ONE)]), (1.0 - step).powi(n as i32));
        assert!(bound <= truth + 1e-12 && is_near(bound, truth), "{bound} against {truth}");
        lp.work()
    };
    let (small, large) = (work(4096), work(4 * 4096));
    assert!(large < 6 * small, "{small} and {large}");
}

#[test]
fn an_unbounded_program_tells_its_ray() {
    let row = (vec![(0, Interval::point(3.0)), (1, Interval::point(-2.0))], Interval::point(1.0));
    let mut lp = load(&[Interval::NONNEGATIVE; 2], &[row]).0;
    assert_eq!(minimize(&mut lp, &[(1, -Interval::ONE)]), f64::NEG_INFINITY);
    let rate = |column: u32| lp.ray().iter().find(|entry| entry.0 == column).unwrap().1;
    assert!(rate(1) > 0.0 && is_near(rate(0) / rate(1), 2.0 / 3.0));
}

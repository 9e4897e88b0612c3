//! Whole trees of small mixed-integer problems, beside an enumeration. With no heuristic and a fixed cutoff, every
//! point below that cutoff must stay in some node to the end, whatever the nodes before have left in the worker.

use super::nodes::FixedCutoff;
use crate::presolve::Formulation;
use crate::search::{Detail, Kind, Node, Processor, Verdict, Worker};
use crate::strategy::STRATEGY;
use arith::Interval;
use fastrand::Rng;
use model::event::Options;
use model::{Model, filled, random};

const ALIASES: usize = 12;
const MOST_NODES: usize = 200;

fn line(rng: &mut Rng, terms: usize, binaries: usize) -> String {
    let term = |_| format!("{} * b[{}]", f64::from(rng.i8(-9..20)) / 2.0, rng.usize(1..=binaries));
    Vec::from_iter((0..terms).map(term)).join(" + ")
}

/// `s` is a free column, which is ample at 99, and each `z` is an alias.
fn mixed(rng: &mut Rng, binaries: usize) -> String {
    let curve = ["x^2", "exp(x / 2 - y)", "sqrt(x^2 + y^2 + 1)", "x^2 / (y + 1)", "x * y", "-sqrt(x * y)"]
        [rng.usize(..6)];
    let mut text = format!(
        "var b{{1..{binaries}}} binary; var x in [0, 2]; var y in [0, 2]; var s >= 0;
        var z{{1..{ALIASES}}} in [-0.9, 2]; first: z[1] = x - 1; chain{{k in 2..{ALIASES}}}: z[k] = 0.125 - z[k-1];
        minimize f: {curve} + (x + y - 3)^2 + {} * z[{}] * b[5] - ({}); on: x <= 50 * b[1]; off: y <= 1 + 30 * (1 - b[2]);
        spare: s >= x^2 - {}; also: s + y >= 1; both: b[3] + x >= 1; either: x + b[4] - b[3] >= 0.5;",
        rng.i8(-3..4),
        rng.usize(1..=ALIASES),
        line(rng, 2 * binaries, binaries),
        line(rng, 2, binaries)
    );
    for row in 0..3 {
        text += &format!(
            "c{row}: {} + {} * y <= {};",
            line(rng, binaries * binaries / 8, binaries),
            rng.i8(-2..3),
            rng.u8(4..14)
        );
    }
    text
}

fn knapsacks(rng: &mut Rng, binaries: usize) -> String {
    let mut line =
        || Vec::from_iter((1..=binaries).map(|j| format!("{} * b[{j}]", rng.u8(10..40)))).join(" + ");
    let [gain, weight, volume, worth] = [(); 4].map(|()| line());
    format!(
        "var b{{1..{binaries}}} binary; maximize f: {gain}; c: {weight} <= 150; d: {volume} <= 150; e: {worth} >= 140;"
    )
}

/// The nodes that the tree takes, up to a limit. It fails if one of the `points` is lost.
fn count_nodes(model: &Model, points: &[&[f64]], cutoff: f64, without: &[&str], context: &str) -> usize {
    let heuristics =
        STRATEGY.iter().filter(|entry| matches!(entry.kind, Kind::Heuristic(_))).map(|entry| entry.name);
    // The first two discard points that a neighbour beats, and the cuts would leave too small a tree.
    let off = ["monotonicity", "newton", "gomory", "mir"]
        .into_iter()
        .chain(heuristics)
        .chain(without.iter().copied());
    let options = filled!(Options { without: off.map(String::from).collect(), ..Options::default() });
    let (form, host) = (Formulation::new(model, &options), FixedCutoff::at(cutoff));
    let (mut worker, mut open, mut nodes) =
        (Worker::new(&form, STRATEGY, &|| false), vec![(Node::default(), points.to_vec())], 0);
    while let Some((node, points)) = open.pop().filter(|_| nodes < MOST_NODES) {
        nodes += 1;
        let outcome = worker.process(&node, Detail::Nothing, None, &host);
        let is_kept =
            |point: &&[f64]| worker.ranges().iter().zip(*point).all(|(range, &x)| range.contains(x));
        let is_discarded = matches!(outcome.verdict, Verdict::Discarded(_));
        assert!(
            points.iter().all(|point| !is_discarded && is_kept(point)),
            "{context}: {points:?} without {without:?}"
        );
        let Verdict::Split(split, inherited) = outcome.verdict else { continue };
        for is_upper in [false, true].into_iter().filter(|_| form.shape.is_integer[split.slot as usize]) {
            let is_within = |point: &&[f64]| {
                let mut slots = Vec::new();
                form.bounding.tape.eval(point.iter().map(|&x| Interval::point(x)), &mut slots);
                slots[split.slot as usize].is_within(split.side(is_upper))
            };
            let (inherited, origin) = (inherited.clone(), Some((split, is_upper)));
            let child = Node { id: 0, depth: node.depth + 1, bound: outcome.bound, inherited, origin };
            open.push((child, points.iter().copied().filter(is_within).collect()));
        }
    }
    nodes
}

const TECHNIQUES: [&str; 8] =
    ["conflicts", "binaries", "coefficients", "columns", "aggregation", "implications", "probing", "dense"];

/// Checks the trees of random models with all the techniques, with none, and with each of those that are `wanted`
/// alone, which must change some tree. The other variables take each of the `rests` of a point.
fn check(
    wanted: &[&str],
    binaries: usize,
    rests: &[Vec<f64>],
    seeds: u64,
    text: fn(&mut Rng, usize) -> String,
) {
    let choices =
        (0..1 << binaries).map(|code: u32| Vec::from_iter((0..binaries).map(|j| f64::from(code >> j & 1))));
    let grid = choices.flat_map(|choice| rests.iter().map(move |rest| [&choice[..], rest].concat()));
    // The first point only stands in for the one that a random model is built around.
    let grid = Vec::from_iter(std::iter::once(vec![0.0; binaries + rests[0].len()]).chain(grid));
    let mut changed = vec![0; wanted.len()];
    for seed in random::seeds(seeds) {
        let text = text(&mut Rng::with_seed(seed), binaries);
        let model = formats::parse(model::Source::from_text("test.mod", &text)).unwrap().model;
        let mut feasible = random::feasible_values(&model, &grid);
        feasible.retain(|each| !std::ptr::eq(each.0, &grid[0][..]));
        feasible.sort_by(|a, b| a.1.hi.total_cmp(&b.1.hi));
        feasible.truncate(1 + seed as usize % 8);
        let Some(cutoff) = feasible.last().map(|last| last.1.hi + 1e-6) else { continue };
        let points = Vec::from_iter(feasible.iter().map(|each| each.0));
        let count =
            |without: &[&str]| count_nodes(&model, &points, cutoff, without, &format!("seed {seed}: {text}"));
        count(&[]);
        let plain = count(&TECHNIQUES);
        for (kept, changed) in wanted.iter().zip(&mut changed) {
            *changed += usize::from(
                count(&Vec::from_iter(TECHNIQUES.into_iter().filter(|name| name != kept))) != plain,
            );
        }
    }
    assert!(changed.iter().all(|&count| count > 0), "{changed:?}");
}

#[test]
fn presolve_probing_and_lasting_programs_lose_no_point_below_the_cutoff() {
    // The aliases' bounds leave `x` no room at 0.
    let rest = |code: u8| {
        let [x, y] = [code % 3, code / 3].map(f64::from);
        let aliases = std::iter::successors(Some(x - 1.0), |z| Some(0.125 - z));
        [x, y, 99.0].into_iter().chain(aliases.take(ALIASES)).collect()
    };
    check(&TECHNIQUES[1..], 8, &Vec::from_iter((0..9).filter(|code| code % 3 > 0).map(rest)), 60, mixed);
}

#[test]
fn conflicts_lose_no_point_below_the_cutoff() {
    check(&TECHNIQUES[..1], 13, &[Vec::new()], 20, knapsacks);
}

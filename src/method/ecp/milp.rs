//! The mixed-integer linear subproblems. Each ends at its first solution below the cutoff, so only one that has
//! none is searched to the end.

use super::parts::Parts;
use super::relaxation::{Relaxation, Solved};
use super::trace::Trace;
use super::tree::{ROOT, Tree};
use crate::arith::Interval;
use crate::event::Breakpoint;
use crate::method::run::Run;
use crate::search::Limits;

const WHOLE: f64 = 1e-8;

pub enum Answer {
    /// The point, and the linear program's objective there.
    Solution(Vec<f64>, f64),
    /// Nothing is left below the cutoff.
    Exhausted,
    /// Along this variable.
    Unbounded(usize),
    Limit(&'static str),
}

/// The rise in the bound for each unit that a split has moved a variable, as a sum and a count for each way
/// (Bénichou and others, "Experiments in mixed-integer linear programming").
#[derive(Clone, Copy, Default)]
struct Pseudocost([(f64, f64); 2]);

impl Pseudocost {
    fn learn(&mut self, is_upper: bool, rate: f64) {
        let (sum, count) = &mut self.0[usize::from(is_upper)];
        (*sum, *count) = (*sum + rate, *count + 1.0);
    }

    fn rate(self, is_upper: bool) -> Option<f64> {
        let (sum, count) = self.0[usize::from(is_upper)];
        (count > 0.0).then(|| sum / count)
    }
}

pub struct Milp<'a> {
    parts: &'a Parts<'a>,
    pub relaxation: Relaxation<'a>,
    pub tree: Tree,
    integers: Vec<usize>,
    pseudocosts: Vec<Pseudocost>,
    overall: Pseudocost,
    ranges: Vec<Interval>,
    /// The leaf that was solved last.
    leaf: usize,
    /// The least bound of the leaves that were given up.
    pub set_aside: f64,
}

pub fn tune(name: &str, default: f64) -> f64 {
    std::env::var(name).ok().and_then(|v| v.parse().ok()).unwrap_or(default)
}

impl<'a> Milp<'a> {
    pub fn new(parts: &'a Parts<'a>) -> Self {
        let variables = &parts.model.variables;
        Self {
            parts,
            relaxation: Relaxation::new(parts),
            tree: Tree::default(),
            integers: (0..variables.len()).filter(|&variable| variables[variable].integer).collect(),
            pseudocosts: vec![Pseudocost::default(); variables.len()],
            overall: Pseudocost::default(),
            ranges: Vec::new(),
            leaf: ROOT,
            set_aside: f64::INFINITY,
        }
    }

    /// No solution is below this.
    pub fn bound(&self) -> f64 {
        self.tree[ROOT].least.min(self.set_aside)
    }

    /// Gives up the last leaf, where no cut makes progress. Its bound still counts.
    pub fn give_up_leaf(&mut self) {
        self.set_aside = self.set_aside.min(self.tree[self.leaf].bound);
        self.tree.raise(self.leaf, f64::INFINITY, true);
    }

    /// Stays near the last leaf, where the linear program needs few pivots, while the bounds there are good.
    fn select(&self, cutoff: f64) -> usize {
        let least = self.tree[ROOT].least;
        let good = if cutoff.is_finite() && least.is_finite() { least + tune("STAY", 0.5) * (cutoff - least) } else { cutoff };
        let mut near = std::iter::once(self.leaf).chain(self.tree.ancestors(self.leaf).map(|step| step.0));
        self.tree.best_leaf(near.find(|&node| self.tree[node].least < good).unwrap_or(ROOT))
    }

    fn learn(&mut self, leaf: usize, bound: f64) {
        let Some((parent, split, is_upper)) = self.tree.ancestors(leaf).next() else { return };
        let distance = if is_upper { 1.0 - split.fraction } else { split.fraction };
        let rate = (bound - self.tree[parent].bound).max(0.0) / distance;
        if !self.tree[leaf].is_solved && rate.is_finite() && distance > 1e-3 {
            self.pseudocosts[split.variable].learn(is_upper, rate);
            self.overall.learn(is_upper, rate);
        }
    }

    /// The variable to split at the relaxation's solution, unless that is whole.
    fn fractional(&self) -> Option<usize> {
        let point = &self.relaxation.point;
        let usual = [false, true].map(|is_upper| self.overall.rate(is_upper).unwrap_or(0.0).max(1e-100));
        let score = |variable: usize| {
            let fraction = point[variable] - point[variable].floor();
            let rise = |is_upper: bool, distance: f64| {
                let usual = usual[usize::from(is_upper)];
                distance * self.pseudocosts[variable].rate(is_upper).unwrap_or(usual).max(1e-3 * usual)
            };
            rise(false, fraction) * rise(true, 1.0 - fraction)
        };
        let is_fractional = |&variable: &usize| (point[variable] - point[variable].round()).abs() > WHOLE;
        self.integers.iter().copied().filter(is_fractional).max_by(|&a, &b| score(a).total_cmp(&score(b)))
    }

    /// Solves the next leaf, and gives the subproblem's answer if that settles it.
    fn advance(&mut self, run: &mut Run, trace: &mut Trace, cutoff: f64) -> Option<Answer> {
        let leaf = self.select(cutoff);
        self.leaf = leaf;
        self.ranges.clone_from(&self.parts.ranges);
        self.tree.narrow(leaf, &mut self.ranges);
        let id = trace.reach(run, &self.tree, leaf);
        let solved = self.relaxation.solve(&self.ranges, cutoff, || run.limit().is_some());
        let mut answer = None;
        match solved {
            Solved::Unbounded(variable) => return Some(Answer::Unbounded(variable)),
            Solved::Unfinished if run.limit().is_some() => return None,
            Solved::Unfinished => self.give_up_leaf(),
            Solved::Optimal(bound) | Solved::Beyond(bound) => {
                self.learn(leaf, bound.min(cutoff));
                let is_firm = self.relaxation.binding().all(|cut| self.relaxation.cuts[cut].is_valid());
                self.tree.raise(leaf, bound, is_firm);
            }
        }
        if let Solved::Optimal(value) = solved {
            match self.fractional() {
                Some(variable) => self.tree.split(leaf, variable, self.relaxation.point[variable]),
                None => {
                    let mut point = self.relaxation.point.clone();
                    self.integers.iter().for_each(|&variable| point[variable] = point[variable].round() + 0.0);
                    answer = Some(Answer::Solution(point, value));
                }
            }
        }
        if answer.is_none() {
            trace.decide(run, &self.tree, leaf);
        }
        trace.nodes += 1;
        run.steering.check(id, |breakpoint| match breakpoint {
            Breakpoint::Node(node) => node == id,
            Breakpoint::Depth(depth) => self.tree[leaf].depth >= depth,
            Breakpoint::Range(variable, within) => {
                self.ranges.get(variable as usize).is_some_and(|range| range.is_within(within))
            }
            _ => false,
        });
        run.count_node();
        answer
    }

    /// Looks for a solution below `cutoff`.
    pub fn solve(&mut self, run: &mut Run, trace: &mut Trace, cutoff: f64) -> Answer {
        let answer = loop {
            if self.tree[ROOT].least >= cutoff {
                break Answer::Exhausted;
            }
            let bytes = self.tree.bytes() + size_of::<f64>() * self.parts.ranges.len().pow(2);
            let is_full = Limits::of(&run.options).is_short_of_memory(bytes);
            if let Some(limit) = run.limit().or(is_full.then_some("the memory limit was reached")) {
                break Answer::Limit(limit);
            }
            if let Some(answer) = self.advance(run, trace, cutoff) {
                break answer;
            }
        };
        let found = match &answer {
            Answer::Solution(point, value) => Some((self.leaf, &point[..], *value)),
            _ => None,
        };
        trace.end(run, &self.tree, cutoff, found);
        answer
    }
}

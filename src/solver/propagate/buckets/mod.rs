//! Dynamic programming for a problem whose variables take few values and each meet few others (Bertelè and Brioschi,
//! "Nonserial dynamic programming"; Dechter, "Bucket elimination: a unifying framework for reasoning").
//!
//! Its cost is known beforehand, and it then solves the whole problem. So it waits until the search has taken as long
//! without it, unless it is cheap beside a relaxation.

mod network;
mod order;
mod table;
#[cfg(test)]
mod tests;

use crate::domain::{Domain, Reason};
use crate::heuristics::Finder;
use crate::presolve::Formulation;
use crate::search::{Context, Entry, Kind, Propagator, Ration, Stage};
use arith::Interval;
use fastrand::Rng;
use model::Step;
use model::event::Technique;
use network::Network;
use order::{Interactions, Order};
use std::sync::{Arc, Mutex, OnceLock};
use table::Buckets;

pub const ENTRY: Entry = Entry {
    name: "buckets",
    summary: "dynamic programming, where variables take few values and each meets few others",
    bounds: true,
    stage: Stage::BeforeLp,
    ration: Ration::fixed(1.0),
    kind: Kind::Propagator(Technique::Exact, Elimination::detect),
};

/// The most units in one table that is passed on, and the most memory, if the search's limit allows twice that.
const MAX_WIDTH: usize = 24;
const MAX_BYTES: f64 = 6e8;
/// The work for an entry of a bucket.
const ENTRY_WORK: f64 = 12.0;
/// The work that it may take at once: so much for each nonlinear term, and so much for each pair of them.
const ALLOWANCE: (f64, f64) = (40_000.0, 400.0);
const MAX_ALLOWANCE: f64 = 3e9;
/// Orders are tried until they have taken this share of the work that the best needs, or of the allowance.
const ORDERING_SHARE: f64 = 0.1;
const MAX_ORDERS: usize = 50;
/// No more are tried once one has needed a table of this many units.
const HOPELESS_WIDTH: usize = 30;
/// The most work in joining the units, and in one order: about 0.1 s.
const MAX_ORDER_WORK: u64 = 100_000_000;
const SWEEPS: usize = 4;

struct Plan {
    network: Network,
    order: Order,
    work: f64,
}

impl Plan {
    fn new(form: &Formulation, allowance: f64) -> Option<Self> {
        let mut domain = Domain::default();
        domain.start(form, &form.declared).and_then(|()| domain.propagate(form, SWEEPS)).ok()?;
        let network = Network::new(form, domain.variables(form))?;
        let (sizes, (entries, tabulation)) = (network.sizes(), network.cost(&form.bounding.tape));
        let limit = form.options.memory_limit.map_or(MAX_BYTES, |megabytes| 5e5 * megabytes as f64);
        let room = Some(limit.min(MAX_BYTES) - 8.0 * entries).filter(|&room| room > 0.0)?;
        let scopes = network.factors.iter().map(|factor| &factor.scope[..]);
        let graph = Interactions::new(sizes.len(), scopes, MAX_WIDTH, MAX_ORDER_WORK)?;
        let (mut best, mut rng, mut spent) = (None::<Order>, Rng::with_seed(0), 0.0);
        for _ in 0..MAX_ORDERS {
            let mut graph = graph.clone();
            let Some(order) = graph.order(&sizes, f64::from(1 << HOPELESS_WIDTH), &mut rng) else { break };
            if order.bytes <= room && best.as_ref().is_none_or(|best| order.entries < best.entries) {
                best = Some(order);
            }
            spent += graph.work as f64;
            if spent
                > ORDERING_SHARE
                    * best.as_ref().map_or(allowance, |best| allowance.min(ENTRY_WORK * best.entries))
            {
                break;
            }
        }
        best.map(|order| Self { work: tabulation + ENTRY_WORK * order.entries, network, order })
    }

    /// A bound on the whole problem, and a point that attains it if it is finite.
    fn solve(&self, form: &Formulation, is_ending: &dyn Fn() -> bool) -> Option<(f64, Vec<f64>)> {
        let (sizes, order) = (self.network.sizes(), &self.order.units);
        let mut ranks = vec![0; order.len()];
        order.iter().enumerate().for_each(|(rank, &unit)| ranks[unit] = rank);
        let tables = self.network.tables(&form.bounding.tape, &ranks, is_ending)?;
        let (least, states) = Buckets { sizes: &sizes, ranks: &ranks }.minimize(tables, order, is_ending)?;
        let bound =
            if least.is_finite() { (Interval::point(least) + self.network.constant).lo } else { least };
        Some((
            bound,
            self.network.ranges_at(states.into_iter()).iter().map(|range| range.clamp(0.0)).collect(),
        ))
    }
}

#[derive(Clone)]
struct Elimination {
    /// The first worker that can afford it takes it, and leaves the bound for all.
    plan: Arc<Mutex<Option<Plan>>>,
    bound: Arc<OnceLock<f64>>,
    /// The work that the search must have done by then.
    due: f64,
    work: u64,
}

impl Elimination {
    fn detect(form: &Formulation) -> Option<Box<dyn Propagator>> {
        Network::may_apply(form).then_some(())?;
        let steps = form.bounding.tape.steps().iter();
        let terms = steps.filter(|step| !matches!(step, Step::Var | Step::Sum(..))).count() as f64;
        let allowance = MAX_ALLOWANCE.min(terms * (ALLOWANCE.0 + ALLOWANCE.1 * terms));
        let plan = (terms > 0.0).then(|| Plan::new(form, allowance))??;
        let due = if plan.work <= allowance { 0.0 } else { plan.work };
        Some(Box::new(Self { plan: Arc::new(Mutex::new(Some(plan))), bound: Arc::default(), due, work: 0 }))
    }
}

impl Propagator for Elimination {
    fn is_wanted(&self, cx: &Context, _: &Domain) -> bool {
        self.bound.get().map_or(cx.turn.budget as f64 >= self.due, |&bound| bound > cx.bound)
    }

    fn propagate(&mut self, cx: &mut Context, _: &mut Domain) -> Result<(), Reason> {
        if let Some(plan) = self.plan.lock().ok().and_then(|mut plan| plan.take()) {
            let Some((bound, point)) = plan.solve(cx.form, &|| cx.host.is_ending()) else {
                // The user may yet raise the limit that has cut it short.
                if let Ok(mut place) = self.plan.lock() {
                    *place = Some(plan);
                }
                return Ok(());
            };
            if bound.is_finite() {
                Finder::default().try_point(cx.form, &point, false, cx.host);
            }
            self.bound.get_or_init(|| bound);
            self.work += plan.work as u64;
        }
        cx.turn.is_free = true;
        self.bound.get().map_or(Ok(()), |&bound| cx.raise(bound))
    }

    fn work(&self) -> u64 {
        self.work
    }
}

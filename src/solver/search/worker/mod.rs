//! How one node is solved: FBBT, the relaxation, the strategy's techniques stage by stage, and a split.

mod branching;

use super::host::Host;
use super::journal::{Detail, Journal};
use super::lineage::Lineage;
use super::node::{Node, Outcome, Verdict};
use super::processor::Processor;
use super::scheduler::{Account, Ration, Turn};
use super::technique::{Context, Entry, Heuristic, Kind, Notes, Propagator, Stage};
use crate::branch::Brancher;
use crate::domain::{Domain, Reason, edges};
use crate::presolve::{Formulation, Switches};
use crate::relax::{Basis, Relaxation, Start};
use arith::Interval;
use model::Slot;
use model::event::{Technique, TechniqueUse};
use std::sync::Arc;

/// At the root and below it: FBBT's passes, the rounds of cuts in one solve of the relaxation, and the rounds of
/// all the stages.
const SWEEPS: [usize; 2] = [40, 6];
const CUT_ROUNDS: [usize; 2] = [24, 6];
const ROUNDS: [usize; 2] = [12, 4];
/// A large root's rounds of cuts before its first look for a point, since all of them can take many seconds.
const BRIEF_CUT_ROUNDS: usize = 2;
/// Another round needs this gain from the last, or a better point.
const LEAST_GAIN: f64 = 0.25;
const STRONG_BRANCHING: Ration = Ration::fixed(0.3);
/// Until a node has been solved, it is taken to cost the root's relaxation over this.
const ROOT_TO_NODE: u64 = 40;
/// What a node costs beyond its techniques.
const NODE_WORK: u64 = 2000;

#[derive(Clone)]
enum Tool {
    Propagator(Technique, Box<dyn Propagator>),
    Heuristic(Box<dyn Heuristic>),
}

impl Tool {
    fn work(&self) -> u64 {
        match self {
            Self::Propagator(_, propagator) => propagator.work(),
            Self::Heuristic(heuristic) => heuristic.work(),
        }
    }
}

#[derive(Clone)]
struct Scheduled {
    /// A heuristic that is switched off has none, and still takes the points that it is given.
    stage: Option<Stage>,
    tool: Tool,
    account: Account,
    /// It has run in this stage, and is to be credited with the stage's gain.
    is_owed: bool,
}

/// One thread's scratch space, and what it has learnt.
#[derive(Clone)]
pub struct Worker<'a> {
    form: &'a Formulation<'a>,
    strategy: &'static [Entry],
    techniques: Vec<Scheduled>,
    /// What the techniques count for themselves.
    own_work: u64,
    domain: Domain,
    /// The way back to the domain that every node narrows, unless that is empty.
    lineage: Result<Lineage, Reason>,
    /// The current node's.
    bound: f64,
    depth: u32,
    relaxation: Option<Relaxation>,
    /// Whether the relaxation has a solution for the current node.
    relaxed: bool,
    basis: Basis,
    /// What the current node's basis was stored against.
    reference: Arc<[u8]>,
    /// The terms that were branched on, on the way to the current node.
    branched: Vec<Slot>,
    /// How many points the search had taken when this was fetched, the last of them, and each slot's value there.
    incumbents: u64,
    incumbent: Vec<f64>,
    guide: Vec<f64>,
    notes: Notes,
    brancher: Brancher,
    strong_branching: Account,
    /// What a relaxation has lately cost below the root, or until then a share of the root's.
    usual_work: u64,
    journal: Journal,
    /// The nonlinear variables' ranges when the round began, and when the stage did.
    before: [Vec<Interval>; 2],
}

impl<'a> Worker<'a> {
    /// If it `is_late`, the search will not use it, and it is left without its costly parts.
    pub fn new(form: &'a Formulation<'a>, strategy: &'static [Entry], is_late: &dyn Fn() -> bool) -> Self {
        let mut domain = Domain::default();
        let root = domain
            .start(form, &form.declared)
            .and_then(|()| if is_late() { Ok(()) } else { domain.propagate(form, 2) });
        let is_on = |entry: &Entry| Switches::is_on(&form.options, entry.name, entry.bounds);
        let separator = |entry: &Entry| match entry.kind {
            Kind::Separator(detect) if is_on(entry) => detect(form, &domain.ranges),
            _ => None,
        };
        let relaxation = (root.is_ok() && form.switches.lp && !is_late())
            .then(|| Relaxation::new(form, &domain.ranges, strategy.iter().filter_map(separator).collect()));
        let scheduled = |entry: &Entry| {
            let tool = match entry.kind {
                Kind::Propagator(technique, detect) if is_on(entry) => {
                    Tool::Propagator(technique, detect(form)?)
                }
                Kind::Heuristic(detect) => Tool::Heuristic(detect(form)?),
                _ => return None,
            };
            Some(Scheduled {
                stage: is_on(entry).then_some(entry.stage),
                tool,
                account: Account::new(entry.ration),
                is_owed: false,
            })
        };
        Self {
            form,
            strategy,
            techniques: strategy.iter().filter_map(scheduled).collect(),
            own_work: 0,
            lineage: root.map(|()| Lineage::new(domain.mark(form))),
            brancher: Brancher::new(&domain.ranges),
            domain,
            bound: f64::NEG_INFINITY,
            depth: 0,
            relaxation,
            relaxed: false,
            basis: Basis::default(),
            reference: Arc::default(),
            branched: Vec::new(),
            incumbents: 0,
            incumbent: Vec::new(),
            guide: Vec::new(),
            notes: Notes::default(),
            strong_branching: Account::new(STRONG_BRANCHING),
            usual_work: 0,
            journal: Journal::default(),
            before: Default::default(),
        }
    }

    fn for_depth(&self, [at_root, below]: [usize; 2]) -> usize {
        if self.depth == 0 { at_root } else { below }
    }

    /// Runs `step` with the node's context, and takes in the bound that it leaves.
    fn within<T>(
        &mut self,
        host: &dyn Host,
        phase: Technique,
        turn: Turn,
        step: impl FnOnce(&mut Context, &mut Domain) -> T,
    ) -> T {
        let mut cx = Context {
            form: self.form,
            host,
            depth: self.depth,
            bound: self.bound,
            relaxation: self.relaxation.as_mut().filter(|_| self.relaxed),
            incumbent: &self.incumbent,
            notes: &mut self.notes,
            journal: &mut self.journal,
            turn,
            strategy: self.strategy,
            phase,
        };
        let result = step(&mut cx, &mut self.domain);
        self.bound = cx.bound;
        result
    }

    fn end_phase(
        &mut self,
        host: &dyn Host,
        phase: Technique,
        outcome: Result<(), Reason>,
    ) -> Result<(), Reason> {
        self.within(host, phase, Turn::default(), |cx, domain| cx.end_phase(domain, outcome))
    }

    /// Goes from the last node's domain to this one's.
    fn take_up(&mut self, node: &Node, detail: Detail) -> Result<(), Reason> {
        let (form, inherited, reason) = (self.form, &*node.inherited, Reason::of(Technique::Branching));
        let domain = &mut self.domain;
        let lineage = self.lineage.as_mut().map_err(|reason| *reason);
        let mut outcome = lineage.and_then(|lineage| lineage.take_up(form, &node.inherited, domain));
        self.reference = self.basis.load(&inherited.basis);
        inherited.branched[..].clone_into(&mut self.branched);
        if let Some((split, is_upper)) = node.origin {
            if split.slot as usize >= form.variables() && !self.branched.contains(&split.slot) {
                self.branched.push(split.slot);
            }
            outcome = outcome
                .and_then(|()| domain.restrict(form, split.slot as usize, split.side(is_upper), reason));
        }
        self.journal.begin(detail, if node.depth == 0 { &form.declared } else { domain.variables(form) });
        outcome
    }

    fn fbbt(&mut self, host: &dyn Host) -> Result<(), Reason> {
        let (form, sweeps, domain) = (self.form, self.for_depth(SWEEPS), &mut self.domain);
        let cut = Interval::at_most(form.round_down(host.cutoff()));
        let mut propagate = || {
            domain.restrict(
                form,
                form.bounding.objective as usize,
                cut,
                Reason::cutoff(Technique::Propagation),
            )?;
            domain.propagate(form, sweeps)?;
            if edges::decide(form, domain)? { domain.propagate(form, SWEEPS[1]) } else { Ok(()) }
        };
        let outcome = propagate();
        self.end_phase(host, Technique::Propagation, outcome)
    }

    fn relax(&mut self, rounds: usize, host: &dyn Host) -> Result<(), Reason> {
        let is_ending = &|| host.is_ending();
        let Some(relaxation) = &mut self.relaxation else { return Ok(()) };
        let start = Start { basis: &self.basis, guide: &self.guide, is_root: self.depth == 0 };
        relaxation.build(self.form, &self.domain, start, is_ending);
        let before = relaxation.work();
        let bound = relaxation.solve(self.form, &self.domain, host.cutoff(), rounds, is_ending);
        let is_open = bound.is_ok_and(|bound| bound < host.cutoff());
        if self.depth == 0 && is_open && !is_ending() && relaxation.give_up_dense() {
            return self.relax(rounds, host);
        }
        let work = relaxation.work() - before;
        self.usual_work = match self.depth {
            0 => self.usual_work.max(work / ROOT_TO_NODE),
            _ => (7 * self.usual_work + work) / 8,
        };
        self.relaxed = relaxation.solved;
        if self.relaxed {
            self.basis.copy_from(&relaxation.basis);
        }
        let cutoff = self.form.round_down(host.cutoff());
        for each in self.techniques.iter_mut().filter(|_| !bound.is_ok_and(|bound| bound <= cutoff)) {
            if let Tool::Propagator(_, propagator) = &mut each.tool {
                propagator.learn(relaxation, &self.domain, cutoff);
            }
        }
        let outcome = bound.map(|bound| self.bound = self.bound.max(bound));
        self.end_phase(host, Technique::Relaxation, outcome)
    }

    fn note_ranges(&mut self, moment: usize) {
        self.before[moment].clear();
        self.before[moment]
            .extend(self.form.shape.nonlinear_variables().iter().map(|&slot| self.domain.ranges[slot]));
    }

    /// How many halvings of a nonlinear variable's range have been gained since then, on average.
    fn gain(&self, moment: usize) -> f64 {
        let halvings = |(&slot, &before): (&usize, &Interval)| {
            let now = self.domain.ranges[slot];
            let ends = |range: Interval| u8::from(range.lo.is_finite()) + u8::from(range.hi.is_finite());
            if ends(now) > ends(before) { 2.0 } else { (before.width() / now.width()).log2().clamp(0.0, 2.0) }
        };
        let moving = || {
            self.form
                .shape
                .nonlinear_variables()
                .iter()
                .zip(&self.before[moment])
                .filter(|each| !each.1.is_point())
        };
        moving().map(halvings).filter(|gain| !gain.is_nan()).sum::<f64>() / moving().count().max(1) as f64
    }

    /// Gives one technique its turn, if its ration allows.
    fn offer_turn(&mut self, each: &mut Scheduled, is_urgent: bool, host: &dyn Host) -> Result<(), Reason> {
        let (start, own) = (self.work(), each.tool.work());
        let Some(turn) = each.account.turn(start, self.depth, is_urgent) else { return Ok(()) };
        let ran = match &mut each.tool {
            Tool::Propagator(phase, propagator) => self.within(host, *phase, turn, |cx, domain| {
                propagator.is_wanted(cx, domain).then(|| {
                    let outcome = propagator.propagate(cx, domain);
                    (cx.end_phase(domain, outcome), cx.turn)
                })
            }),
            Tool::Heuristic(heuristic) => self.within(host, Technique::Proof, turn, |cx, domain| {
                heuristic.search(cx, domain);
                Some((Ok(()), cx.turn))
            }),
        };
        let Some((outcome, turn)) = ran else { return Ok(()) };
        self.own_work += each.tool.work() - own;
        each.account.charge(if turn.is_free { 0 } else { self.work() - start });
        turn.gain.into_iter().for_each(|gain| each.account.credit(gain));
        each.is_owed = turn.gain.is_none() && !turn.is_idle && each.account.learns();
        outcome
    }

    /// Runs a stage's techniques, and passes on what they have changed.
    fn run(&mut self, stage: Stage, is_urgent: bool, host: &dyn Host) -> Result<(), Reason> {
        if !self.techniques.iter().any(|each| each.stage == Some(stage)) {
            return Ok(());
        }
        let (changes, cutoff) = (self.domain.changes(), host.cutoff());
        self.note_ranges(1);
        let mut techniques = std::mem::take(&mut self.techniques);
        // Even after a limit, the root gets its look for a point, and no node is set aside that could be refuted.
        let is_needed = self.depth == 0 && stage == Stage::Points || stage == Stage::Stuck && is_urgent;
        let mut due = techniques.iter_mut().filter(|each| each.stage == Some(stage));
        let mut outcome = due.try_for_each(|each| match is_needed || !host.is_ending() {
            true => self.offer_turn(each, is_urgent, host),
            false => Ok(()),
        });
        if let Some(point) = host.incumbent(&mut self.incumbents) {
            self.form.bounding.tape.eval(point.iter().copied(), &mut self.guide);
            self.incumbent = point;
        }
        if outcome.is_ok() && (self.domain.changes() > changes || host.cutoff() < cutoff) {
            outcome = self.fbbt(host);
        }
        for each in techniques.iter_mut().filter(|each| each.is_owed) {
            each.account.credit(if outcome.is_ok() { self.gain(1) } else { 1.0 });
            each.is_owed = false;
        }
        self.techniques = techniques;
        outcome
    }

    fn examine(&mut self, host: &dyn Host) -> Result<(), Reason> {
        self.fbbt(host)?;
        let is_large = self.form.is_large();
        if self.depth == 0 && is_large {
            self.run(Stage::Start, false, host)?;
        }
        self.run(Stage::First, false, host)?;
        for round in (0..self.for_depth(ROUNDS)).take_while(|_| !host.is_ending()) {
            self.run(Stage::BeforeLp, false, host)?;
            self.note_ranges(0);
            let cutoff = host.cutoff();
            let is_sparse = self.relaxation.as_ref().is_some_and(Relaxation::is_sparse);
            let is_brief = is_sparse && self.depth == 0 && round == 0 && cutoff.is_infinite();
            self.relax(if is_brief { BRIEF_CUT_ROUNDS } else { self.for_depth(CUT_ROUNDS) }, host)?;
            self.run(Stage::AfterLp, false, host)?;
            if round == 0 || self.depth == 0 {
                self.run(Stage::Points, false, host)?;
            }
            if round == 0 && self.depth == 0 && !is_large {
                self.run(Stage::Start, false, host)?;
            }
            self.run(Stage::Tighten, false, host)?;
            let stands = || {
                self.depth > 0
                    && self.relaxed
                    && self.relaxation.as_ref().is_some_and(|each| each.stands_in(&self.domain))
            };
            if (self.gain(0) < LEAST_GAIN || stands()) && host.cutoff() == cutoff && !is_brief {
                break;
            }
        }
        self.run(Stage::Last, false, host)
    }
}

impl Processor for Worker<'_> {
    fn process(
        &mut self,
        node: &Node,
        detail: Detail,
        forced: Option<(usize, f64)>,
        host: &dyn Host,
    ) -> Outcome {
        (self.bound, self.depth, self.relaxed, self.notes.advice) = (node.bound, node.depth, false, None);
        self.brancher.credit.errors.clear();
        self.own_work += NODE_WORK;
        let outcome = self.take_up(node, detail).and_then(|()| self.examine(host));
        if let Some((split, is_upper)) = node.origin {
            let reached = if outcome.is_ok() { self.bound } else { host.cutoff() };
            self.brancher.learn(split, is_upper, reached - node.bound, outcome.is_err());
        }
        let verdict = outcome.and_then(|()| self.split(forced, host)).unwrap_or_else(|reason| {
            if reason.is_cutoff() {
                self.bound = self.bound.max(host.cutoff());
            }
            Verdict::Discarded(reason)
        });
        let (relaxation, errors) =
            (self.relaxation.as_ref().filter(|_| self.relaxed), &self.brancher.credit.errors);
        let record = self.journal.finish(self.form, &self.domain, relaxation, (node.id, self.bound), errors);
        Outcome { bound: self.bound, verdict, record }
    }

    fn try_point(&mut self, point: &[f64], improve: bool, host: &dyn Host) {
        for each in &mut self.techniques {
            if let Tool::Heuristic(heuristic) = &mut each.tool {
                heuristic.try_point(self.form, point, improve, host);
            }
        }
    }

    fn ranges(&self) -> &[Interval] {
        &self.domain.ranges
    }

    fn work(&self) -> u64 {
        self.domain.work + self.relaxation.as_ref().map_or(0, Relaxation::work) + self.own_work
    }

    fn take_uses(&mut self) -> impl Iterator<Item = TechniqueUse> {
        self.journal.uses.drain(..)
    }
}

//! The state of a solve, folded from its events, at any moment of its past.
//!
//! Events are appended at the end, and the present moment moves freely among them. So a live solve, a replay
//! and a step back are one code path.

// The screen's tests share the fixtures, which therefore name this crate.
#[cfg(test)]
extern crate self as session;

mod checkpoint;
mod checksum;
mod condense;
#[cfg(test)]
mod damage_tests;
mod draft;
mod estimate;
#[cfg(test)]
mod fixtures;
mod lines;
mod memory;
mod pack;
mod reach;
mod read;
mod relay;
mod restart;
mod search;
mod spell;
#[cfg(test)]
mod tests;
mod totals;
mod tree;
mod write;

pub use draft::{is_same_file, write_whole};
pub use estimate::{relative_gap, seconds_left};
pub use read::{Ending, Reader, is_session};
pub use relay::Relay;
pub use search::Search;
pub use totals::{Kind, Totals};
pub use tree::{Moment, ROOT, Slot, Tree, narrow};
pub use write::{Saving, Writer};

use model::event::{Bookmark, Command, Event, Names, Options, Report, Setting};
use model::{Problem, Sort, Source, filled};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use std::any::{Any, TypeId};
use std::cell::RefCell;
use std::mem::discriminant;
use std::rc::Rc;
use std::sync::Arc;

/// The version of the format that this release writes, and the newest that it reads.
const FORMAT: u32 = 2;

/// What a session holds besides its events.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Header {
    /// The release that wrote it.
    pub boxwood: String,
    /// The format in which the solve was first saved. Saving it again does not make its work any newer.
    pub first_format: u32,
    pub options: Options,
    pub names: Names,
    pub source: Source,
}

impl Header {
    pub fn new(problem: &Problem, options: &Options) -> Self {
        let mut source = problem.source.clone();
        source.attachments.folder = None;
        let boxwood = env!("CARGO_PKG_VERSION").into();
        let (options, names) = (options.clone(), Names::of(&problem.model));
        Self { boxwood, first_format: FORMAT, options, names, source }
    }

    /// The problem again, from the stored text alone. The error is a sentence.
    fn parse(&self) -> Result<Problem, String> {
        formats::parse(self.source.clone()).map_err(|error| error.summary())
    }

    /// That problem, if it still has the variables and constraints that were recorded.
    fn problem(&self) -> Option<Problem> {
        let problem = self.parse().ok()?;
        let (now, then) = (Names::of(&problem.model), &self.names);
        let same_rows =
            now.constraints.iter().map(|row| &row.0).eq(then.constraints.iter().map(|row| &row.0));
        (now.sense == then.sense && now.variables == then.variables && same_rows).then_some(problem)
    }
}

/// A method's state, built from the events so far. See [`Session::fold`].
pub trait Fold: Any + Clone + Default {
    /// Takes each event of the problem's own search, except those of nodes.
    fn apply(&mut self, event: &Event);
}

/// Where an event is kept.
#[derive(Clone, Copy, Debug)]
struct Entry {
    search: u32,
    /// A slot of the tree for a node's event, else a place among the search's other events.
    index: u32,
    is_node: bool,
}

pub struct Session {
    pub header: Arc<Header>,
    /// `None` if the stored text no longer reads as it did. Views that evaluate expressions need it.
    pub problem: Option<Arc<Problem>>,
    /// The problem's own search, then the subproblems in the order announced.
    searches: Vec<Search>,
    places: FxHashMap<u32, u32>,
    /// When each subproblem was announced.
    announced: Vec<Moment>,
    log: Vec<Entry>,
    now: Moment,
    bookmarks: Vec<Bookmark>,
    /// The first event of each of a method's own kinds.
    first_of_kind: Vec<u32>,
    /// The settings after the last event.
    options: Options,
    memory: memory::Memory,
    folds: RefCell<FxHashMap<TypeId, FoldState>>,
}

/// A fold's state, and how far it has got.
type FoldState = (usize, Rc<dyn Any>);

impl Session {
    pub fn new(header: Arc<Header>, problem: Option<Arc<Problem>>) -> Self {
        Self {
            searches: vec![Search::new(None, header.source.title(), Arc::new(header.names.clone()))],
            options: header.options.clone(),
            header,
            problem,
            places: FxHashMap::default(),
            announced: Vec::new(),
            log: Vec::new(),
            now: 0,
            bookmarks: Vec::new(),
            first_of_kind: Vec::new(),
            memory: memory::Memory::default(),
            folds: RefCell::default(),
        }
    }

    /// The session of a solve that is about to begin.
    pub fn start(problem: Problem, options: &Options) -> Self {
        Self::new(Arc::new(Header::new(&problem, options)), Some(Arc::new(problem)))
    }

    /// Appends events, and moves to the new end if the present was the end.
    pub fn extend(&mut self, events: impl IntoIterator<Item = Event>) {
        let follows = self.is_at_end();
        events.into_iter().for_each(|event| self.append(event));
        if follows {
            self.seek(self.end());
        }
    }

    /// Adds an event at the end. The present does not move.
    fn append(&mut self, event: Event) {
        let at = self.end();
        let (search, event) = match event {
            Event::Bookmark(bookmark) => return self.set_bookmark(bookmark),
            _ if at == Moment::MAX - 1 => return,
            Event::Sub(id, inner) => match self.places.get(&id) {
                Some(&place) => (place, *inner),
                None => return,
            },
            event => {
                self.note(&event, at);
                (0, event)
            }
        };
        let target = &mut self.searches[search as usize];
        let before = target.tree.bytes();
        let entry = match target.tree.append(&event, at) {
            Some(slot) => Entry { search, index: slot, is_node: true },
            // Kept, an event that does not fit might come to fit once the tree is folded.
            None if matches!(event, Event::Node(_) | Event::Dropped { .. } | Event::Folded(_)) => return,
            None => {
                self.memory.count(&event);
                Entry { search, index: target.append(event, at), is_node: false }
            }
        };
        self.memory.trees += target.tree.bytes() - before;
        self.log.push(entry);
    }

    /// Keeps what an event of the problem's own search says about the whole session.
    fn note(&mut self, event: &Event, at: Moment) {
        match event {
            Event::Subproblem(sub) => {
                let before = || Arc::clone(&self.searches[self.searches.len() - 1].names);
                let names = sub.names.clone().map_or_else(before, Arc::new);
                self.places.insert(sub.id, self.searches.len() as u32);
                self.searches.push(Search::new(Some(sub.id), sub.title.clone(), names));
                self.announced.push(at);
            }
            Event::Continued(options) => self.options = Options::clone(options),
            &Event::Steered(Command::Set(setting)) => change(&mut self.options, setting),
            _ if search::is_history(event) && !self.has(|seen| discriminant(seen) == discriminant(event)) => {
                self.first_of_kind.push(self.main().events.len() as u32);
            }
            _ => {}
        }
    }

    pub fn now(&self) -> Moment {
        self.now
    }

    pub fn end(&self) -> Moment {
        self.log.len() as Moment
    }

    pub fn is_at_end(&self) -> bool {
        self.now == self.end()
    }

    /// Makes this the present, at a cost in proportion to the distance.
    pub fn seek(&mut self, moment: Moment) {
        let moment = moment.min(self.end());
        let forward = moment > self.now;
        let mut touched = Vec::new();
        for step in 0..moment.abs_diff(self.now) {
            let at = if forward { self.now + step } else { self.now - step - 1 };
            let Entry { search, index, is_node } = self.log[at as usize];
            if touched.last() != Some(&search) {
                touched.push(search);
            }
            let search = &mut self.searches[search as usize];
            if is_node { search.tree.cross(index, at, forward) } else { search.cross(index, forward) }
        }
        touched.order();
        touched.dedup();
        for search in touched {
            let tree = &mut self.searches[search as usize].tree;
            tree.set_now(moment);
            tree.settle();
        }
        self.now = moment;
    }

    /// The event at this moment, which must be before the end.
    pub fn event(&self, at: Moment) -> Event {
        let Entry { search, index, is_node } = self.log[at as usize];
        let search = &self.searches[search as usize];
        let event =
            if is_node { search.tree.event(index, at) } else { search.events[index as usize].1.clone() };
        match search.id {
            Some(id) => Event::Sub(id, Box::new(event)),
            None => event,
        }
    }

    /// The search of the problem itself. Under a method it may have no tree.
    pub fn main(&self) -> &Search {
        &self.searches[0]
    }

    /// The subproblems announced so far.
    pub fn subproblems(&self) -> &[Search] {
        &self.searches[1..=self.announced.partition_point(|&at| at < self.now)]
    }

    pub fn subproblem(&self, id: u32) -> Option<&Search> {
        self.subproblems().get(*self.places.get(&id)? as usize - 1)
    }

    /// Whether the first event of any of a method's own kinds passes this test, be it past or still to come.
    pub fn has(&self, test: impl Fn(&Event) -> bool) -> bool {
        self.first_of_kind.iter().any(|&index| test(&self.main().events[index as usize].1))
    }

    /// A method's state at the present. It is kept, so a call costs only the events that are new.
    pub fn fold<S: Fold>(&self) -> Rc<S> {
        let events = &self.main().events[..self.main().happened];
        let kept = self.folds.borrow_mut().remove(&TypeId::of::<S>());
        let kept = kept.filter(|kept| kept.0 <= events.len());
        let (done, mut state) =
            kept.and_then(|kept| Some((kept.0, kept.1.downcast::<S>().ok()?))).unwrap_or_default();
        events[done..].iter().for_each(|entry| Rc::make_mut(&mut state).apply(&entry.1));
        self.folds.borrow_mut().insert(TypeId::of::<S>(), (events.len(), Rc::clone(&state) as Rc<dyn Any>));
        state
    }

    fn place(&self, subproblem: Option<u32>) -> u32 {
        subproblem.and_then(|id| self.places.get(&id)).copied().unwrap_or(0)
    }

    /// Whether the event at this moment is one step of a search: a node processed, or a method's own event.
    pub fn is_step(&self, at: Moment, subproblem: Option<u32>) -> bool {
        let Entry { search, index, is_node } = self.log[at as usize];
        let owner = &self.searches[search as usize];
        search == self.place(subproblem)
            && if is_node {
                !owner.tree.is_dropped(index)
            } else {
                search::is_history(&owner.events[index as usize].1)
            }
    }

    /// The moment of the next step from this one on.
    pub fn next_step(&self, from: Moment, subproblem: Option<u32>) -> Option<Moment> {
        (from..self.end()).find(|&at| self.is_step(at, subproblem))
    }

    /// The moment of the latest step.
    pub fn latest_step(&self, subproblem: Option<u32>) -> Option<Moment> {
        (0..self.now).rfind(|&at| self.is_step(at, subproblem))
    }

    /// The moment before this step's work began. The points that a node finds are sent ahead of it.
    pub fn before_step(&self, step: Moment, subproblem: Option<u32>) -> Moment {
        let entry = self.log[step as usize];
        let search = &self.searches[entry.search as usize];
        let node = entry.is_node.then(|| search.tree.id(entry.index));
        let is_its_point = |at: &Moment| {
            let Entry { search: owner, index, is_node } = self.log[*at as usize];
            owner == entry.search
                && !is_node
                && matches!(&search.events[index as usize].1, Event::Incumbent(best) if node.is_some() && best.node == node)
        };
        let since_last = (0..step).rev().take_while(|&at| !self.is_step(at, subproblem));
        since_last.filter(is_its_point).last().unwrap_or(step)
    }

    /// The moment when the next step from this one on, and all that follows from it, has happened.
    pub fn after_step(&self, from: Moment, subproblem: Option<u32>) -> Moment {
        let second = self.next_step(from, subproblem).and_then(|first| self.next_step(first + 1, subproblem));
        second.map_or(self.end(), |second| self.before_step(second, subproblem))
    }

    /// The node that was processed last, if that was the latest step.
    pub fn latest_node(&self, subproblem: Option<u32>) -> Option<Slot> {
        let entry = self.log[self.latest_step(subproblem)? as usize];
        entry.is_node.then_some(entry.index)
    }

    /// The moments of a search's incumbents, later ones included.
    pub fn incumbent_moments(&self, subproblem: Option<u32>) -> impl DoubleEndedIterator<Item = Moment> {
        let events = self.searches[self.place(subproblem) as usize].events.iter();
        events.filter(|entry| matches!(entry.1, Event::Incumbent(_))).map(|entry| entry.0)
    }

    /// Every report of the problem's progress, later ones included.
    pub fn all_progress(&self) -> impl DoubleEndedIterator<Item = (Moment, &model::event::Progress)> {
        self.main().events.iter().filter_map(|(at, event)| match event {
            Event::Progress(progress) => Some((*at, progress)),
            _ => None,
        })
    }

    /// The settings after the last event.
    pub fn options(&self) -> &Options {
        &self.options
    }

    /// The result at the present: the solver's own or, if it has not finished, the bounds so far.
    pub fn result(&self) -> Report {
        let main = self.main();
        main.report().cloned().unwrap_or_else(|| {
            let (standing, best) = (main.standing(), main.incumbent());
            let named =
                |point: &[f64]| main.names.variables.iter().cloned().zip(point.iter().copied()).collect();
            let narrowed = |variable: &&model::Variable| !variable.limits.outer().is_bounded();
            let assuming = self.problem.iter().filter(|_| self.options.assume_bounds.is_some());
            let assumed = assuming.flat_map(|problem| problem.model.variables.iter().filter(narrowed));
            let proved = |bound: f64| (bound.is_finite() && main.names.sense.is_some()).then_some(bound);
            filled!(Report {
                sense: main.names.sense,
                lower: proved(standing.lower),
                upper: proved(standing.upper),
                objective: best.filter(|_| main.names.sense.is_some()).map(|best| best.objective),
                point: best.map(|best| named(&best.point)),
                violation: best.map(|best| best.violation),
                nodes: standing.nodes,
                seconds: standing.seconds,
                reason: Some(match best.map(|best| &best.proof) {
                    Some(model::event::Proof::Failed(why)) => format!(
                        "the session ends before the solve does; its point is not proved feasible: {why}"
                    ),
                    _ => "the session ends before the solve does".into(),
                }),
                assumed: assumed.map(|variable| variable.name.clone()).collect(),
                tolerance: self.options.tolerance,
                kinetics: model::event::kinetics::Standing::after(main.history()).validity().map(Box::new),
                ..Report::default()
            })
        })
    }

    /// In order of time.
    pub fn bookmarks(&self) -> &[Bookmark] {
        &self.bookmarks
    }

    fn set_bookmark(&mut self, bookmark: Bookmark) {
        const MOST: usize = 1000;
        self.bookmarks.retain(|other| other.name != bookmark.name);
        if self.bookmarks.len() < MOST {
            let place = self.bookmarks.partition_point(|other| other.at <= bookmark.at);
            self.bookmarks.insert(place, bookmark);
        }
    }

    /// A line of the problem's text, counted from 1. It is not yet safe to show.
    pub fn source_line(&self, line: u32) -> Option<&str> {
        self.header.source.text()?.lines().nth(line.checked_sub(1)? as usize)
    }
}

/// Applies a setting that was changed during a solve.
pub fn change(options: &mut Options, setting: Setting) {
    match setting {
        Setting::Gap(gap) => options.gap = Some(gap),
        Setting::AbsGap(gap) => options.abs_gap = Some(gap),
        Setting::TimeLimit(limit) => options.time_limit = limit,
        Setting::NodeLimit(limit) => options.node_limit = limit,
        Setting::MemoryLimit(limit) => options.memory_limit = Some(limit),
    }
}

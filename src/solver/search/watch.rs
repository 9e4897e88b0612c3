//! The events that a search sends, and how often.

use crate::presolve::Formulation;
use model::event::{Event, Observer, TechniqueUse};

const MAX_TERM_CHARS: usize = 80;

pub struct Watch<'a> {
    observer: Option<Observer<'a>>,
    pub wants_nodes: bool,
    /// The slots whose text has been sent.
    named: Vec<bool>,
    uses: Vec<TechniqueUse>,
    /// How many notes on the model's size have been sent.
    sizes_told: usize,
    /// When progress and statistics were last sent, in seconds.
    pub progress_at: f64,
    statistics_at: f64,
}

impl<'a> Watch<'a> {
    pub fn new(observer: Option<Observer<'a>>) -> Self {
        Self {
            wants_nodes: observer.is_some(),
            observer,
            named: Vec::new(),
            uses: Vec::new(),
            sizes_told: 0,
            progress_at: 0.0,
            statistics_at: 0.0,
        }
    }

    pub fn is_on(&self) -> bool {
        self.observer.is_some()
    }

    /// The event is built only if somebody is watching.
    pub fn emit(&mut self, event: impl FnOnce() -> Event) {
        if let Some(observer) = &mut self.observer {
            observer(event());
        }
    }

    pub fn note(&mut self, text: impl FnOnce() -> String) {
        self.emit(|| Event::Note(text()));
    }

    pub fn tell_of_sizes(&mut self, form: &Formulation) {
        for note in form.sizes.notes(self.sizes_told) {
            self.sizes_told += 1;
            self.note(|| note);
        }
    }

    /// Sends a slot's text, unless it has been sent.
    pub fn name(&mut self, form: &Formulation, id: u32) {
        if self.named.is_empty() {
            self.emit(|| Event::Numbering(form.bounding.tape.fingerprint()));
        }
        self.named.resize(form.bounding.tape.len(), false);
        if !std::mem::replace(&mut self.named[id as usize], true) {
            let (text, line) = form.describe(id as usize, MAX_TERM_CHARS);
            self.emit(|| Event::Term { id, text, line });
        }
    }

    pub fn add_uses(&mut self, uses: impl Iterator<Item = TechniqueUse>) {
        for more in uses {
            match self.uses.iter_mut().find(|total| total.technique == more.technique) {
                Some(total) => {
                    total.calls += more.calls;
                    total.seconds += more.seconds;
                    total.successes += more.successes;
                }
                None => self.uses.push(more),
            }
        }
    }

    /// Sends the statistics if `now` is well after the last time, or if they are `due` anyway.
    pub fn statistics(&mut self, now: f64, due: bool) {
        if due || now > self.statistics_at + 0.25 {
            self.statistics_at = now;
            let uses = self.uses.clone();
            self.emit(|| Event::Statistics(uses));
        }
    }
}

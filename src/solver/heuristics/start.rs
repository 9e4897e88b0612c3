//! The local solve from the user's start. A large model gets it before its relaxation, which may take far longer, and
//! gets one without a start too. A small model's comes after, or it would hide better points within the gap of it.

use super::finder::{Finder, is_linear};
use super::local_search::is_on;
use super::rounding::{round, start_of};
use crate::domain::Domain;
use crate::presolve::Formulation;
use crate::search::{Context, Entry, Heuristic, Kind, Ration, Stage};

pub const ENTRY: Entry = Entry {
    name: "start",
    summary: "the local solve from the start",
    bounds: false,
    stage: Stage::Start,
    ration: Ration::FREE,
    kind: Kind::Heuristic(detect),
};

#[derive(Clone, Default)]
struct Start {
    finder: Finder,
}

fn is_given(form: &Formulation) -> bool {
    form.start.iter().any(Option::is_some)
}

fn detect(form: &Formulation) -> Option<Box<dyn Heuristic>> {
    // The relaxation of a linear model is the better way to its points.
    let is_wanted = is_given(form) || (form.is_large() && !is_linear(form));
    (is_on(form) && is_wanted).then(|| Box::new(Start::default()) as _)
}

impl Heuristic for Start {
    fn search(&mut self, cx: &mut Context, domain: &mut Domain) {
        let (form, mark) = (cx.form, domain.mark(cx.form));
        if is_given(form) || round(form, domain, None).is_ok() {
            let ranges = domain.variables(form).iter().enumerate();
            self.finder.point = ranges.map(|(j, &range)| start_of(form, j, range)).collect();
            self.finder.settle(form, (!is_given(form)).then_some(domain));
            self.finder.descend(form, f64::NEG_INFINITY, cx.host, cx.journal);
        }
        domain.undo(&mark);
    }

    fn work(&self) -> u64 {
        self.finder.work()
    }
}

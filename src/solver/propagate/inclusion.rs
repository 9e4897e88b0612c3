//! `--bounding` and `--with`: an inclusion function in place of the linear relaxation, or beside it.

use crate::domain::{Domain, Reason};
use crate::presolve::{Formulation, SizeLimit};
use crate::relax::forms::{Form, Task};
use crate::search::{Context, Entry, Kind, Propagator, Ration, Stage};
use model::event::{Bounding, Technique};
use model::{Slot, Step};

pub const ENTRY: Entry = Entry {
    name: "inclusion",
    summary: "the inclusion function that --bounding or --with asks for",
    bounds: false,
    stage: Stage::AfterLp,
    ration: Ration::FREE,
    kind: Kind::Propagator(Technique::Inclusion, detect),
};

/// Past this, each of these forms leaves out the expressions that are too wide for it.
const VARIABLES: SizeLimit = SizeLimit {
    technique: "the chosen inclusion function on the widest expressions",
    most: 1000,
    of: "variables",
};

#[derive(Clone)]
struct Inclusion {
    by: Form,
    work: u64,
}

fn detect(form: &Formulation) -> Option<Box<dyn Propagator>> {
    let by = form_for(form.options.bounding).or(form.options.with.and_then(form_for))?;
    if by != Form::Taylor1 {
        form.sizes.allow(&VARIABLES, form.variables());
    }
    Some(Box::new(Inclusion { by, work: 0 }))
}

/// The form to run at each node. Propagation already gives the natural one.
fn form_for(bounding: Bounding) -> Option<Form> {
    match bounding {
        Bounding::Taylor1 => Some(Form::Taylor1),
        Bounding::Taylor2 => Some(Form::Taylor2),
        Bounding::Lpform => Some(Form::Lp),
        Bounding::Mccormick => Some(Form::McCormick),
        Bounding::Bundle => Some(Form::Bundle),
        _ => None,
    }
}

impl Propagator for Inclusion {
    /// Bounds the objective over the domain. Each jump that is decided there becomes a constant, so that the
    /// branch taken can be bounded as the smooth function it is, and its condition becomes a row.
    fn propagate(&mut self, cx: &mut Context, domain: &mut Domain) -> Result<(), Reason> {
        let (form, by, cutoff) = (cx.form, self.by, cx.host.cutoff());
        let (system, ranges) = (&form.bounding, &domain.ranges);
        let decided_argument = |slot: usize| match system.tape.steps()[slot] {
            Step::Unary(op, argument) if op.jumps() && ranges[slot].is_point() => Some(argument),
            _ => None,
        };
        let stated =
            system.rows.iter().filter(|row| row.statement.is_stated).map(|row| (row.slot, row.outer));
        let conditions = (0..ranges.len()).filter(|&slot| domain.live[slot]).filter_map(decided_argument);
        let rows = stated.chain(conditions.map(|argument| (argument, ranges[argument as usize])));
        let (mut roots, limits): (Vec<Slot>, Vec<_>) = rows.unzip();
        roots.push(system.objective);
        let tape = system.tape.shortened(&roots, |slot| decided_argument(slot).map(|_| ranges[slot].lo));
        let (objective, rows) =
            (tape.outputs[limits.len()], tape.outputs.iter().copied().zip(limits).collect());
        let bound = by.bound(&Task::new(&tape, domain.variables(form), objective, rows), cutoff);

        // Other techniques get a share of the work, which must not grow when a form is only being compared.
        self.work += if form.switches.lp { 0 } else { 2000 * tape.len() as u64 };
        cx.notes.hint.clear();
        bound.point.into_iter().for_each(|point| system.tape.eval(point, &mut cx.notes.hint));
        cx.raise(bound.lower)
    }

    fn work(&self) -> u64 {
        self.work
    }
}

#[cfg(test)]
mod tests {
    use crate::solve;
    use fastrand::Rng;
    use model::Sense;
    use model::event::Link;
    use model::event::{Bounding, Options, Status};
    use model::filled;
    use model::random::{self, Family};

    #[test]
    fn no_sampled_point_beats_the_bound_of_a_search_by_one_form() {
        use Bounding::{Bundle, Lpform, Mccormick, Taylor1, Taylor2};
        for seed in random::seeds(1000) {
            let rng = &mut Rng::with_seed(seed);
            let bounding = [Taylor1, Taylor2, Lpform, Mccormick, Bundle][seed as usize % 5];
            let (model, points) = random::model(rng, Family::All, 200);
            let without = Vec::from_iter(rng.bool().then(|| "local".into()));
            let options = filled!(Options {
                bounding,
                without,
                node_limit: Some(40),
                threads: Some(1),
                ..Options::default()
            });
            let report = solve(&model, &options, Link::default());
            let bound = if model.sense() == Some(Sense::Max) {
                report.upper.map(|upper| -upper)
            } else {
                report.lower
            };
            for (point, value) in random::feasible_values(&model, &points) {
                let holds =
                    report.status != Status::Infeasible && bound.is_none_or(|bound| bound <= value.hi);
                assert!(holds, "seed {seed}: {value:?} at {point:?}, {report:?}");
            }
        }
    }
}

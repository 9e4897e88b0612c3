//! The Kinetics tab: a reduced mechanism's box as it grows, what stops each face, and how near each error is
//! to its tolerance.

use super::{Context, Request, View};
use crate::arith::Interval;
use crate::event::kinetics::{self, ErrorUse, Face, Growth, Outline, Stage, Standing, Steer, Stop, Weight};
use crate::event::{Command, Event};
use crate::session::{Fold, Search};
use crate::text;
use crate::ui::commands::{first_word, unknown};
use crate::ui::keys::Action;
use crate::ui::theme::{Role, Theme};
use crate::ui::widgets::{self, Axis, Column, Plot, Table, pane, wrap};
use ratatui::buffer::Buffer;
use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Margin, Position, Rect};
use ratatui::text::{Line, Span};
use std::cell::Cell;

pub const KINETICS: &str = "Kinetics";

#[derive(Clone, Default)]
pub struct State {
    pub standing: Standing,
    /// The axes that are dimensions, with the temperature first.
    rows: Vec<u32>,
    /// The box under check, or just refused.
    trial: Option<(Stage, Vec<Interval>)>,
    /// The error that refused it, whether a point broke it, and the subproblem.
    refusal: Option<(u32, bool, Option<u32>)>,
    /// The time and the share of each proved box.
    volumes: Vec<(f64, f64)>,
}

impl Fold for State {
    fn apply(&mut self, event: &Event) {
        let Event::Kinetics(growth) = event else { return };
        self.standing.apply(growth);
        match &**growth {
            Growth::Posed(outline) => {
                let dimensions = (0..).zip(&outline.axes).filter(|axis| axis.1.is_dimension());
                self.rows = dimensions.map(|axis| axis.0).collect();
                self.rows.sort_by_key(|&axis| !outline.is_temperature(axis));
            }
            Growth::Trial { stage, ranges } => {
                (self.trial, self.refusal) = (Some((*stage, ranges.clone())), None)
            }
            &Growth::Refused { error, broken, check } => self.refusal = Some((error, broken, check)),
            Growth::Planned(_) => (self.trial, self.refusal) = (None, None),
            Growth::Proved(proved) => {
                (self.trial, self.refusal) = (None, None);
                self.volumes.push((proved.seconds, proved.log10_share));
            }
        }
    }
}

impl State {
    fn outline(&self) -> &Outline {
        &self.standing.outline
    }

    fn range(&self, axis: u32) -> Option<Interval> {
        self.standing.proved.as_ref()?.ranges.get(axis as usize).copied()
    }

    fn stop(&self, face: Face) -> Option<&Stop> {
        self.standing
            .proved
            .as_ref()?
            .stopped
            .iter()
            .find(|stopped| stopped.0 == face)
            .map(|stopped| &stopped.1)
    }

    /// Nearest to its tolerance first.
    fn errors(&self) -> Vec<&ErrorUse> {
        let mut errors: Vec<_> = self.standing.proved.iter().flat_map(|proved| &proved.errors).collect();
        errors.sort_by(|a, b| b.worst.abs().total_cmp(&a.worst.abs()));
        errors
    }

    /// A value along an axis, in the user's unit.
    fn value(&self, axis: u32, value: f64, digits: usize) -> String {
        text::short(
            if self.outline().is_temperature(axis) { value } else { value / self.outline().unit.size() },
            digits,
        )
    }

    fn activity(&self) -> String {
        let doing = |stage| match stage {
            Stage::Guess => "the interval guess".into(),
            Stage::Push(face) => format!("pushing {}", self.outline().face_name(face)),
            Stage::Volume => "maximizing the volume".into(),
            Stage::Evenly => "growing evenly".into(),
            Stage::Resumed => "going on".into(),
            Stage::Done => "all faces have stopped".into(),
        };
        match (&self.trial, self.refusal, &self.standing.proved) {
            (_, Some((error, true, _)), _) => {
                format!("the trial breaks {}", self.outline().error_name(error))
            }
            (_, Some((error, false, _)), _) => {
                format!("the trial is undecided for {}", self.outline().error_name(error))
            }
            (Some((stage, _)), ..) => format!("checking: {}", doing(*stage)),
            (.., Some(proved)) => doing(proved.stage),
            _ => "no box yet".into(),
        }
    }

    fn face_cell(&self, theme: &Theme, face: Face) -> Span<'static> {
        match self.stop(face) {
            None => theme.span(Role::Open, if face.up { "moves ▶" } else { "◀ moves" }),
            Some(Stop::Host) => theme.span(Role::Faint, "host"),
            Some(Stop::Frozen) => theme.span(Role::Accent, "frozen"),
            Some(&Stop::Blocked { error, .. }) => {
                theme.span(Role::Warning, format!("✗{}", self.outline().error_name(error)))
            }
        }
    }
}

/// The host as a track on a log scale, with the trial, the proved range and the nominal value on it.
fn bar(
    theme: &Theme,
    axis: &kinetics::Axis,
    proved: Option<Interval>,
    trial: Option<Interval>,
    width: usize,
) -> Line<'static> {
    let host = axis.host;
    // A host that starts at zero is shown from well below the nominal value.
    let least = [host.lo, 1e-3 * axis.nominal.lo, 1e-6 * host.hi]
        .into_iter()
        .find(|&least| least > 0.0)
        .unwrap_or(1.0);
    let cell = |x: f64| {
        ((x.max(least) / least).ln() / (host.hi / least).ln() * width.saturating_sub(1) as f64).round()
            as usize
    };
    let covers = |range: Option<Interval>, at| {
        range.is_some_and(|range| (cell(range.lo)..=cell(range.hi)).contains(&at))
    };
    let symbol = |at| match (covers(proved, at), covers(trial, at)) {
        _ if at == cell(axis.nominal.lo) => theme.span(Role::Title, "◆"),
        (true, _) => theme.span(Role::Good, "■"),
        (false, true) => theme.span(Role::Open, "░"),
        (false, false) => theme.span(Role::Border, "─"),
    };
    (0..width).map(symbol).collect()
}

fn percent(share: f64) -> String {
    format!("{:.1}%", 100.0 * share)
}

#[derive(Default)]
pub struct KineticsView {
    faces: Table,
    is_down: bool,
    errors: Table,
    /// Whether the cursor is in the list of errors.
    is_on_errors: bool,
    /// Where the last frame put the two lists.
    places: Cell<[Rect; 2]>,
}

impl KineticsView {
    fn face(&self, state: &State) -> Option<Face> {
        Some(Face { axis: state.rows[self.faces.selected(state.rows.len())?], up: !self.is_down })
    }

    /// The selected error, or the one that stops the selected face, with the reactions that weigh most.
    fn culprit<'s>(&self, state: &'s State) -> Option<(&'s ErrorUse, &'s [Weight])> {
        let errors = state.errors();
        if self.is_on_errors {
            return self.errors.selected(errors.len()).map(|row| (errors[row], &errors[row].reactions[..]));
        }
        let Stop::Blocked { error, reactions } = state.stop(self.face(state)?)? else { return None };
        Some((errors.into_iter().find(|each| each.error == *error)?, reactions))
    }

    fn draw_box(&self, cx: &Context, state: &State, area: Rect, buffer: &mut Buffer) {
        let (theme, outline) = (cx.theme, state.outline());
        let inner = pane(theme, area, buffer, &format!("Box: {}", state.activity()));
        if state.rows.is_empty() {
            return widgets::placeholder(theme, inner, buffer, "the host is the nominal state alone");
        }
        let is_wide = inner.width >= 90;
        let (name, side, ends) = if is_wide { (14, 11, 2 * 11) } else { (7, 8, 0) };
        let width = inner.width.saturating_sub(name + 2 * side + ends + 5);
        let scale = format!("{:^1$}", "log scale", usize::from(width));
        let mut columns = vec![
            Column::left("", name),
            Column::right("down", side),
            Column::left(&scale, width),
            Column::left("up", side),
        ];
        let from = format!(
            "{} from",
            outline.unit.name().rsplit('/').next().map_or(String::new(), |volume| format!("/{volume}"))
        );
        columns.extend([Column::right(&from, 10), Column::right("to", 10)].into_iter().filter(|_| is_wide));
        let selected = self.face(state).filter(|_| !self.is_on_errors);
        self.faces.draw(theme, inner, buffer, &columns, state.rows.len(), |row| {
            let axis = state.rows[row];
            let Some(own) = outline.axes.get(axis as usize) else { return Vec::new() };
            let face = |up| {
                let (face, cell) = (Face { axis, up }, state.face_cell(theme, Face { axis, up }));
                let text = widgets::fit(&cell.content, usize::from(side) - 2);
                Line::from(if selected == Some(face) {
                    Span::styled(format!("[{text}]"), cell.style)
                } else {
                    cell
                })
            };
            let trial = state.trial.as_ref().and_then(|trial| trial.1.get(axis as usize).copied());
            let name = if outline.is_temperature(axis) { "T (K)" } else { &own.name };
            let mut cells = vec![
                name.to_owned().into(),
                face(false),
                bar(theme, own, state.range(axis), trial, width.into()),
                face(true),
            ];
            cells.extend(
                state
                    .range(axis)
                    .iter()
                    .flat_map(|range| [range.lo, range.hi])
                    .map(|end| state.value(axis, end, 4).into()),
            );
            cells
        });
        let legend = [
            (Role::Title, "◆ nominal"),
            (Role::Good, "■ proved"),
            (Role::Open, "░ trial"),
            (Role::Faint, "─ host"),
            (Role::Warning, "✗ stopped by"),
        ];
        widgets::caption(theme, area, buffer, legend.map(|(role, words)| theme.span(role, words)));
    }

    fn draw_errors(&self, cx: &Context, state: &State, area: Rect, buffer: &mut Buffer) {
        let (theme, errors) = (cx.theme, state.errors());
        let inner = pane(theme, area, buffer, "Error / tolerance");
        if errors.is_empty() {
            let why = if state.standing.proved.is_some() { "no dropped reaction runs" } else { "no box yet" };
            return widgets::placeholder(theme, inner, buffer, why);
        }
        let name = (inner.width / 3).min(14);
        let width = inner.width.saturating_sub(name + 6 + 4);
        let columns = [Column::left("", name), Column::left("", width), Column::right("", 6)];
        self.errors.draw(theme, inner, buffer, &columns, errors.len(), |row| {
            let share = errors[row].worst.abs();
            let role = if share >= 0.99 { Role::Warning } else { Role::Good };
            let name = state.outline().error_name(errors[row].error).to_owned();
            vec![
                name.into(),
                widgets::meter(theme, role, share, width.into()).to_vec().into(),
                percent(share).into(),
            ]
        });
        let hint = format!(
            "{} {}",
            cx.keys.name(Action::OtherList),
            if self.is_on_errors { "to the faces" } else { "to this list" }
        );
        widgets::caption(theme, area, buffer, [theme.span(Role::Faint, hint)]);
    }

    /// The title and the sentence for what is selected.
    fn explain(&self, cx: &Context, state: &State) -> (String, String) {
        let outline = state.outline();
        if let Some(report) = cx.session.main().report().filter(|_| state.standing.proved.is_none()) {
            return ("No box".into(), report.reason.clone().unwrap_or_default());
        }
        let reaches = |error: &ErrorUse| {
            let tolerance =
                outline.tolerances.get(error.error as usize).map_or("?".into(), |&own| text::short(own, 3));
            let unit = if outline.is_temperature(error.error) { "K/s" } else { "/s" };
            format!("{} of {tolerance} {unit}", percent(error.worst))
        };
        match (self.culprit(state), self.face(state)) {
            (Some((error, _)), _) if self.is_on_errors => {
                let proof = error.check.map_or("intervals".into(), |check| format!("search {check}"));
                (
                    format!("Error of {}", outline.error_name(error.error)),
                    format!("At worst {}; proved by {proof}.", reaches(error)),
                )
            }
            (culprit, Some(face)) => {
                let unit = if outline.is_temperature(face.axis) { "K" } else { outline.unit.name() };
                let place = state.range(face.axis).map(|range| face.of(range));
                let nominal = outline.axes.get(face.axis as usize).map_or(0.0, |axis| axis.nominal.lo);
                let factor = place
                    .filter(|_| nominal > 0.0)
                    .map(|place| format!(", {} × nominal", text::short(place / nominal, 4)));
                let place = place.map(|place| {
                    format!(" to {} {unit}{}", state.value(face.axis, place, 4), factor.unwrap_or_default())
                });
                let mut sentence = match (culprit, state.stop(face)) {
                    (Some((error, _)), _) => {
                        format!("Stopped by {}: {}, from", outline.error_name(error.error), reaches(error))
                    }
                    (_, Some(Stop::Frozen)) => {
                        format!("Frozen; `{}` lets it go.", cx.keys.name(Action::Release))
                    }
                    (_, Some(_)) => "At the host's bound.".into(),
                    (_, None) => "Still moving.".into(),
                };
                if let Some(rank) = state.standing.plan.order.iter().position(|&other| other == face) {
                    sentence.insert_str(0, &format!("Push {}. ", rank + 1));
                }
                (format!("{}{}", outline.face_name(face), place.unwrap_or_default()), sentence)
            }
            _ => Default::default(),
        }
    }

    fn draw_detail(&self, cx: &Context, state: &State, area: Rect, buffer: &mut Buffer) {
        let (theme, (title, sentence)) = (cx.theme, self.explain(cx, state));
        let inner = pane(theme, area, buffer, &title).inner(Margin::new(1, 0));
        let reaction = |&(number, part): &Weight| {
            let equation = widgets::pad(
                state.outline().equation(number),
                usize::from(inner.width.min(70)).saturating_sub(13),
            );
            let share = format!("{:>8}", percent(part.into()));
            Line::from(vec![
                theme.span(Role::Accent, format!("{number:>4} ")),
                equation.into(),
                theme.span(Role::Faint, share),
            ])
        };
        let weights = self.weights(cx, state);
        widgets::lines(
            inner,
            buffer,
            wrap(&sentence, inner.width.into())
                .into_iter()
                .map(Line::from)
                .chain(weights.iter().map(reaction)),
        );
        let kept = format!(
            "{} of {} reactions kept",
            state.standing.plan.kept.len(),
            state.outline().equations.len()
        );
        widgets::caption(
            theme,
            area,
            buffer,
            state.standing.is_planned.then(|| theme.span(Role::Faint, kept)),
        );
    }

    /// The dropped reactions to blame for what is selected or, if there is no box, for that.
    fn weights(&self, cx: &Context, state: &State) -> Vec<Weight> {
        let validity = cx.session.main().report().and_then(|report| report.kinetics.as_ref());
        match validity.and_then(|validity| validity.excesses.first()) {
            Some(excess) => excess
                .reactions
                .iter()
                .map(|&(number, part)| (number, (part / excess.tolerance) as f32))
                .collect(),
            None => self.culprit(state).map_or_else(Vec::new, |culprit| culprit.1.to_vec()),
        }
    }

    fn open_check(&self, state: &State) -> Request {
        let refused = state.refusal.and_then(|refusal| refusal.2);
        let checked = || state.errors().into_iter().find_map(|error| error.check);
        match self.culprit(state) {
            Some((&ErrorUse { check: Some(check), .. }, _)) => Request::Open(check),
            Some((error, _)) => Request::Say(format!(
                "intervals alone proved {}'s tolerance, so it has no tree",
                state.outline().error_name(error.error)
            )),
            None => refused
                .or_else(checked)
                .map_or(Request::Say("this box needed no search".into()), Request::Open),
        }
    }
}

fn draw_volume(theme: &Theme, state: &State, area: Rect, buffer: &mut Buffer) {
    let share = state.standing.proved.as_ref().map(|proved| format!(" 10^{:.3}", proved.log10_share));
    let inner = pane(theme, area, buffer, &format!("Share of host{}", share.unwrap_or_default()));
    let Some(&last) = state.volumes.last().filter(|last| last.1.is_finite()) else {
        return widgets::placeholder(theme, inner, buffer, "no volume yet");
    };
    let (time, volume) = (
        Axis::linear([0.0, last.0]),
        Axis::linear(state.volumes.iter().map(|point| point.1).chain([last.1 + 1e-3])),
    );
    let steps = state.volumes.windows(2).flat_map(|pair| [pair[0], (pair[1].0, pair[0].1), pair[1]]);
    let mut plot = Plot::new(theme, inner, buffer, time, volume);
    plot.line(steps, theme[Role::Good]);
    plot.mark(last, "●", theme[Role::Good]);
    widgets::caption(theme, area, buffer, [theme.span(Role::Faint, "log10, by seconds")]);
}

fn send(steer: Steer) -> Request {
    Request::Send(Command::Kinetics(steer))
}

impl View for KineticsView {
    fn draw(&self, cx: &Context, area: Rect, buffer: &mut Buffer) {
        let state = cx.session.fold::<State>();
        // A short list leaves its room to the panes below.
        let lower = (area.height / 3)
            .clamp(7, 14)
            .max(area.height.saturating_sub(state.rows.len().max(8) as u16 + 3));
        let [upper, lower] = Layout::vertical([Fill(1), Length(lower)]).areas(area);
        let [faces, errors] = Layout::horizontal([Fill(7), Fill(3)]).areas(upper);
        let [detail, volume] = Layout::horizontal([Fill(5), Fill(3)]).areas(lower);
        self.places.set([faces, errors]);
        self.draw_box(cx, &state, faces, buffer);
        self.draw_errors(cx, &state, errors, buffer);
        self.draw_detail(cx, &state, detail, buffer);
        draw_volume(cx.theme, &state, volume, buffer);
    }

    fn act(&mut self, action: Action, cx: &Context) -> Option<Request> {
        let state = cx.session.fold::<State>();
        let face = self.face(&state);
        match action {
            Action::OtherList => self.is_on_errors = !self.is_on_errors,
            Action::Left | Action::Right => {
                (self.is_down, self.is_on_errors) = (action == Action::Left, false)
            }
            Action::Inspect => return Some(self.open_check(&state)),
            Action::Push | Action::Freeze | Action::Release if self.is_on_errors => {
                return Some(Request::Say(format!(
                    "select a face first; `{}` goes to them",
                    cx.keys.name(Action::OtherList)
                )));
            }
            Action::Push => return face.map(Steer::Push).map(send),
            Action::Freeze => return face.map(Steer::Freeze).map(send),
            Action::Release => return face.map(Steer::Release).map(send),
            Action::Restore => {
                let heaviest = self.weights(cx, &state).first().map(|weight| weight.0.to_string());
                return Some(Request::Prompt(format!("keep {}", heaviest.unwrap_or_default())));
            }
            _ if self.is_on_errors => self.errors.act(action, state.errors().len()),
            _ => self.faces.act(action, state.rows.len()),
        }
        None
    }

    fn click(&mut self, at: Position, _: &Context) -> Option<Request> {
        let [faces, errors] = self.places.get();
        if faces.contains(at) {
            self.faces.click(at);
            (self.is_on_errors, self.is_down) = (false, at.x < faces.x + faces.width / 2);
        } else if errors.contains(at) {
            self.errors.click(at);
            self.is_on_errors = true;
        }
        None
    }

    fn command(&mut self, name: &str, argument: &str, cx: &Context) -> Result<Option<Request>, String> {
        let state = cx.session.fold::<State>();
        let (outline, (subject, way)) = (state.outline(), first_word(argument));
        if matches!(name, "keep" | "drop") {
            let count = outline.equations.len();
            let number =
                argument.parse().ok().filter(|&number: &u32| (1..=count).contains(&(number as usize)));
            let number = number.ok_or(format!("write the number of a reaction, from 1 to {count}"))?;
            return match (name, state.standing.plan.kept.contains(&number)) {
                ("keep", false) => Ok(Some(send(Steer::Keep(number)))),
                ("drop", true) => Ok(Some(send(Steer::Drop(number)))),
                (_, is_kept) => {
                    Err(format!("reaction {number} is already {}", if is_kept { "kept" } else { "dropped" }))
                }
            };
        }
        let names = || state.rows.iter().map(|&axis| outline.axis_name(axis));
        if !subject.is_empty() {
            let row = names()
                .position(|name| name == subject)
                .ok_or_else(|| unknown("dimension", subject, names()))?;
            if !matches!(way, "up" | "down") {
                return Err(format!("write `{subject} up` or `{subject} down`"));
            }
            self.faces.select(row);
            (self.is_down, self.is_on_errors) = (way == "down", false);
        }
        let action = match name {
            "push" => Action::Push,
            "freeze" => Action::Freeze,
            _ => Action::Release,
        };
        Ok(self.act(action, cx))
    }
}

/// What can follow `push`, `freeze` or `release`.
pub fn face_words(app: &crate::ui::app::App, between: &str) -> Vec<String> {
    let state = app.session.fold::<State>();
    let names = state.rows.iter().map(|&axis| state.outline().axis_name(axis).to_owned());
    if between.is_empty() { names.collect() } else { vec!["up".into(), "down".into()] }
}

/// What the user did, for the log and the bottom line.
pub fn steering(search: &Search, steer: Steer) -> String {
    let outline = Standing::after(search.history().take(1)).outline;
    match steer {
        Steer::Push(face) => format!("push {} first, and grow again", outline.face_name(face)),
        Steer::Freeze(face) => format!("freeze {}", outline.face_name(face)),
        Steer::Release(face) => format!("release {}", outline.face_name(face)),
        Steer::Keep(number) => {
            format!("put reaction {number} back, {}, and grow again", outline.equation(number))
        }
        Steer::Drop(number) => {
            format!("drop reaction {number}, {}, and grow again", outline.equation(number))
        }
    }
}

//! What happened at one node, in the user's names and source lines.

use super::keys::Action;
use super::section::{MOST_ROWS, face_lines, heading, paragraph};
use super::tabs::Context;
use super::theme::Role;
use super::widgets::{fit, meter, pad, range_bar};
use super::{analysis, words};
use arith::Interval;
use model::event::{Incumbent, Narrowing, NodeRecord, Proof, RowRecord, RowState};
use model::{Sort, text};
use ratatui::text::Line;
use rustc_hash::FxHashMap;
use session::{ROOT, Search, Slot, narrow};
use unicode_width::UnicodeWidthStr;

/// The node's box after this many phases, or at its end. A box that came to nothing is shown as it began.
pub fn shown_box(search: &Search, slot: Slot, phases_done: Option<usize>) -> Vec<Interval> {
    let entry = search.tree.entry_box(slot);
    let mut ranges = entry.clone();
    let steps = search.tree.record(slot).map(|record| narrowings(record, phases_done)).unwrap_or_default();
    narrow(&mut ranges, steps.iter().map(|step| (step.variable, step.range)));
    if ranges.iter().any(|range| range.is_empty()) { entry } else { ranges }
}

/// The box that pictures show. A leaf's is the one it began with, since its work may have left only a speck.
pub fn drawn_box(search: &Search, slot: Slot) -> Vec<Interval> {
    if search.tree.children(slot).is_some() {
        shown_box(search, slot, None)
    } else {
        search.tree.entry_box(slot)
    }
}

fn narrowings(record: NodeRecord, phases_done: Option<usize>) -> Vec<Narrowing> {
    match phases_done {
        Some(done) => record.phases.into_iter().take(done).flat_map(|phase| phase.narrowed).collect(),
        None => record.narrowed,
    }
}

/// The nearest node, from this one up, whose record has what is wanted.
pub fn nearest_record(
    search: &Search,
    slot: Slot,
    wanted: impl Fn(&NodeRecord) -> bool,
) -> Option<NodeRecord> {
    search.tree.ancestry(slot).take(50).filter_map(|slot| search.tree.record(slot)).find(wanted)
}

/// The constraint as its author wrote it, or as the model holds it if there is no text.
pub fn constraint_source(cx: &Context, index: u32) -> String {
    let line = cx.search.names.constraints.get(index as usize).map_or(0, |row| row.1);
    if let Some(text) = cx.session.source_line(line) {
        return format!("{line}: {}", fit(text.trim(), 400));
    }
    let Some((model, row)) =
        cx.model().and_then(|model| Some((model, model.constraints.get(index as usize)?)))
    else {
        return String::new();
    };
    format!("{} {}", model.graph.render(row.body, &model.variables, 200), words::limits(row.limits.outer()))
}

fn verdict<'a>(cx: &Context, slot: Slot, width: usize) -> Vec<Line<'a>> {
    let role = Some(words::kind(cx.search.tree.kind(slot)).2).filter(|&role| role != Role::Faint);
    paragraph(cx, role.unwrap_or(Role::Text), &words::verdict(cx.search, slot), width)
}

/// Each variable's range within the root's, those that changed here first, with what changed them.
fn variables<'a>(
    cx: &Context,
    slot: Slot,
    phases_done: Option<usize>,
    width: usize,
    most: usize,
) -> Vec<Line<'a>> {
    let (search, theme) = (cx.search, cx.theme);
    let (ranges, whole) = (shown_box(search, slot, phases_done), search.tree.root_box());
    let steps = search.tree.record(slot).map(|record| narrowings(record, phases_done)).unwrap_or_default();
    let steps: FxHashMap<u32, Narrowing> = steps.into_iter().map(|step| (step.variable, step)).collect();
    let branched = search.tree.cut(slot).map(|cut| cut.0);
    let mut order: Vec<u32> = (0..ranges.len() as u32).collect();
    if order.len() > most {
        order.order_by_key(|&index| (Some(index) != branched, !steps.contains_key(&index)));
        order.truncate(most);
    }
    let tightened =
        if whole.iter().all(|range| range.is_bounded()) { Vec::new() } else { shown_box(search, ROOT, None) };
    let digits = if width < 60 { 3 } else { 6 };
    let texts: Vec<_> = order.iter().map(|&index| words::range(ranges[index as usize], digits)).collect();
    // The bar gives way to the numbers, and then the name does.
    let text_width = texts.iter().map(String::len).max().unwrap_or(0).min(width.saturating_sub(4));
    let room = width.saturating_sub(text_width + 1);
    let name_width = order.iter().map(|&index| search.variable(index).width()).max().unwrap_or(0);
    let name_width = name_width.min(width / 3).min(room);
    let for_cause = if width < 56 { 0 } else { 24 };
    let for_bar = room.saturating_sub(name_width + 1);
    let bar_width = for_bar.saturating_sub(for_cause).clamp(6, 40).min(for_bar);
    let row = |(&index, text): (&u32, &String)| {
        let (range, step) = (ranges[index as usize], steps.get(&index));
        let cause = step
            .map(|step| words::cause(search, step))
            .or_else(|| (branched == Some(index)).then(|| "the branch".into()));
        let bounded = |scale: &Interval| !whole[index as usize].is_bounded() && range.is_within(*scale);
        let scale = tightened.get(index as usize).copied().filter(bounded).unwrap_or(whole[index as usize]);
        let space = if bar_width > 0 { " " } else { "" };
        let mut line = Line::from(format!("{}{space}", pad(search.variable(index), name_width)));
        line.extend(range_bar(
            theme,
            if cause.is_some() { Role::Accent } else { Role::Faint },
            range,
            scale,
            bar_width,
        ));
        line.push_span(format!(" {}", pad(text, text_width)));
        let room = width.saturating_sub(line.width() + 1);
        line.extend(
            cause
                .filter(|_| room > 12)
                .map(|cause| theme.span(Role::Faint, format!(" {}", fit(&cause, room)))),
        );
        line
    };
    order.iter().zip(&texts).map(row).collect()
}

/// The terms that hold the gap open here or, for a node that has none, at the nearest split above it.
fn gap_terms<'a>(cx: &Context, slot: Slot, width: usize, with_source: bool) -> Vec<Line<'a>> {
    let (search, theme) = (cx.search, cx.theme);
    let is_closed_leaf = search.tree.children(slot).is_none() && search.tree.totals(slot).is_closed();
    let record = nearest_record(search, slot, |record| !record.gap.is_empty()).filter(|_| !is_closed_leaf);
    let Some(record) = record else { return Vec::new() };
    let place = if record.id == search.tree.id(slot) { String::new() } else { format!(" at #{}", record.id) };
    let mut lines = vec![Line::from(theme.span(Role::Title, format!("Holding the gap{place}")))];
    for gap in record.gap.iter().take(MOST_ROWS) {
        let (term, line) = search.term(gap.term);
        let place = if line == 0 { String::new() } else { format!("  line {line}") };
        let mut row = Line::from(format!("{:>3.0}% ", 100.0 * gap.share));
        row.extend(meter(theme, Role::Open, gap.share.into(), (width / 8).min(12)));
        row.push_span(format!(" {}", fit(term, width.saturating_sub(row.width() + place.len() + 1))));
        row.push_span(theme.span(Role::Faint, place));
        let source = cx.session.source_line(line).filter(|_| with_source);
        let room = width.saturating_sub(row.width() + 2);
        row.extend(
            source
                .filter(|_| room > 12)
                .map(|text| theme.span(Role::Faint, format!(": {}", fit(text.trim(), room)))),
        );
        lines.push(row);
    }
    lines
}

/// For a small pane beside the tree.
pub fn brief<'a>(cx: &Context, slot: Slot, width: usize, height: usize) -> Vec<Line<'a>> {
    let mut lines = verdict(cx, slot, width);
    let mut terms = gap_terms(cx, slot, width, false);
    let room = height.saturating_sub(lines.len());
    terms.truncate((room / 2).max(2));
    let rows = variables(cx, slot, None, width, room.saturating_sub(terms.len()));
    let spare = room.saturating_sub(terms.len() + rows.len());
    lines.extend((spare > 0).then(Line::default));
    lines.extend(rows);
    lines.extend((spare > 1).then(Line::default));
    lines.extend(terms);
    lines
}

fn phases<'a>(cx: &Context, slot: Slot, record: &NodeRecord, done: Option<usize>) -> Vec<Line<'a>> {
    let (search, theme) = (cx.search, cx.theme);
    let keys = format!("{} and {}", cx.keys.name(Action::NextPhase), cx.keys.name(Action::PreviousPhase));
    let mut lines = Vec::from(heading(cx, format!("Phases ({keys} step through them)")));
    let inherited = search.tree.parent(slot).map_or(f64::NEG_INFINITY, |parent| search.tree.bound(parent));
    let work = record.phases.iter().map(|phase| (phase.technique.name(), phase.bound, phase.narrowed.len()));
    // A long list is cut to the part around the phase shown, so that the box stays in sight.
    let first = done.map_or(0, |done| done.saturating_sub(3));
    let shown = std::iter::once(("on entry", inherited, 0)).chain(work).enumerate().skip(first);
    for (number, (name, bound, narrowed)) in shown.take(if done.is_some() { 6 } else { MOST_ROWS }) {
        let effect = if narrowed == 0 {
            String::new()
        } else {
            format!("tightened {}", text::count(narrowed, "variable"))
        };
        let (sign, role) = match done {
            Some(done) if done == number => ("▶", Role::Accent),
            Some(done) if done < number => (" ", Role::Faint),
            _ => (" ", Role::Text),
        };
        let bound = words::node_bound(search, slot, bound, 8);
        lines.push(
            theme.span(role, format!("{sign}{number:>2} {name:<20} bound {bound:<15} {effect}")).into(),
        );
    }
    lines
}

/// The constraints that are active or violated, and then the slack ones.
pub fn rows<'a>(cx: &Context, mut rows: Vec<RowRecord>, width: usize, most: usize) -> Vec<Line<'a>> {
    let (search, theme) = (cx.search, cx.theme);
    rows.order_by(|a, b| {
        (b.state == RowState::Violated)
            .cmp(&(a.state == RowState::Violated))
            .then(b.dual.abs().total_cmp(&a.dual.abs()))
    });
    let mut states: Vec<_> = rows.iter().take(most).map(|row| (row.constraint, Some(row))).collect();
    let slack = (0..search.names.constraints.len() as u32)
        .filter(|&index| rows.iter().all(|row| row.constraint != index));
    states.extend(slack.take(most - states.len()).map(|index| (index, None)));
    let name_width = states
        .iter()
        .map(|state| search.constraint(state.0).width())
        .max()
        .unwrap_or(0)
        .min(width.saturating_sub(24));
    let line = |&(index, row): &(u32, Option<&RowRecord>)| {
        let (word, role) = words::row_state(row.map(|row| row.state));
        let dual =
            row.and_then(|row| words::dual(row, 4)).map(|dual| format!("dual {dual}")).unwrap_or_default();
        let mut line = Line::from(format!("{} ", pad(search.constraint(index), name_width)));
        line.extend([theme.span(role, format!("{word:<9}")), format!("{dual:<14}").into()]);
        let pruned =
            Some(search.tree.pruned_by(index)).filter(|&nodes| nodes > 0 && width > line.width() + 12);
        line.extend(pruned.map(|nodes| theme.span(Role::Faint, format!(" pruned {nodes}"))));
        line
    };
    states.iter().map(line).collect()
}

/// How a point is known to be feasible, or why it is not.
pub fn proof<'a>(cx: &Context, best: &Incumbent, width: usize) -> Vec<Line<'a>> {
    const OTHERS: &str = "Other constraints hold on all of the box, or follow from the equations exactly.";
    let (role, sentence) = match &best.proof {
        Proof::Direct => (
            Role::Good,
            "✓ Proved feasible: every constraint holds at the point, in interval arithmetic.".into(),
        ),
        Proof::Exact => (
            Role::Good,
            "✓ Proved feasible: every constraint holds at a rational point beside it, in exact arithmetic."
                .into(),
        ),
        Proof::Miranda { .. } => {
            let why = "each equation has opposite signs on two opposite faces of this box, so the box holds a solution";
            (Role::Good, format!("✓ Proved feasible by Miranda's theorem: {why}. {OTHERS}"))
        }
        Proof::Brouwer { region } => {
            let width = text::short(region.iter().map(|range| range.width()).fold(0.0, f64::max), 2);
            let why =
                format!("a Newton step maps a box {width} wide into itself, so the box holds a solution");
            (Role::Good, format!("✓ Proved feasible by Brouwer's theorem: {why}. {OTHERS}"))
        }
        Proof::Failed(why) => (
            Role::Warning,
            format!(
                "Not proved feasible: {why}. It breaks a constraint by {}.",
                text::short(best.violation, 2)
            ),
        ),
    };
    let mut lines = paragraph(cx, role, &sentence, width);
    if let Proof::Miranda { region, faces } = &best.proof {
        lines.extend(face_lines(cx, region, faces));
    }
    lines
}

fn facts(search: &Search, slot: Slot) -> String {
    let (tree, totals) = (&search.tree, search.tree.totals(slot));
    let parent = tree.parent(slot).map(|parent| format!(" of #{}", tree.id(parent))).unwrap_or_default();
    let below = tree
        .children(slot)
        .map(|_| format!(" · {}, {} open", words::count(totals.nodes, "node"), totals.open));
    let bound = words::node_bound(search, slot, tree.bound(slot), 10);
    format!(
        "{}{parent} · depth {} · bound {bound}{}",
        words::origin(search, slot, 100),
        tree.depth(slot),
        below.unwrap_or_default()
    )
}

/// The whole page, with the box as it stood after this many phases.
pub fn full<'a>(cx: &Context, slot: Slot, phases_done: Option<usize>, width: usize) -> Vec<Line<'a>> {
    let (search, record) = (cx.search, cx.search.tree.record(slot));
    let mut lines = verdict(cx, slot, width);
    let source = search.tree.pruner(slot).map(|index| constraint_source(cx, index));
    lines.extend(source.iter().flat_map(|source| paragraph(cx, Role::Text, source, width)));
    lines.extend(paragraph(cx, Role::Faint, &facts(search, slot), width));
    let mut work = record
        .as_ref()
        .filter(|record| !record.phases.is_empty())
        .map(|record| phases(cx, slot, record, phases_done));
    // While they are stepped through, the phases go above the box that they change.
    lines.extend(work.take_if(|_| phases_done.is_some()).into_iter().flatten());
    let terms = if phases_done.is_some() { Vec::new() } else { gap_terms(cx, slot, width, true) };
    lines.extend((!terms.is_empty()).then(Line::default).into_iter().chain(terms));
    lines.extend(heading(cx, phases_done.map_or("Box".into(), |done| format!("Box after phase {done}"))));
    lines.extend(variables(cx, slot, phases_done, width, MOST_ROWS));
    if let Some(hidden) = search.tree.root_box().len().checked_sub(MOST_ROWS).filter(|&hidden| hidden > 0) {
        lines.extend(paragraph(
            cx,
            Role::Faint,
            &format!("and {hidden} more; `:print NAME` shows any"),
            width,
        ));
    }
    lines.extend(work.into_iter().flatten());
    if let Some(tight) = record.and_then(|record| record.rows).filter(|rows| !rows.is_empty()) {
        let most = tight.len().min(MOST_ROWS);
        lines.extend(heading(cx, "Constraints at the relaxation's solution"));
        lines.extend(rows(cx, tight, width, most));
    }
    let found_here =
        search.incumbents().map(|found| found.1).rfind(|best| best.node == Some(search.tree.id(slot)));
    if let Some(best) = found_here {
        lines.extend(heading(cx, format!("Incumbent found here: {}", text::short(best.objective, 10))));
        lines.extend(proof(cx, best, width));
    }
    lines.extend(analysis::sections(cx, shown_box(search, slot, phases_done), width));
    lines
}

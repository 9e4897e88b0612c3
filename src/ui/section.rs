//! The pieces that the inspector's sections are made of.

use super::tabs::Context;
use super::theme::Role;
use super::widgets::wrap;
use super::words;
use arith::Interval;
use model::event::Face;
use ratatui::text::Line;

/// Rows of one section. `:print` reaches the variables beyond.
pub const MOST_ROWS: usize = 150;

pub fn heading<'a>(cx: &Context, title: impl Into<String>) -> [Line<'a>; 2] {
    [Line::default(), cx.theme.span(Role::Title, title.into()).into()]
}

pub fn paragraph<'a>(cx: &Context, role: Role, text: &str, width: usize) -> Vec<Line<'a>> {
    wrap(text, width).into_iter().map(|row| cx.theme.span(role, row).into()).collect()
}

/// Each equation's sign on its two faces of `region`.
pub fn face_lines<'a>(cx: &Context, region: &[Interval], faces: &[Face]) -> Vec<Line<'a>> {
    let mut lines = Vec::new();
    let sign = |range: Interval| {
        format!(
            "{} {}",
            if range.lo >= 0.0 {
                '+'
            } else if range.hi <= 0.0 {
                '-'
            } else {
                '?'
            },
            words::range(range, 2)
        )
    };
    for face in faces.iter().take(MOST_ROWS) {
        let name = if face.constraint == Face::CONDITION {
            "a jump's condition"
        } else {
            cx.search.constraint(face.constraint)
        };
        let variable = cx.search.variable(face.variable);
        let range =
            region.get(face.variable as usize).map(|&range| words::range(range, 13)).unwrap_or_default();
        lines.push(format!("  {name}, across {variable} in {range}").into());
        lines.push(
            cx.theme
                .span(
                    Role::Faint,
                    format!("    low face {}   high face {}", sign(face.lower), sign(face.upper)),
                )
                .into(),
        );
    }
    if faces.len() > MOST_ROWS {
        let rest = words::count((faces.len() - MOST_ROWS) as u64, "more equation");
        lines.push(cx.theme.span(Role::Faint, format!("  and {rest}")).into());
    }
    lines
}

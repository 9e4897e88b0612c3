//! The list of examples and files that `boxwood` alone opens.

use super::draw::{hint, is_too_small};
use super::finish::finish;
use super::keys::{ANY, Action};
use super::terminal::{Message, Screen};
use super::theme::{Look, Role};
use super::widgets::{self, Column, Table, pane};
use crossterm::event::{Event, KeyCode, KeyEvent, MouseButton, MouseEventKind};
use ratatui::buffer::Buffer;
use ratatui::layout::Constraint::{Fill, Length, Percentage};
use ratatui::layout::{Layout, Margin, Position};
use ratatui::style::Stylize;
use ratatui::text::Line;
use ratatui::widgets::Widget;

pub struct Choice {
    pub name: String,
    /// `example`, `problem` or `session`.
    pub kind: &'static str,
    pub summary: String,
    /// The start of its text.
    pub preview: String,
    pub path: std::path::PathBuf,
}

#[derive(Default)]
pub(super) struct Picker {
    table: Table,
    /// What the names must hold, and whether it is being typed.
    wanted: String,
    is_typing: bool,
    /// Why the selected one could not be opened.
    fault: Option<String>,
}

impl Picker {
    fn listed<'a>(&self, choices: &'a [Choice]) -> Vec<&'a Choice> {
        let has = |text: &str| text.to_lowercase().contains(&self.wanted.to_lowercase());
        choices.iter().filter(|choice| has(&choice.name) || has(&choice.summary)).collect()
    }

    pub(super) fn draw(&self, choices: &[Choice], look: &Look, buffer: &mut Buffer) {
        let (area, theme, listed) = (buffer.area, &look.theme, self.listed(choices));
        buffer.set_style(area, theme[Role::Text]);
        if !is_too_small(buffer) {
            let [top, list, preview, bottom] =
                Layout::vertical([Length(1), Percentage(50), Fill(1), Length(1)]).areas(area);
            [top, bottom].into_iter().for_each(|bar| buffer.set_style(bar, theme[Role::Bar]));
            let motto = theme.span(Role::Faint, "  a global optimizer that you can watch, stop and question");
            Line::from(vec![theme.span(Role::Accent, " boxwood").bold(), motto]).render(top, buffer);
            let title = if self.is_typing || !self.wanted.is_empty() {
                format!("Find: {}", self.wanted)
            } else {
                "Pick a problem".into()
            };
            let columns = [Column::left("", 26), Column::left("", 7), Column::rest("")];
            self.table.draw(
                theme,
                pane(theme, list, buffer, &title),
                buffer,
                &columns,
                listed.len(),
                |row| {
                    let Choice { name, kind, summary, .. } = listed[row];
                    vec![
                        name.as_str().into(),
                        theme.span(Role::Accent, *kind).into(),
                        theme.span(Role::Faint, summary).into(),
                    ]
                },
            );
            let chosen = self.table.selected(listed.len()).map(|row| listed[row]);
            let inner = pane(theme, preview, buffer, chosen.map_or("Nothing matches", |chosen| &chosen.name));
            let text =
                self.fault.as_deref().or(chosen.map(|chosen| chosen.preview.as_str())).unwrap_or_default();
            let line = |row: &str| {
                let (code, comment) = row.split_at(row.find('#').unwrap_or(row.len()));
                let role = if self.fault.is_some() { Role::Bad } else { Role::Text };
                Line::from(vec![
                    theme.span(role, code.replace('\t', "    ")),
                    theme.span(Role::Faint, comment.to_owned()),
                ])
            };
            widgets::lines(inner.inner(Margin::new(1, 0)), buffer, text.lines().map(line));
            let keys = [
                (Action::Inspect, "open"),
                (Action::Find, "find"),
                (Action::Theme, "theme"),
                (Action::Quit, "quit"),
            ];
            keys.into_iter()
                .flat_map(|(action, word)| hint(theme, look.keys.name(action), word))
                .collect::<Line>()
                .render(bottom, buffer);
        }
        finish(buffer, look);
    }

    /// Gives the action, unless the key was typed into the search.
    fn key(&mut self, key: KeyEvent, look: &Look) -> Option<Action> {
        self.fault = None;
        match key.code {
            KeyCode::Char(letter) if self.is_typing => self.wanted.push(letter),
            KeyCode::Backspace if self.is_typing => self.is_typing = self.wanted.pop().is_some(),
            KeyCode::Esc if self.is_typing => (self.is_typing, self.wanted) = (false, String::new()),
            _ if look.keys.action("Constraints", key) == Some(Action::Find) => self.is_typing = true,
            _ => return look.keys.action(ANY, key),
        }
        self.table.select(0);
        None
    }
}

/// Shows the choices until `open` takes one, or the user leaves. An error of `open` is shown in place.
pub fn pick<T>(
    screen: &mut Screen,
    look: &mut Look,
    choices: &[Choice],
    open: impl Fn(&Choice) -> Result<T, String>,
) -> Option<T> {
    let mut picker = Picker::default();
    loop {
        let paint = |buffer: &mut Buffer| {
            picker.draw(choices, look, buffer);
            None
        };
        screen.draw(paint).ok()?;
        let action = match screen.wait(None)? {
            Message::Input(Event::Key(key)) => picker.key(key, look),
            Message::Input(Event::Mouse(mouse)) => match mouse.kind {
                MouseEventKind::ScrollUp => Some(Action::Up),
                MouseEventKind::ScrollDown => Some(Action::Down),
                MouseEventKind::Down(MouseButton::Left) => {
                    picker.table.click(Position::new(mouse.column, mouse.row));
                    None
                }
                _ => None,
            },
            Message::Cancel if picker.is_typing => picker.key(KeyCode::Esc.into(), look),
            Message::Cancel | Message::Interrupt | Message::Panicked => return None,
            Message::Suspend => screen.suspend().ok().map(|()| None)?,
            _ => None,
        };
        let listed = picker.listed(choices);
        match (action, picker.table.selected(listed.len())) {
            (Some(Action::Quit), _) => return None,
            (Some(Action::Theme), _) => look.next_theme(),
            (Some(Action::Inspect), Some(row)) => match open(listed[row]) {
                Ok(opened) => return Some(opened),
                Err(why) => picker.fault = Some(why),
            },
            (Some(action), _) => picker.table.act(action, listed.len()),
            (None, _) => {}
        }
    }
}

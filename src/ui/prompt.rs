//! Editing the `:` line, with history and completion.

use crossterm::event::{Event, KeyCode, KeyEvent};
use tui_input::Input;
use tui_input::backend::crossterm::EventHandler;

#[derive(Debug, PartialEq)]
pub enum Typed {
    Line(String),
    Nothing,
}

/// The words that could end a line.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Completions {
    /// The line before the word.
    pub stem: String,
    pub words: Vec<String>,
}

#[derive(Debug, Default)]
pub struct Prompt {
    input: Option<Input>,
    history: Vec<String>,
    /// How far back in the history the line is, and what had been typed before going there.
    recalled: usize,
    draft: String,
    /// While Tab goes through the completions: all of them, and the one shown.
    cycle: Option<(Completions, usize)>,
}

impl Prompt {
    pub fn open(&mut self, text: String) {
        (self.input, self.recalled, self.cycle) = (Some(Input::new(text)), 0, None);
    }

    pub fn is_open(&self) -> bool {
        self.input.is_some()
    }

    pub fn input(&self) -> Option<&Input> {
        self.input.as_ref()
    }

    pub fn cycle(&self) -> Option<&(Completions, usize)> {
        self.cycle.as_ref()
    }

    pub fn key(&mut self, key: KeyEvent, complete: impl FnOnce(&str) -> Completions) -> Typed {
        let Some(input) = &mut self.input else { return Typed::Nothing };
        let cycle = self.cycle.take();
        match key.code {
            KeyCode::Enter => {
                let line = input.value().trim().to_owned();
                self.input = None;
                self.history.retain(|earlier| *earlier != line);
                self.history.extend(Some(line.clone()).filter(|line| !line.is_empty()));
                return Typed::Line(line);
            }
            KeyCode::Esc => self.input = None,
            KeyCode::Backspace if input.value().is_empty() => self.input = None,
            KeyCode::Up | KeyCode::Down => {
                if self.recalled == 0 {
                    self.draft = input.value().into();
                }
                let further =
                    if key.code == KeyCode::Up { self.recalled + 1 } else { self.recalled.saturating_sub(1) };
                self.recalled = further.min(self.history.len());
                *input = Input::new(
                    self.history.get(self.history.len() - self.recalled).unwrap_or(&self.draft).clone(),
                );
            }
            KeyCode::Tab | KeyCode::BackTab => {
                let shown = cycle.as_ref().map(|cycle| cycle.1);
                let all = cycle.map_or_else(|| complete(input.value()), |cycle| cycle.0);
                let Some(last) = all.words.len().checked_sub(1) else { return Typed::Nothing };
                let next = match key.code {
                    KeyCode::Tab => shown.filter(|&at| at < last).map_or(0, |at| at + 1),
                    _ => shown.and_then(|at| at.checked_sub(1)).unwrap_or(last),
                };
                *input = Input::new(format!(
                    "{}{}{}",
                    all.stem,
                    all.words[next],
                    if last == 0 { " " } else { "" }
                ));
                self.cycle = (last > 0).then_some((all, next));
            }
            _ => drop(input.handle_event(&Event::Key(key))),
        }
        Typed::Nothing
    }
}

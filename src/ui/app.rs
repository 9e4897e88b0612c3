//! The screen's state, and what input does to it. It does no I/O: that is returned as [`Effect`]s.

use super::commands;
use super::keys::Action;
use super::prompt::{Prompt, Typed};
use super::tabs::{Context, Request, SEARCH, TABS, View};
use super::theme::Look;
use super::timeline::Transport;
use crate::event::{Breakpoint, Command, Event, NodeId, Pause, Report};
use crate::parse::Problem;
use crate::session::{ROOT, Search, Session, Slot};
use crossterm::event::{KeyCode, KeyEvent, KeyModifiers, MouseButton, MouseEvent, MouseEventKind};
use ratatui::layout::{Position, Rect};
use std::cell::{Cell, RefCell};
use std::path::PathBuf;

/// Work for the part that talks to the world.
#[derive(Clone, Debug, PartialEq)]
pub enum Effect {
    Send(Command),
    Stop,
    /// Starts a stopped solve again from its open nodes.
    Continue,
    /// Starts an ended solve again, to carry out this command.
    Reopen(Command),
    Reload,
    Save(Option<PathBuf>),
    /// Adds an event of the user's to the recording.
    Record(Event),
    Theme(String),
    Quit,
}

/// Where events come from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Feed {
    Solver,
    /// A file, of which this share is read.
    Loading(f64),
    /// A file that has been read.
    Replay,
    /// A solver that has ended.
    Over,
}

/// What covers the tab.
#[derive(Clone, Debug, PartialEq)]
pub enum Sheet {
    /// With the number of the node's phases that are shown as done, if not all.
    Inspector(Option<usize>),
    Answer,
    Help,
    /// A title and a text.
    Text(&'static str, String),
}

/// A sentence on the bottom line, until the next key.
#[derive(Clone, Debug, PartialEq)]
pub struct Notice {
    pub text: String,
    pub is_fault: bool,
}

#[derive(Clone, Copy, Debug)]
struct Selection {
    node: NodeId,
    /// Moves to each node as it is processed.
    follows: bool,
}

const FOLLOWING: Selection = Selection { node: 0, follows: true };

/// An open subproblem, and what Esc goes back to.
struct Visit {
    id: u32,
    tab: Option<usize>,
    selection: Selection,
    views: Vec<Box<dyn View>>,
}

/// Where the last frame put things, for the mouse and for paging.
#[derive(Default)]
pub struct Places {
    pub tabs: RefCell<Vec<(Rect, usize)>>,
    pub track: Cell<Rect>,
    pub sheet_rows: Cell<usize>,
    pub sheet_last: Cell<usize>,
}

/// Words a result in full, as the command line prints it.
pub type Describe = fn(&Problem, &Report) -> String;

pub struct App {
    pub describe: Describe,
    pub session: Session,
    pub rival: Option<Session>,
    pub look: Look,
    pub feed: Feed,
    pub transport: Transport,
    pub sheet: Option<Sheet>,
    pub scroll: usize,
    pub prompt: Prompt,
    pub notice: Option<Notice>,
    /// A fact about the whole session that stays on screen, such as that its file was cut short.
    pub warning: Option<String>,
    pub breakpoints: Vec<(u32, Breakpoint)>,
    pub breakpoints_made: u32,
    pub effects: Vec<Effect>,
    pub places: Places,
    /// A row of [`TABS`]; `None` until the user picks one.
    tab: Option<usize>,
    views: Vec<Box<dyn View>>,
    selection: Selection,
    visit: Option<Visit>,
}

fn new_views() -> Vec<Box<dyn View>> {
    TABS.iter().map(|tab| (tab.view)()).collect()
}

impl App {
    pub fn new(session: Session, feed: Feed, look: Look, describe: Describe) -> Self {
        Self {
            describe,
            session,
            rival: None,
            look,
            feed,
            transport: Transport::default(),
            sheet: None,
            scroll: 0,
            prompt: Prompt::default(),
            notice: None,
            warning: None,
            breakpoints: Vec::new(),
            breakpoints_made: 0,
            effects: Vec::new(),
            places: Places::default(),
            tab: None,
            views: new_views(),
            selection: FOLLOWING,
            visit: None,
        }
    }

    /// Starts over on a new session, with the same tab, look and command history.
    pub fn restart(&mut self, session: Session) {
        self.leave_subproblem();
        let fresh = Self::new(session, Feed::Solver, self.look.clone(), self.describe);
        *self = Self { tab: self.tab, prompt: std::mem::take(&mut self.prompt), ..fresh };
    }

    /// Takes events from the solver or the file.
    pub fn receive(&mut self, events: Vec<Event>) {
        for event in &events {
            match event {
                &Event::Paused(Pause::Breakpoint(number, _)) if self.feed == Feed::Solver => {
                    self.transport.wants_pause = None;
                    self.spend_breakpoint(number);
                }
                Event::Paused(_) | Event::Resumed => self.transport.wants_pause = None,
                Event::Note(note) if std::mem::take(&mut self.transport.awaits_note) => {
                    self.say(note.clone())
                }
                Event::Finished(_) if self.feed == Feed::Solver => self.feed = Feed::Over,
                _ => {}
            }
        }
        // A live bookmark is already in place, and comes back only from its way to the recording.
        let is_live = matches!(self.feed, Feed::Solver | Feed::Over);
        self.session
            .extend(events.into_iter().filter(|event| !(is_live && matches!(event, Event::Bookmark(_)))));
        self.follow();
    }

    pub fn say(&mut self, text: impl Into<String>) {
        self.notice = Some(Notice { text: text.into(), is_fault: false });
    }

    /// Shows the sentence of an outcome that failed.
    pub fn complain(&mut self, outcome: Result<(), String>) {
        if let Err(text) = outcome {
            self.notice = Some(Notice { text, is_fault: true });
        }
    }

    pub fn show(&mut self, sheet: Sheet) {
        (self.sheet, self.scroll) = (Some(sheet), 0);
    }

    fn toggle(&mut self, sheet: Sheet) {
        if self.sheet.as_ref() == Some(&sheet) { self.sheet = None } else { self.show(sheet) }
    }

    /// The id of the subproblem on screen.
    pub fn scope(&self) -> Option<u32> {
        self.search().id
    }

    pub fn search(&self) -> &Search {
        let open = self.visit.as_ref().and_then(|visit| self.session.subproblem(visit.id));
        open.unwrap_or(self.session.main())
    }

    /// The selected node or, at a moment before it was made, its nearest ancestor.
    pub fn node(&self) -> Option<Slot> {
        let tree = Some(&self.search().tree).filter(|tree| tree.is_started())?;
        tree.ancestry(tree.slot_of(self.selection.node).unwrap_or(ROOT)).find(|&slot| tree.exists(slot))
    }

    pub fn select(&mut self, slot: Slot) {
        self.selection = Selection { node: self.search().tree.id(slot), follows: false };
        self.forget_phase();
    }

    fn forget_phase(&mut self) {
        if let Some(Sheet::Inspector(phase)) = &mut self.sheet {
            *phase = None;
        }
    }

    pub fn start_following(&mut self) {
        self.selection.follows = true;
        self.follow();
    }

    /// Moves the selection to the latest node, if it follows the search.
    pub fn follow(&mut self) {
        if self.selection.follows && self.search().tree.is_started() {
            let node = self.search().tree.id(self.session.latest_node(self.scope()).unwrap_or(ROOT));
            if std::mem::replace(&mut self.selection.node, node) != node {
                self.forget_phase();
            }
        }
    }

    pub fn context(&self) -> Context<'_> {
        let Look { theme, keys, .. } = &self.look;
        Context {
            session: &self.session,
            search: self.search(),
            node: self.node(),
            is_following: self.selection.follows,
            rival: self.rival.as_ref(),
            theme,
            keys,
        }
    }

    /// The rows of [`TABS`] that this session has.
    pub fn tabs(&self) -> Vec<usize> {
        (0..TABS.len()).filter(|&row| (TABS[row].applies)(&self.session)).collect()
    }

    pub fn tab(&self) -> usize {
        self.tab.or_else(|| self.tabs().first().copied()).unwrap_or(0)
    }

    pub fn view(&self) -> &dyn View {
        &*self.views[self.tab()]
    }

    fn pick_tab(&mut self, row: Option<usize>) {
        if row.is_some() {
            (self.tab, self.sheet) = (row, None);
        }
    }

    /// Says whether this session has the tab.
    pub fn open_tab(&mut self, name: &str) -> bool {
        let row = self.tabs().into_iter().find(|&row| TABS[row].name == name);
        self.pick_tab(row);
        row.is_some()
    }

    /// Lets the view change itself while it reads the rest.
    pub fn with_view<T>(&mut self, work: impl FnOnce(&mut dyn View, &Context) -> T) -> T {
        let mut views = std::mem::take(&mut self.views);
        let outcome = work(&mut *views[self.tab()], &self.context());
        self.views = views;
        outcome
    }

    fn open_subproblem(&mut self, id: u32) -> Result<(), String> {
        self.session.subproblem(id).ok_or_else(|| format!("there is no subproblem {id}"))?;
        self.leave_subproblem();
        // The general tabs start afresh, and a method's tab keeps its place for the way back.
        let views = std::mem::replace(&mut self.views, new_views());
        self.visit = Some(Visit { id, tab: self.tab, selection: self.selection, views });
        self.selection = FOLLOWING;
        self.open_tab(SEARCH);
        self.follow();
        Ok(())
    }

    fn leave_subproblem(&mut self) {
        if let Some(Visit { tab, selection, views, .. }) = self.visit.take() {
            (self.tab, self.selection, self.views) = (tab, selection, views);
            self.follow();
        }
    }

    /// Sends a command to the solver, if there is one.
    pub fn steer(&mut self, command: Command) -> Result<(), String> {
        match self.feed {
            Feed::Solver => self.effects.push(Effect::Send(command)),
            Feed::Over if matches!(command, Command::Kinetics(_)) => {
                self.effects.push(Effect::Reopen(command))
            }
            Feed::Over if self.can_continue() => {
                return Err("the solve has stopped; `:resume` goes on with it".into());
            }
            Feed::Over => return Err("the solve is over; `:reload` starts it again".into()),
            Feed::Loading(_) | Feed::Replay => {
                return Err(
                    "a replay cannot be steered; `boxwood resume` goes on with a stopped solve".into()
                );
            }
        }
        Ok(())
    }

    pub fn grant(&mut self, request: Option<Request>) -> Result<(), String> {
        match request {
            Some(Request::Send(command)) => {
                let sentence = super::words::steering(self.session.main(), &command);
                self.steer(command)?;
                self.say(sentence);
            }
            Some(Request::Open(id)) => self.open_subproblem(id)?,
            Some(Request::Select(slot)) => self.select(slot),
            Some(Request::Inspect(slot)) => {
                self.select(slot);
                self.show(Sheet::Inspector(None));
            }
            Some(Request::Seek(moment)) => self.seek(moment),
            Some(Request::Prompt(text)) => self.prompt.open(text),
            Some(Request::Say(text)) => self.say(text),
            None => {}
        }
        Ok(())
    }

    pub fn key(&mut self, key: KeyEvent) {
        // Esc and a key that come close together are read as Alt with that key.
        if key.modifiers.contains(KeyModifiers::ALT)
            && self.look.keys.action(TABS[self.tab()].name, key).is_none()
        {
            self.key(KeyCode::Esc.into());
            return self.key(KeyEvent::new(key.code, key.modifiers - KeyModifiers::ALT));
        }
        self.notice = None;
        let outcome = if self.prompt.is_open() {
            let mut prompt = std::mem::take(&mut self.prompt);
            let typed = prompt.key(key, |line| commands::completions(self, line));
            self.prompt = prompt;
            if let Typed::Line(line) = typed { commands::run(self, &line) } else { Ok(()) }
        } else if let Some(action) = self.look.keys.action(TABS[self.tab()].name, key) {
            self.act(action)
        } else {
            if let KeyCode::Char(digit @ '1'..='9') = key.code {
                self.pick_tab(self.tabs().get(digit as usize - '1' as usize).copied());
            }
            Ok(())
        };
        self.complain(outcome);
    }

    pub fn mouse(&mut self, mouse: MouseEvent) {
        let at = Position::new(mouse.column, mouse.row);
        let track = self.places.track.get();
        let tab = self.places.tabs.borrow().iter().find(|tab| tab.0.contains(at)).map(|tab| tab.1);
        let outcome = match mouse.kind {
            MouseEventKind::ScrollUp => self.act(Action::Up),
            MouseEventKind::ScrollDown => self.act(Action::Down),
            MouseEventKind::Down(MouseButton::Left) | MouseEventKind::Drag(MouseButton::Left)
                if track.contains(at) =>
            {
                self.seek_share(f64::from(at.x - track.x) / f64::from(track.width.max(2) - 1));
                Ok(())
            }
            MouseEventKind::Down(MouseButton::Left) if tab.is_some() || self.sheet.is_some() => {
                self.pick_tab(tab);
                Ok(())
            }
            MouseEventKind::Down(MouseButton::Left) => {
                let request = self.with_view(|view, cx| view.click(at, cx));
                self.grant(request)
            }
            _ => Ok(()),
        };
        self.complain(outcome);
    }

    pub fn act(&mut self, action: Action) -> Result<(), String> {
        match action {
            Action::Pause => self.toggle_pause()?,
            Action::Step => self.step()?,
            Action::StepBack => self.step_back()?,
            Action::NextPhase | Action::PreviousPhase => self.step_phase(action == Action::NextPhase)?,
            Action::ToIncumbent => self.run_to_incumbent()?,
            Action::Slower | Action::Faster => self.change_speed(action == Action::Faster),
            Action::Earlier => self.seek(self.session.now().saturating_sub(self.session.end().div_ceil(20))),
            Action::Later => self.seek(self.session.now().saturating_add(self.session.end().div_ceil(20))),
            Action::Rewind => self.seek_share(0.0),
            Action::Present => self.seek_share(1.0),
            Action::Mark => self.mark(""),
            Action::NextMark => self.seek_next_mark()?,
            Action::NextTab | Action::PreviousTab => {
                let tabs = self.tabs();
                let at = tabs.iter().position(|&row| row == self.tab()).unwrap_or(0);
                let ahead = if action == Action::NextTab { 1 } else { tabs.len() - 1 };
                self.pick_tab(Some(tabs[(at + ahead) % tabs.len()]));
            }
            Action::BestOpen => commands::run(self, "goto best")?,
            Action::IncumbentNode => commands::run(self, "goto incumbent")?,
            Action::Follow if self.selection.follows => self.selection.follows = false,
            Action::Follow => self.start_following(),
            Action::Command => self.prompt.open(String::new()),
            Action::Save => self.effects.push(Effect::Save(None)),
            Action::Theme => {
                self.look.next_theme();
                self.say(format!("theme {}", self.look.theme.name));
            }
            Action::Answer => self.toggle(Sheet::Answer),
            Action::Help => self.toggle(Sheet::Help),
            Action::Quit => self.effects.push(Effect::Quit),
            _ if self.sheet.is_some() => self.act_on_sheet(action)?,
            Action::Back if self.visit.is_some() => self.leave_subproblem(),
            _ => match self.with_view(|view, cx| view.act(action, cx)) {
                None if action == Action::Inspect && self.node().is_some() => {
                    self.show(Sheet::Inspector(None))
                }
                request => self.grant(request)?,
            },
        }
        Ok(())
    }

    fn act_on_sheet(&mut self, action: Action) -> Result<(), String> {
        let page = self.places.sheet_rows.get();
        let scroll = match action {
            Action::Up => self.scroll.saturating_sub(1),
            Action::Down => self.scroll + 1,
            Action::PageUp => self.scroll.saturating_sub(page),
            Action::PageDown => self.scroll + page,
            Action::Top => 0,
            Action::Bottom => usize::MAX,
            Action::Left | Action::Right if matches!(self.sheet, Some(Sheet::Inspector(_))) => {
                return self.step_phase(action == Action::Right);
            }
            Action::Back | Action::Inspect => {
                self.sheet = None;
                0
            }
            _ => self.scroll,
        };
        self.scroll = scroll.min(self.places.sheet_last.get());
        Ok(())
    }

    /// Shows the selected node after one more, or one fewer, of its phases.
    fn step_phase(&mut self, forward: bool) -> Result<(), String> {
        let record = self.node().and_then(|slot| self.search().tree.record(slot));
        let step = self.look.keys.name(Action::Step);
        let phases = record
            .ok_or_else(|| format!("this node has not been processed; `{step}` steps one"))?
            .phases
            .len();
        if phases == 0 {
            return Err("phases are kept only for the first nodes, and for those that are stepped".into());
        }
        let shown = if let Some(Sheet::Inspector(shown)) = self.sheet { shown } else { None };
        self.sheet = Some(Sheet::Inspector(match (shown, forward) {
            (None, true) => Some(0),
            (None, false) => Some(phases),
            (Some(done), true) => Some(done + 1).filter(|&done| done <= phases),
            (Some(done), false) => Some(done.saturating_sub(1)),
        }));
        Ok(())
    }
}

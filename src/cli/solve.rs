//! `boxwood solve`: a solve with no UI.

use super::flags::{Flags, Input};
use super::{Outcome, output, report};
use crate::event::{Control, Event, Options, Progress, Report};
use crate::parse::Problem;
use crate::search::Link;
use crate::solver;
use crate::text::{self, Round};
use signal_hook::consts::{SIGINT, SIGTERM};

#[derive(clap::Args)]
#[group(skip)]
pub struct Args {
    #[command(flatten)]
    pub input: Input,
    /// Print the result as one JSON object
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub flags: Flags,
}

pub fn run(args: &Args) -> Outcome {
    let problem = args.input.load()?;
    let result = unattended(&problem, &args.flags.options(), Link::default());
    report::print(&problem, &result, args.json)
}

/// Makes Ctrl-C and SIGTERM stop the solve, which then reports its bounds. A second one ends the process.
pub fn stop_on_signals(control: &Control) {
    for signal in [SIGINT, SIGTERM] {
        // Where a handler cannot be set, the signal keeps its usual meaning.
        drop(signal_hook::flag::register_conditional_default(signal, control.stop_flag()));
        drop(signal_hook::flag::register(signal, control.stop_flag()));
    }
}

/// Solves with notes and progress on stderr, until done or signalled. The link's observer sees every event.
pub fn unattended(problem: &Problem, options: &Options, link: Link<'_>) -> Report {
    problem.notes.iter().for_each(|note| output::tell(&format!("note: {note}")));
    stop_on_signals(&link.control);
    let (mut log, mut inner) = (ProgressLog::default(), link.observer);
    let mut observer = |event: Event| {
        if let Event::Progress(progress) = &event {
            log.show(progress);
        }
        if let Some(inner) = &mut inner {
            inner(event);
        }
    };
    solver::solve(problem, options, Link { observer: Some(&mut observer), ..link })
}

/// A table that gains a row each second at first, and more slowly as the solve goes on.
#[derive(Default)]
struct ProgressLog {
    last_row: Option<f64>,
}

impl ProgressLog {
    fn show(&mut self, progress: &Progress) {
        let last = self.last_row.unwrap_or(0.0);
        if progress.seconds < last + (last / 10.0).clamp(1.0, 60.0) {
            return;
        }
        let row = |[seconds, nodes, open, lower, upper, gap]: [&str; 6]| {
            output::tell(&format!("{seconds:>8} {nodes:>11} {open:>10} {lower:>17} {upper:>17} {gap:>9}"));
        };
        if self.last_row.replace(progress.seconds).is_none() {
            row(["seconds", "nodes", "open", "lower", "upper", "gap"]);
        }
        row([
            &format!("{:.1}", progress.seconds),
            &progress.nodes.to_string(),
            &progress.open.to_string(),
            &text::bound(progress.lower, Round::Down, 10),
            &text::bound(progress.upper, Round::Up, 10),
            &text::short(progress.upper - progress.lower, 2),
        ]);
    }
}

//! `boxwood solve`: a solve with no UI.

use super::flags::{Flags, Input};
use super::progress::Meter;
use super::{Outcome, output, sessions};
use crate::event::{Control, Event, Options, Report};
use crate::parse::{Error, Problem};
use crate::search::Link;
use crate::solver;
use signal_hook::consts::{SIGINT, SIGTERM};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::Duration;

#[derive(clap::Args)]
#[group(skip)]
pub struct Args {
    #[command(flatten)]
    pub input: Input,
    /// Print the result as one JSON object
    #[arg(long)]
    pub json: bool,
    /// Save the session as it runs, to replay or resume; a name that ends in .gz compresses
    #[arg(long, value_name = "FILE.ron")]
    pub record: Option<PathBuf>,
    #[command(flatten)]
    pub export: super::export::Export,
    #[command(flatten)]
    pub flags: Flags,
}

pub fn run(args: &Args) -> Outcome {
    let problem = args.input.load()?;
    args.export.check(&problem)?;
    args.export.after_printing(&problem, &solve(&problem, args)?, args.json)
}

/// Does what the flags ask, short of printing the result.
pub fn solve(problem: &Problem, args: &Args) -> Result<Report, Error> {
    sessions::record(problem, &args.flags.options(), args.record.as_deref(), Link::default())
}

/// Makes Ctrl-C and SIGTERM stop the solve, which then reports its bounds. Another, a second or more later,
/// ends the process. One that comes sooner does not, since `timeout` sends its signal twice.
pub fn stop_on_signals(control: &Control) {
    let (overdue, control) = (Arc::new(AtomicBool::new(false)), control.clone());
    for signal in [SIGINT, SIGTERM] {
        // Where a handler cannot be set, the signal keeps its usual meaning.
        drop(signal_hook::flag::register_conditional_default(signal, Arc::clone(&overdue)));
        drop(signal_hook::flag::register(signal, control.stop_flag()));
    }
    drop(thread::Builder::new().spawn(move || {
        while !control.is_stopped() {
            thread::sleep(Duration::from_millis(200));
        }
        thread::sleep(Duration::from_secs(1));
        overdue.store(true, Ordering::Relaxed);
    }));
}

/// Solves with notes and progress on stderr, until done or signalled. The link's observer sees every event.
pub fn unattended(problem: &Problem, options: &Options, link: Link<'_>) -> Report {
    problem.notes.iter().for_each(|note| output::tell(&format!("note: {note}")));
    stop_on_signals(&link.control);
    let progress_only = link.observer.is_none();
    let (mut meter, mut inner) = (Meter::new(), link.observer);
    let mut observer = |event: Event| {
        match &event {
            Event::Progress(progress) => meter.show(progress),
            Event::Kinetics(growth) => meter.share = growth.log10_share().or(meter.share),
            // The other notes are a method's running commentary, which is for the log.
            Event::Note(note) if *note == crate::search::SHORT_OF_MEMORY => {
                meter.tell(&format!("note: {note}"))
            }
            _ => {}
        }
        if let Some(inner) = &mut inner {
            inner(event);
        }
    };
    solver::solve(problem, options, Link { observer: Some(&mut observer), progress_only, ..link })
}

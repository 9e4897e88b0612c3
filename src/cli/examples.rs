//! `boxwood examples`: the built-in problems.

use super::{Outcome, output, report};
use crate::examples;
use crate::parse::{Diagnostic, Error};
use crate::text;
use std::process::ExitCode;

#[derive(clap::Args)]
#[group(skip)]
pub struct Args {
    /// Print this example's file
    name: Option<String>,
}

/// `fault`, with the example nearest to `name` or else the way to list them.
pub fn with_suggestion(fault: &str, name: &str) -> Error {
    let help = match text::nearest(name, examples::all().iter().map(|example| example.name)) {
        Some(nearest) => format!("did you mean the example `{nearest}`?"),
        None => "`boxwood examples` lists the built-in problems".into(),
    };
    Diagnostic::new(fault).help(help).into()
}

pub fn run(args: &Args) -> Outcome {
    if let Some(name) = &args.name {
        let unknown = || with_suggestion(&format!("there is no example `{name}`"), name);
        output::print(examples::find(name).ok_or_else(unknown)?.text.trim_end())?;
    } else {
        let rows: Vec<_> =
            examples::all().iter().map(|example| (example.name, example.summary().into())).collect();
        output::print(&report::table(&rows))?;
    }
    Ok(ExitCode::SUCCESS)
}

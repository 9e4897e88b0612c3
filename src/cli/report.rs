//! A result, for people and for scripts.

use super::{Outcome, output};
use crate::event::Report;
use std::process::ExitCode;

/// Prints the result, and gives the exit status that goes with it.
pub fn print(report: &Report, json: bool) -> Outcome {
    output::print(&if json { serde_json::json!(report).to_string() } else { report.status.name().into() })?;
    Ok(ExitCode::from(u8::from(!report.status.is_proved())))
}

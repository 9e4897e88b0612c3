//! The command line. A subcommand is a file with `Args` and `run`, a variant of [`Command`] and an arm of
//! [`run`].

mod bound;
mod flags;
mod json;
mod output;
mod report;
mod solve;

use crate::parse::Error;
use clap::{Parser, Subcommand};
use std::process::ExitCode;

/// How a command ended. An error is bad input or usage: it is printed, and the exit status is 2.
type Outcome = Result<ExitCode, Error>;

#[derive(Parser)]
#[command(name = "boxwood", version, about, args_conflicts_with_subcommands = true)]
#[command(subcommand_negates_reqs = true)]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    solve: solve::Args,
}

#[derive(Subcommand)]
enum Command {
    /// Solve with no UI: progress on stderr, the result on stdout
    Solve(solve::Args),
    /// Print the objective's range over the declared box by each inclusion function
    Bound(bound::Args),
}

fn run(cli: Cli) -> Outcome {
    match cli.command {
        None => solve::run(&cli.solve),
        Some(Command::Solve(args)) => solve::run(&args),
        Some(Command::Bound(args)) => bound::run(&args),
    }
}

/// Runs the `boxwood` program on the process's arguments.
pub fn main() -> ExitCode {
    run(Cli::parse()).unwrap_or_else(|error| {
        output::complain(&error);
        ExitCode::from(2)
    })
}

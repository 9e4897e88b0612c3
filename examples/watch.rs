//! Solves a problem file from Rust, prints each better point, and stops once the gap is under 1%.
//!
//! `cargo run --release --example watch -- problems/haverly.mod`

use boxwood::{Event, Options, Problem};
use std::ops::ControlFlow;
use std::process::ExitCode;

fn main() -> ExitCode {
    let path = std::env::args_os().nth(1).unwrap_or("problems/haverly.mod".into());
    let problem = match Problem::read(path) {
        Ok(problem) => problem,
        Err(error) => {
            eprintln!("{error}");
            return ExitCode::from(2);
        }
    };
    let mut options = Options::default();
    options.time_limit = Some(60.0);

    let report = problem.solve_watching(&options, |event| {
        match event {
            Event::Point { objective, proved: true, .. } => println!("found a point worth {objective}"),
            Event::Progress { lower, upper, .. } if upper - lower < 0.01 * upper.abs() => {
                return ControlFlow::Break(());
            }
            _ => {}
        }
        ControlFlow::Continue(())
    });

    println!("{}: the optimum lies between {:?} and {:?}", report.status.name(), report.lower, report.upper);
    for (name, value) in report.point.iter().flatten() {
        println!("{name} = {value}");
    }
    ExitCode::SUCCESS
}

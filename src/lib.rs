//! A global optimizer whose every bound is a proof.
#![allow(dead_code, unused_imports)]

mod arith;
mod cli;
mod event;
mod examples;
mod lp;
mod method;
mod model;
mod node;
mod parse;
mod search;
mod solver;
mod text;

#[doc(hidden)]
pub use cli::main as run_command_line;

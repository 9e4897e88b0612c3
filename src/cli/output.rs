//! Writing to streams that may be redirected or closed. `println!` would panic on a closed pipe.

use crate::parse::Error;
use std::io::{self, IsTerminal, Write};

/// Writes a line to stdout. A reader that has left is no fault.
pub fn print(text: &str) -> Result<(), Error> {
    match writeln!(io::stdout().lock(), "{text}") {
        Err(why) if why.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::plain(format!("cannot write the output: {why}")))
        }
        _ => Ok(()),
    }
}

/// Writes a line to stderr, if it can be written.
pub fn tell(text: &str) {
    drop(io::stderr().write_all(format!("{text}\n").as_bytes()));
}

pub fn complain(error: &Error) {
    let refused = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty());
    tell(&error.render(io::stderr().is_terminal() && !refused));
}

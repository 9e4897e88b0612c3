//! Tests of the built program, as a user runs it. They share one binary, since each costs a link.

mod known;
mod support;

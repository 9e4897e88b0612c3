//! A global optimizer whose every bound is a proof.
#![allow(dead_code, unused_imports)]

mod arith;
mod event;
mod model;
mod search;

//! Carries out a plan when real durations differ from the estimates.
//!
//! Keeping the planned order on each resource passes every delay on. Starting whatever fits gives
//! long jobs the resources that short ones need a moment later. The dispatcher lies between: it
//! starts whatever fits, best first, but holds each job back until most of its planned wait is over.
//! `pace` says how far the plan has come, and `rules` picks the order and the hold by simulation.

mod baseline;
mod dispatcher;
mod pace;
mod roster;
mod rules;
mod slots;

pub use baseline::Baseline;
pub use dispatcher::{Dispatcher, Played};
pub use rules::dispatcher_for;

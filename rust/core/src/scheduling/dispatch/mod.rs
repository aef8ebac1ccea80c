//! Carries out a plan when real durations differ from the estimates.
//!
//! Keeping the planned order on each resource passes every delay on. Starting whatever fits gives
//! long jobs the resources that short ones need a moment later. The dispatcher lies between: it
//! starts whatever fits, best first, but holds each job back until most of its planned wait is over.
//! `pace` says how far the plan has come, and `rules` picks the order and the hold by simulation.

mod dispatcher;
mod pace;
mod rules;

pub use dispatcher::Dispatcher;
pub use rules::{Baseline, dispatcher_for};

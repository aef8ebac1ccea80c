//! Carries out a plan when real durations differ from the estimates.
//!
//! Keeping the planned order on each resource passes every delay on. Starting whatever fits gives
//! long jobs the resources that short ones need a moment later. The dispatcher lies between: it
//! starts whatever fits, best first, but holds each job back until most of its planned wait is over.
//! `pace` says how far the plan has come, and `rules` picks the order and the hold by simulation.
//! What fits is a matter of `slots` or, where jobs share bandwidth, of the `traffic` on the links.
//! The `banker` keeps the free space, and `windows` the hours of work.

mod admission;
mod banker;
mod baseline;
mod blueprint;
mod dispatcher;
mod holds;
mod outlook;
mod pace;
mod play;
mod roster;
mod rules;
mod slots;
mod speed_fit;
mod traffic;
mod windows;

pub use baseline::{Baseline, Keep};
pub use dispatcher::Dispatcher;
pub use play::Played;
pub use rules::dispatcher_for;
pub use speed_fit::{FittedLine, SpeedFit};
pub use windows::{Packing, Windows, pack};

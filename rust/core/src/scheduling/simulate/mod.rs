//! Playing jobs forward in time.

mod timers;

pub use timers::Timers;

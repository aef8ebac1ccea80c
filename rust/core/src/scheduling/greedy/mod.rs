//! Placing jobs one at a time: who is ready and who fits, list scheduling, and shifting left.

mod frontier;
mod gaps;
mod list;
pub mod selection;

pub use frontier::{Frontier, by_start, shift_left, to_user_times};
pub use gaps::{Gaps, Stretch, UNPLACED};
pub use list::{arrivals, list_schedule, list_schedule_while};

//! The problem: jobs, what keeps them apart, their times, and what a schedule costs.

mod aim;
mod arranged;
mod bottlenecks;
mod grid;
mod jobs;
mod moment;
mod priority;
mod resources;

pub use aim::{Aim, Schedule};
pub use arranged::Arranged;
pub use bottlenecks::Bottlenecks;
pub use grid::{Grid, MAX_TIME, RealTimes, Time, Times};
pub use jobs::{Jobs, Sharing};
pub use moment::Moment;
pub use priority::{Ratio, smith_order};
pub use resources::Resources;

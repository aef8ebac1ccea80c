//! The problem: jobs, what keeps them apart, their times, and what a schedule costs.

mod grid;
mod incumbent;
mod jobs;
mod moment;
mod priority;
mod resources;

pub use grid::{Grid, MAX_TIME, RealTimes, Time, Times};
pub use incumbent::Incumbent;
pub use jobs::{Jobs, Sharing};
pub use moment::Moment;
pub use priority::{Ratio, smith_order};
pub use resources::Resources;

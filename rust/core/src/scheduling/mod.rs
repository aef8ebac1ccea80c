//! Min-sum scheduling of conflicting jobs.

mod annealing;
mod arranged;
pub mod best;
mod bound;
mod construction;
pub mod dispatch;
mod frontier;
mod gaps;
mod incumbent;
mod jobs;
pub mod preemptive;
mod resources;
pub mod sg;
mod times;

pub use jobs::{Jobs, Sharing};
pub use resources::Resources;
pub use times::{Grid, MAX_TIME, RealTimes, Time, Times};

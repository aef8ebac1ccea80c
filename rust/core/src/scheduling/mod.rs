//! Min-sum scheduling of conflicting jobs.

pub mod dispatch;
mod jobs;
pub mod preemptive;
mod resources;
pub mod sg;
mod times;

pub use jobs::{Jobs, Sharing};
pub use resources::Resources;
pub use times::{Grid, MAX_TIME, RealTimes, Time, Times};

//! The problem: jobs, what keeps them apart, their times, and what a schedule costs.

mod aim;
mod arranged;
mod bottlenecks;
mod dependencies;
mod grid;
mod groups;
mod jobs;
mod moment;
mod network;
mod priority;
mod resources;
mod space;

pub use aim::{Aim, FinishBy, Objective, Schedule, Score, Scored, Starts};
pub use arranged::Arranged;
pub use bottlenecks::Bottlenecks;
pub use dependencies::{Cycle, Dependencies};
pub use grid::{Grid, MAX_TIME, RealTimes, Time, Times};
pub use groups::Groups;
pub use jobs::{Contention, Jobs};
pub use moment::Moment;
pub use network::Network;
pub use priority::{Ratio, ratios_with_successors, smith_order};
pub use resources::Resources;
pub use space::{Claim, Space};

//! Local search: simulated annealing with moves that touch only the jobs around them.

mod annealing;
mod chains;
mod ejection;
pub mod groups;
pub mod makespan;
mod moves;
mod neighbors;
mod price;
mod task;
mod timetable;

pub use annealing::{Parameters, anneal};
pub use task::Task;

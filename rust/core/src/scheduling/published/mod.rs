//! The scheduling algorithms of the paper: SG (section 3), online SG, and preemptive schedules.
//!
//! `engine` is the loop of section 3.1, and `analysis` is section 3.2.

mod analysis;
mod engine;
mod online;
pub mod preemptive;
mod sg;

pub use analysis::Analysis;
pub use online::{Online, Outcome};
pub use sg::{SgPlan, sg, sg_plan};

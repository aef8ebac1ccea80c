//! Min-sum scheduling of conflicting jobs.

pub mod dispatch;
pub mod preemptive;
pub mod sg;

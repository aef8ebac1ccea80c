//! Min-sum scheduling of conflicting jobs.
//!
//! Each folder uses only those before it in this order: `model`, `simulate`, `greedy`, `bound`,
//! `construct`, `improve`, `published`, `dispatch`, `solve`.

mod bound;
mod construct;
pub mod dispatch;
mod greedy;
mod improve;
pub mod model;
pub mod published;
mod simulate;
pub mod solve;

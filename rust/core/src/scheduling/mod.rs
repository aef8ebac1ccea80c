//! Min-sum scheduling of conflicting jobs.
//!
//! Each module uses only those before it in this order: `model`, `bound`, `simulate`, `search`,
//! `published`, `fixed`, `bandwidth`, `assign`, `dispatch`, `solve`.

pub mod assign;
mod bandwidth;
mod bound;
pub mod dispatch;
mod fixed;
pub mod model;
pub mod published;
pub mod search;
mod simulate;
pub mod solve;

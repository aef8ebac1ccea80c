//! Choosing a sender and a target for each transfer.
//!
//! A *draft* is a choice, and an order in which its jobs could start. [`sweep`] makes drafts for a low
//! cost and [`placement`] for an early end, and [`fit`] finds one that fits the disks. [`search`] hands
//! them to the planners as plain jobs, and [`bound`] proves what no choice can beat. A system that has
//! rules on where its copies go calls [`placement`] directly.

mod bound;
mod candidates;
mod drafts;
mod fit;
mod offer;
pub mod placement;
mod plans;
mod room;
mod search;
mod sweep;
mod timeline;
mod turns;

pub use self::bound::{makespan_bound, pooled};
pub use self::candidates::{Candidates, Ends, NodeSets};
pub use self::offer::{Offer, Speed};
pub use self::plans::Chosen;
pub use self::room::{Room, Vacates};
pub use self::search::schedule;

//! Choosing a sender and a target for each transfer.

mod candidates;
pub mod placement;
mod room;

pub use self::candidates::{Candidates, Ends, NodeSets};
pub use self::room::{Room, Vacates};

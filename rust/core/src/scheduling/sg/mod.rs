//! Algorithm SG (section 3 of the paper), and list scheduling on the same machinery.
//!
//! `engine` is the loop of section 3.1. `selection` keeps its independent set from one event to the
//! next, and `analysis` is section 3.2.

mod analysis;
mod claws;
mod engine;
mod list;
mod moment;
mod offline;
mod online;
mod prefetch;
mod priority;
mod selection;
mod timers;

pub use analysis::Analysis;
pub use list::{list_schedule, list_schedule_while};
pub use moment::Moment;
pub use offline::sg;
pub use online::{Online, Outcome};
pub use priority::smith_order;
pub(super) use {
    engine::Event,
    offline::play,
    selection::{Ranked, Selection},
    timers::Timers,
};

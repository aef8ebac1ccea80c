//! What the planners take as given: which nodes send and receive, and an order that fits the disks.

pub mod choice;
pub mod space;

//! Which nodes each transfer uses, and an order that fits their disks.

pub mod choice;

//! Sum coloring and min-sum scheduling of conflicting jobs.
//!
//! "The paper" is Halldórsson, Kortsarz and Shachnai, *Sum Coloring Interval and k-Claw Free Graphs
//! with Application to Scheduling Dependent Jobs* (2003).
//!
//! Parallel code runs on the caller's rayon pool, never on the global one, which hangs after a fork.

pub mod check;
pub mod coloring;
pub mod control;
pub mod error;
pub mod graph;
pub mod lists;
mod prefetch;
pub mod scheduling;
mod sorting;
#[cfg(test)]
mod testing;
mod tournament;
pub mod weights;

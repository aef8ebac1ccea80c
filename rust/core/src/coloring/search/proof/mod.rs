//! Proofs: the exact search, and the bounds beyond a partition into cliques.
//!
//! Floats only steer. Whatever is claimed is worked out in integers.

mod branching;
mod caps;
mod clique_lp;
mod diving;
mod exact;
mod independent;
mod line;
mod meter;
mod prices;
mod pricing;
mod prover;
mod rows;
mod sets;
mod standing;
#[cfg(test)]
mod tests;

pub use diving::improve_intervals;
pub use exact::solve_small;
pub use meter::{Meter, STEPS_PER_SECOND};
pub use prover::{MAX_QUICKLY_SOLVED, Prover};

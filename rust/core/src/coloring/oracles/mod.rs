//! One exact oracle for each graph class.

mod antichains;
mod bag_states;
mod chains;
mod intervals;
mod network;
mod partial_k_tree;
mod parts;
mod paths;
mod shortest;

pub use antichains::Antichains;
pub use chains::Chains;
pub use intervals::IntervalOracle;
pub use partial_k_tree::PartialKTree;
pub use parts::Parts;

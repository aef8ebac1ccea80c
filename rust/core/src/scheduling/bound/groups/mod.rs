//! A good order of groups, and a lower bound on the weighted sum of their last finishes.

mod loads;
mod primal_dual;

pub use self::loads::GroupLoads;
pub use self::primal_dual::{GroupOrder, primal_dual_order};

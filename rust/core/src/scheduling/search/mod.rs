//! The search that every planner runs.
//!
//! A *planner* knows one kind of jobs: how to build a plan from a recipe, and how to change it. The
//! [`driver`] spends the budget on that, the [`Incumbent`] keeps the best plan, and [`annealing`] is
//! the loop of the local searches. All of them ask the aim which plan is better.

mod annealing;
mod driver;
mod front;
mod incumbent;
mod method;
mod solution;
pub mod switches;
mod twice;

pub(super) use self::annealing::{Cooling, Stage, Task, Walker, anneal, tolerance};
pub(super) use self::driver::{Effort, Planner, run_rounds, try_recipes};
pub(super) use self::front::Front;
pub(super) use self::incumbent::Incumbent;
pub use self::solution::Solution;
pub(super) use self::twice::counted_then_timed;

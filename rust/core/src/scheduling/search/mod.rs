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
pub mod switches;

pub(super) use self::annealing::{Cooling, Stage, Task, Walker, anneal, tolerance};
pub(super) use self::driver::{Effort, Planner, run_rounds, try_recipes};
pub(super) use self::front::Front;
pub(super) use self::incumbent::Incumbent;

use super::model::Times;

pub struct Solution {
    pub start: Times,
    /// With a network, what playing the starts gives. Otherwise a job takes its length.
    pub finish: Option<Vec<f64>>,
    /// In the cost units of the jobs.
    pub lower_bound: u128,
    pub guarantee: Option<f64>,
    pub method: String,
}

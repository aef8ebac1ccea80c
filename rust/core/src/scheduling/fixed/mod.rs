//! The planner for jobs of fixed length.
//!
//! [`construct`] builds schedules in one pass, [`improve`] has the moves of the local searches, and
//! [`planner`] hands both to the driver.

mod coloring;
mod construct;
mod deadline;
mod effort;
mod exact;
mod frontier;
mod gaps;
mod guarantee;
mod improve;
mod planner;
mod repair;
mod tail;
#[cfg(test)]
mod tests;

pub(super) use self::construct::Inserter;
use self::frontier::{Frontier, by_start, to_user_times};
pub(super) use self::frontier::{shift_left, shifted_for_user};
use self::gaps::{Gaps, Stretch, UNPLACED};
use self::planner::Fixed;
use super::model::{Arranged, Contention, FinishBy, Jobs, Time, Times};
use super::published::Analysis;
use super::search::Solution;
use super::simulate::list_schedule;
use crate::control::Control;
use crate::error::Result;
use crate::lists::in_order;

/// The search also sets out from the jobs in the order `first`, each shifted left.
pub fn schedule(
    given: &Jobs,
    finish_by: FinishBy,
    first: Option<&[u32]>,
    control: &Control,
) -> Result<Solution> {
    let (arranged, analysis) = (Arranged::new(given), Analysis::of(given, control)?);
    let mut planner = Fixed::begin(&arranged, &analysis, control)?;
    let shifted =
        |first| shift_left(&arranged.jobs, &in_order(&arranged.input_order, first), control).ok();
    planner.set_out(finish_by, first.and_then(shifted).as_ref());
    let guarantee = planner.keep_guarantee(&analysis);
    planner.search_and_break_ties();
    let (start, lower_bound, method) = planner.best.into_parts();
    let start = as_given(&arranged, &start, control);
    Ok(Solution { start, finish: None, lower_bound, guarantee, method })
}

pub fn unplanned(given: &Jobs, control: &Control) -> Result<Solution> {
    let order: Vec<_> = (0..given.len() as u32).collect();
    let jobs = &match given.contention() {
        Contention::Resources(held) => {
            given.renumbered(&order, &order, || held.scarce_in_order(&order))
        }
        Contention::Conflicts(_) => given.clone(),
    };
    let start = list_schedule(jobs, &order, jobs.release(), control)?;
    let (start, method) = (to_user_times(jobs, &start, control), "input order".into());
    Ok(Solution { start, finish: None, lower_bound: 0, guarantee: None, method })
}

/// Starts in the user's units and order.
fn as_given(arranged: &Arranged<'_>, start: &[Time], control: &Control) -> Times {
    match to_user_times(&arranged.jobs, start, control) {
        Times::Whole(start) => Times::Whole(in_order(&start, &arranged.input_order)),
        Times::Real(start) => Times::Real(in_order(&start, &arranged.input_order)),
    }
}

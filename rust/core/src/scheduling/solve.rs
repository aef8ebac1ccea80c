//! The best schedule that can be found, by the planner that suits the jobs.

pub use super::bandwidth::waves;
pub use super::model::FinishBy;
pub use super::search::Solution;

use super::assign::choice::{self, Chosen, Offer};
use super::assign::space;
use super::bound::{self, Relaxation};
use super::model::{Jobs, Moment, Time};
use super::search::counted_then_timed;
use super::{bandwidth, fixed};
use crate::control::Control;
use crate::error::{Error, Result};
use crate::weights::power_of_two;

/// There is a valid schedule after one linear pass, and each later step can only improve it.
pub fn schedule(jobs: &Jobs, finish_by: FinishBy, control: &Control) -> Result<Solution> {
    if let FinishBy::Time(time) = finish_by {
        check_reachable(jobs, time, makespan_bound(jobs, control)?)?;
    }
    let solve = |so_far: Option<&Solution>, control: &Control| {
        let first = so_far.map(|solution| {
            let mut order: Vec<_> = (0..jobs.len() as u32).collect();
            solution.sort_by_start(&mut order);
            jobs.in_topological(&order).into_owned()
        });
        Ok((space::schedule(jobs, finish_by, first.as_deref(), control)?, ()))
    };
    Ok(counted_then_timed(jobs, finish_by, control, solve)?.0)
}

/// The same over all choices of nodes. Its bound is in cost units of 2 to the power that it returns.
pub fn choose(offer: &Offer, finish_by: FinishBy, control: &Control) -> Result<(Chosen, i32)> {
    let pooled = choice::pooled(offer);
    if let FinishBy::Time(time) = finish_by {
        check_reachable(&pooled, time, choice::makespan_bound(offer, &pooled, control)?)?;
    }
    let solve = |_: Option<&Solution>, control: &Control| {
        choice::schedule(offer, &pooled, finish_by, control).map(|it| (it.solution, it.ends))
    };
    let (solution, ends) = counted_then_timed(&pooled, finish_by, control, solve)?;
    Ok((Chosen { ends, solution }, pooled.cost_exponent()))
}

/// What happens without a plan: whatever fits starts, in the order of the input. Nothing is proved.
pub fn unplanned(jobs: &Jobs, control: &Control) -> Result<Solution> {
    match jobs.network() {
        None => fixed::unplanned(jobs, control),
        Some(_) => bandwidth::unplanned(jobs, control),
    }
}

/// No schedule of the jobs ends before this time on their grid.
pub fn makespan_bound(jobs: &Jobs, control: &Control) -> Result<Time> {
    Ok(bound::makespan_bound(&Relaxation::new(jobs, control)?))
}

/// Refuses a time that is below `bound`, the proved bound on the makespan.
fn check_reachable(jobs: &Jobs, time: Moment, bound: Time) -> Result<()> {
    // A sum of floats can come out a little below the exact one.
    let is_whole = jobs.grid().real_times().is_none();
    let rounding = if is_whole { 0 } else { jobs.len() as Time };
    if jobs.grid().deadline(time) + rounding >= bound {
        return Ok(());
    }
    let in_floats = Moment::Real(legible(bound as f64 * power_of_two(jobs.grid().exponent())));
    let bound = if is_whole { Moment::Whole(bound) } else { in_floats };
    Err(Error::Input(format!(
        "finish_by is {time}, but no plan can end before {bound}; give a later time, or \"earliest\""
    )))
}

/// A bound without the traces of having been rounded down: 48 for 47.999999999999886.
fn legible(bound: f64) -> f64 {
    format!("{bound:.12e}").parse().map_or(bound, |short: f64| short.max(bound))
}

//! The planner for jobs that share bandwidth. Times are floats in the user's units.
//!
//! [`construct`] builds plans while it simulates the network, [`improve`] has the moves of the local
//! search, and [`planner`] hands both to the driver. [`waves`] plans for a system that can only start
//! many jobs together.

mod construct;
mod improve;
mod planner;
#[cfg(test)]
mod tests;
pub mod waves;

use self::construct::{Ranking, Timing, Transfers, play_input_order};
use self::planner::{Shared, Work, first_plan};
use super::bound::{GroupLoads, Relaxation, lower_bound, makespan_bound, primal_dual_order};
use super::model::{Aim, Arranged, FinishBy, Jobs, Objective, Time, Times};
use super::search::{Incumbent, Solution};
use crate::control::Control;
use crate::error::{Error, Result};
use crate::lists::in_order;

/// The first round's work. More improves inputs of up to a few thousand jobs, and slows them.
const WORK: Work = Work { on_passes: 6_000_000, on_annealing: 8_000_000 };
/// The time kept for finishing stopped work, over that of the first plan.
const TIME_FOR_FINISHING: f64 = 0.7;

pub fn schedule(given: &Jobs, finish_by: FinishBy, control: &Control) -> Result<Solution> {
    schedule_with(given, finish_by, WORK, control)
}

fn schedule_with(
    given: &Jobs,
    finish_by: FinishBy,
    work: Work,
    control: &Control,
) -> Result<Solution> {
    let arranged = &Arranged::new(given);
    let (transfers, aim) = (transfers_of(arranged)?, Aim::new(&arranged.jobs));
    let mut best = first_plan(arranged, transfers, aim, control)?;
    best.control = control.optional(TIME_FOR_FINISHING * control.elapsed());
    if let Ok((ranking, makespan_bound)) = bound_and_rank(arranged, &best) {
        let input = planner::Input { arranged, transfers, ranking: &ranking, makespan_bound, work };
        Shared::new(input, &best, finish_by).search();
    }
    let (timing, lower_bound, method) = best.into_parts();
    Ok(as_given(arranged, &timing, lower_bound, method))
}

pub fn unplanned(given: &Jobs, control: &Control) -> Result<Solution> {
    let arranged = &Arranged::new(given);
    let timing = play_input_order(transfers_of(arranged)?, &arranged.input_order, control)?;
    Ok(as_given(arranged, &timing, 0, "input order".into()))
}

/// Raises the bound on the cost. Returns the order in which the jobs wait, which follows from that,
/// and the bound on the makespan.
fn bound_and_rank(
    arranged: &Arranged<'_>,
    best: &Incumbent<'_, Timing>,
) -> Result<(Ranking, Time)> {
    let (aim, control) = (best.aim(), &best.control);
    let bound = lower_bound(aim, control).ok_or(Error::Interrupted)?;
    best.raise_bound(bound.cost);
    control.checkpoint()?;
    let relaxation = Relaxation::new(&arranged.jobs, control)?;
    let makespan_bound = makespan_bound(&relaxation);
    control.checkpoint()?;
    let ranking = if let Objective::Groups(groups) = aim.objective {
        let order = primal_dual_order(&GroupLoads::new(&relaxation, groups), control)?;
        Ranking::of_groups(&relaxation, groups, &order.groups)
    } else {
        Ranking::of_jobs(arranged, &relaxation, bound.forecast.as_ref().map(|it| &it.flow[..]))
    };
    Ok((ranking, makespan_bound))
}

fn transfers_of<'a>(arranged: &'a Arranged<'_>) -> Result<Transfers<'a>> {
    let refusal = || Error::Input("bandwidth needs resources, and sizes that are floats".into());
    Transfers::of(&arranged.jobs).ok_or_else(refusal)
}

fn as_given(
    arranged: &Arranged<'_>,
    timing: &Timing,
    lower_bound: u128,
    method: String,
) -> Solution {
    Solution {
        start: Times::Real(in_order(&timing.start, &arranged.input_order)),
        finish: Some(in_order(&timing.finish, &arranged.input_order)),
        lower_bound,
        guarantee: None,
        method,
    }
}

//! The planner for jobs that share bandwidth. Times are floats in the user's units.
//!
//! [`steps`] lists what a solve does. In [`turns`] the planner for fixed lengths orders the jobs.
//! [`construct`] builds plans while it simulates the network, [`improve`] has the moves of the local
//! search, and [`planner`] hands both to the driver. [`waves`] plans for a system that can only start
//! many jobs together.

mod construct;
mod file_order;
mod improve;
mod planner;
mod steps;
#[cfg(test)]
mod tests;
mod turns;
pub mod waves;

use std::sync::OnceLock;

use self::construct::{Timing, Transfers, play_input_order};
use self::planner::{Work, first_plan};
use self::steps::Input;
use super::model::{Aim, Arranged, FinishBy, Jobs, Score, Times, smith_order};
use super::search::Solution;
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
    let (given, transfers) = (transfers_of(given)?, transfers_of(&arranged.jobs)?);
    let mut best = first_plan(arranged, transfers, Aim::new(&arranged.jobs), control)?;
    best.control = control.optional(TIME_FOR_FINISHING * control.elapsed());
    let can_share = transfers.can_share();
    let input = Input { given, arranged, transfers, can_share, work, bound: OnceLock::new() };
    _ = steps::search(&input, &best, finish_by);
    let (Timing { start, finish }, lower_bound, method) = best.into_parts();
    let as_given = |times| in_order(times, &arranged.input_order);
    let (start, finish) = rayon::join(|| as_given(&start), || as_given(&finish));
    Ok(solution(Timing { start, finish }, lower_bound, method))
}

pub fn unplanned(given: &Jobs, control: &Control) -> Result<Solution> {
    let timing = play_input_order(transfers_of(given)?, |_, _, _| Ok(()), control)?;
    Ok(solution(timing, 0, "input order".into()))
}

/// The jobs with fixed lengths and one slot on each link, unless no plan for those beats `score`.
pub fn rival_one_at_a_time(given: &Jobs, score: Score, finish_by: FinishBy) -> Option<Jobs> {
    let transfers = Transfers::of(given)?;
    let is_beaten = turns::beats_one_at_a_time(transfers, &smith_order(given), score, finish_by);
    (!is_beaten).then(|| turns::one_at_a_time(transfers))
}

/// A plan for the jobs that is no worse than one for that rival. It fits the space if that does.
pub fn in_turn(given: &Jobs, apart: &Solution, control: &Control) -> Result<Solution> {
    let timing = turns::in_turn(transfers_of(given)?, apart, None, control)?;
    Ok(solution(timing, 0, turns::TAKING_TURNS.into()))
}

/// For each link, how many jobs it can serve at once at their top speeds.
pub fn lanes(given: &Jobs) -> Result<Vec<u32>> {
    transfers_of(given).map(construct::lanes)
}

fn transfers_of(jobs: &Jobs) -> Result<Transfers<'_>> {
    let refusal = || Error::Input("bandwidth needs resources, and sizes that are floats".into());
    Transfers::of(jobs).ok_or_else(refusal)
}

fn solution(Timing { start, finish }: Timing, lower_bound: u128, method: String) -> Solution {
    Solution {
        start: Times::Real(start),
        finish: Some(finish),
        lower_bound,
        guarantee: None,
        method,
    }
}

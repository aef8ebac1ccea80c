//! With shared bandwidth, the plan that fits with one job on each link is one more to beat.

use std::sync::Arc;

use super::timing::Timing;
use super::{incumbent, schedule};
use crate::control::Control;
use crate::error::Result;
use crate::scheduling::bandwidth;
use crate::scheduling::model::{FinishBy, Jobs};
use crate::scheduling::search::Solution;

/// That plan, if it is better than the one that was `found`.
pub fn better_in_turn(
    given: &Jobs,
    finish_by: FinishBy,
    found: &Solution,
    control: &Control,
) -> Result<Option<Solution>> {
    control.checkpoint()?;
    let timing = |solution: &Solution| Arc::new(Timing::of(given, solution, None));
    let best = incumbent(given, finish_by, timing(found), &control.muted());
    best.raise_bound(found.lower_bound);
    let score = best.score();
    let rival = || bandwidth::rival_one_at_a_time(given, score, finish_by);
    let Some(apart) = (!best.is_over()).then(rival).flatten() else { return Ok(None) };
    let apart = schedule(&apart, finish_by, None, &control.muted())?;
    let solution = bandwidth::in_turn(given, &apart, control)?;
    best.offer(timing(&solution).scored(best.aim()), "");
    let has_won = best.score() != best.aim().rejudged(score);
    Ok(has_won.then_some(Solution { lower_bound: found.lower_bound, ..solution }))
}

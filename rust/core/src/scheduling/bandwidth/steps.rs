//! The steps of a solve after the first plan, and which of them an input is worth.

use std::sync::OnceLock;

use super::construct::{Ranking, Timing, Transfers};
use super::file_order::offer_file_order;
use super::planner::{Shared, Work};
use super::turns::{TAKING_TURNS, Turns, beats_one_at_a_time, in_lanes, one_at_a_time, take_turns};
use crate::control::Control;
use crate::error::{Error, Result};
use crate::scheduling::bound::{
    Bound, GroupLoads, Relaxation, lower_bound, makespan_bound, primal_dual_order,
};
use crate::scheduling::model::{Aim, Arranged, FinishBy, Objective, Time};
use crate::scheduling::search::Incumbent;
use crate::scheduling::search::switches::is_on;

/// A loss of this part of the cost is not worth a pass over a large input.
const SMALL_LOSS: f64 = 0.002;
/// Where jobs arrive over time, sharing lets a short one overtake a long one, which no bound on
/// taking turns shows. Below this gap, passes have gained nothing from that.
const SMALL_GAP: f64 = 0.03;
/// A bound for fixed lengths is lowered by so many ticks for each job, since a simulation rounds down too.
const TICKS_OF_ROUNDING: Time = 4;
/// The share of a time limit for taking turns on a large input.
const TIME_FOR_TURNS: f64 = 0.6;

/// What all searches for one input share.
pub struct Input<'a> {
    pub given: Transfers<'a>,
    pub arranged: &'a Arranged<'a>,
    /// The arranged jobs.
    pub transfers: Transfers<'a>,
    /// Whether the slots let two jobs use some link at once.
    pub can_share: bool,
    pub work: Work,
    pub bound: OnceLock<Option<Bound>>,
}

impl Input<'_> {
    /// `aim` has the objective of the jobs.
    fn bound(&self, aim: Aim<'_>, control: &Control) -> Option<&Bound> {
        if self.bound.get().is_none() {
            _ = self.bound.set(lower_bound(aim, control));
        }
        self.bound.get()?.as_ref()
    }

    /// The order in which the jobs wait in a pass, which follows from the bound.
    fn ranking(&self, best: &Incumbent<'_, Timing>) -> Result<Ranking> {
        let (aim, control) = (best.aim(), &best.control);
        let bound = self.bound(aim, control).ok_or(Error::Interrupted)?;
        best.raise_bound(bound.cost);
        control.checkpoint()?;
        let relaxation = Relaxation::new(aim.jobs, control)?;
        Ok(if let Objective::Groups(groups) = aim.objective {
            let order = primal_dual_order(&GroupLoads::new(&relaxation, groups), control)?;
            Ranking::of_groups(&relaxation, groups, &order.groups)
        } else {
            let forecast = bound.forecast.as_ref().map(|forecast| &forecast.flow[..]);
            Ranking::of_jobs(self.arranged, &relaxation, forecast)
        })
    }
}

/// It fails only if it is stopped, and `best` then has what was found.
pub fn search(input: &Input<'_>, best: &Incumbent<'_, Timing>, finish_by: FinishBy) -> Result<()> {
    let Input { given, arranged, transfers, .. } = *input;
    let (aim, control) = (best.aim(), &best.control);
    match finish_by {
        FinishBy::Whenever => {}
        FinishBy::Earliest => best.follow_earliest_end(0),
        FinishBy::Time(time) => best.set_deadline(aim.jobs.grid().deadline(time)),
    }
    let bounds = || {
        control.checkpoint()?;
        let end = makespan_bound(&Relaxation::new(aim.jobs, control)?);
        // If no link can be shared, the planner for fixed lengths has the bound.
        let bound = input.can_share.then(|| input.bound(aim, control)).flatten();
        Ok((end, bound.map_or(0, |bound| bound.cost)))
    };
    let (turns, bounds) = rayon::join(|| offer_turns(input, finish_by, best), bounds);
    let (least_end, least_cost): (Time, u128) = bounds?;
    best.raise_bound(least_cost);
    let turns = turns?;
    if finish_by == FinishBy::Earliest {
        best.follow_earliest_end(least_end);
    }

    let is_beaten =
        || beats_one_at_a_time(transfers, &arranged.smith_order, best.score(), finish_by);
    if turns.is_in_lanes && !best.is_over() && !is_beaten() {
        offer_one_at_a_time(input, finish_by, best, &control.sized(false))?;
    }
    if !best.is_over() && is_on("file order") {
        offer_file_order(given, &arranged.input_order, best, (finish_by, least_end));
    }
    let is_enough = !input.work.pays_for_passes(aim.jobs.len())
        && control.remaining().is_none()
        && leaves_little(best, turns, (finish_by, least_end));
    if !best.is_over() && !is_enough {
        Shared::new(input, &input.ranking(best)?, best, (finish_by, least_end)).search();
    }
    Ok(())
}

/// What is known of the plans of one kind in which the jobs take turns.
#[derive(Clone, Copy)]
struct Outcome {
    is_in_lanes: bool,
    /// The bound on their cost, in the user's units.
    least_cost: f64,
    /// See [`Turns`].
    slippage: f64,
}

/// Offers the most promising plan in which the jobs take turns.
fn offer_turns(
    input: &Input<'_>,
    finish_by: FinishBy,
    best: &Incumbent<'_, Timing>,
) -> Result<Outcome> {
    best.control.checkpoint()?;
    let control = &if input.work.pays_for_passes(input.transfers.jobs.len()) {
        best.control.sized(false)
    } else {
        best.control.share(TIME_FOR_TURNS)
    };
    let Some(lanes) = in_lanes(input.transfers).filter(|_| is_on("turns in lanes")) else {
        return offer_one_at_a_time(input, finish_by, best, control);
    };
    let Turns { plan, lower_bound, slippage } =
        take_turns(input.transfers, (&lanes, None), finish_by, control)?;
    best.offer(plan.scored(best.aim()), TAKING_TURNS);
    Ok(Outcome { is_in_lanes: true, least_cost: lanes.approximate(lower_bound), slippage })
}

/// Offers what `schedule` gives for the jobs with fixed lengths and one slot.
fn offer_one_at_a_time(
    input: &Input<'_>,
    finish_by: FinishBy,
    best: &Incumbent<'_, Timing>,
    control: &Control,
) -> Result<Outcome> {
    let (jobs, aim) = (one_at_a_time(input.given), best.aim());
    let numbered = (&jobs, Some(&input.arranged.input_order[..]));
    let Turns { plan, lower_bound, slippage } =
        take_turns(input.transfers, numbered, finish_by, control)?;
    best.offer(plan.scored(aim), TAKING_TURNS);
    if !input.can_share {
        let rounding = aim.cost_at(TICKS_OF_ROUNDING) + (aim.own_part(lower_bound) >> 48);
        best.raise_bound(lower_bound.saturating_sub(rounding));
    }
    Ok(Outcome { is_in_lanes: false, least_cost: jobs.approximate(lower_bound), slippage })
}

/// Whether overlapping the jobs can gain little on the best plan. It gains where taking turns leaves
/// bandwidth unused, as with unlike links or a `rate`, and the bound for taking turns then shows it.
fn leaves_little(
    best: &Incumbent<'_, Timing>,
    turns: Outcome,
    (finish_by, least_end): (FinishBy, Time),
) -> bool {
    let (aim, score) = (best.aim(), best.score());
    let own = |cost| aim.jobs.approximate(aim.own_part(cost));
    let is_within = |cost: f64, part: f64| cost <= (1.0 + part) * own(best.lower_bound());
    let is_in_time = match finish_by {
        FinishBy::Earliest => score.makespan <= aim.near(aim.near(least_end)),
        _ => score.overrun == 0,
    };
    let release = aim.jobs.release();
    let loses_little =
        is_within(turns.least_cost - aim.jobs.approximate(aim.sunk_cost()), SMALL_LOSS)
            && turns.slippage <= SMALL_LOSS
            && (is_within(own(score.cost), SMALL_GAP)
                || release.iter().all(|&it| it == release[0]));
    is_in_time && (is_within(own(score.cost), SMALL_LOSS) || (loses_little && !aim.is_makespan()))
}

//! The solver for jobs that share bandwidth.

mod annealing;
mod best;
mod front;
mod parameters;
mod search;
#[cfg(test)]
mod tests;

use self::best::Best;
use self::parameters::Parameters;
use self::search::Search;
use super::{FinishBy, Solution};
use crate::control::Control;
use crate::error::{Error, Result};
use crate::lists::in_order;
use crate::scheduling::bound::{
    GroupLoads, Relaxation, lower_bound, makespan_bound, primal_dual_order,
};
use crate::scheduling::construct::sharing::{
    Fidelity, Plan, Ranking, Transfers, keep_apart, play_input_order,
};
use crate::scheduling::model::{Aim, Arranged, Jobs, Objective, Times};

/// There is a valid plan after one linear pass, and each later step can only improve it.
pub fn schedule(given: &Jobs, finish_by: FinishBy, control: &Control) -> Result<Solution> {
    schedule_with(given, finish_by, &Parameters::default(), control)
}

fn schedule_with(
    given: &Jobs,
    finish_by: FinishBy,
    parameters: &Parameters,
    control: &Control,
) -> Result<Solution> {
    let arranged = Arranged::new(given);
    let (transfers, order) = (transfers_of(&arranged)?, &arranged.smith_order[..]);
    let first = keep_apart(transfers, order, Plan::empty(given.len()), control)?;
    let aim = Aim::new(&arranged.jobs);
    let mut best = Best::new(aim, finish_by, parameters.leeway_of_earliest, first);
    best.report(control);
    let control = &control.optional(parameters.time_for_finishing * control.elapsed());
    if let Ok(ranking) = bound_and_rank(&arranged, parameters, &mut best, control) {
        Search::new((transfers, order), &ranking, parameters, &mut best, control).run_rounds();
        try_input_order(transfers, &arranged, parameters, &mut best, control);
    }
    let lower_bound = best.lower_bound;
    let (plan, method) = best.into_plan();
    Ok(as_given(&arranged, &plan, lower_bound, method))
}

pub fn unplanned(given: &Jobs, control: &Control) -> Result<Solution> {
    let (arranged, fidelity) = (Arranged::new(given), Parameters::default().unplanned);
    let plan =
        play_input_order(transfers_of(&arranged)?, &arranged.input_order, fidelity, control)?;
    Ok(as_given(&arranged, &plan, 0, "input order"))
}

/// Raises both bounds, and derives from them the order in which the jobs wait.
fn bound_and_rank(
    arranged: &Arranged<'_>,
    parameters: &Parameters,
    best: &mut Best<'_>,
    control: &Control,
) -> Result<Ranking> {
    control.checkpoint()?;
    let bound = lower_bound(best.aim, &parameters.bound, control).ok_or(Error::Interrupted)?;
    best.lower_bound = best.lower_bound.max(bound.cost);
    best.report(control);
    control.checkpoint()?;
    let relaxation = Relaxation::new(&arranged.jobs, control)?;
    best.makespan_bound = makespan_bound(&relaxation);
    control.checkpoint()?;
    if let Objective::Groups(groups) = best.aim.objective {
        let order = primal_dual_order(&GroupLoads::new(&relaxation, groups), control)?;
        return Ok(Ranking::of_groups(&relaxation, groups, &order.groups));
    }
    let forecast = bound.forecast.as_ref().map(|forecast| &forecast.flow[..]);
    Ok(Ranking::of_jobs(arranged, &relaxation, forecast))
}

/// Input order keeps every link busy, so it can end sooner than any plan that was found.
fn try_input_order(
    transfers: Transfers<'_>,
    arranged: &Arranged<'_>,
    parameters: &Parameters,
    best: &mut Best<'_>,
    control: &Control,
) {
    let order = &arranged.input_order;
    let exact_visits = parameters.visits_per_job * order.len() as u64;
    if (best.is_late() || matches!(best.aim.objective, Objective::Makespan(_)))
        && let Ok(plan) =
            play_input_order(transfers, order, Fidelity { exact_visits, error: None }, control)
    {
        best.offer(best.score_of(&plan), plan, "input order");
        best.report(control);
    }
}

fn transfers_of<'a>(arranged: &'a Arranged<'_>) -> Result<Transfers<'a>> {
    let refusal = || Error::Input("bandwidth needs resources, and sizes that are floats".into());
    Transfers::of(&arranged.jobs).ok_or_else(refusal)
}

fn as_given(arranged: &Arranged<'_>, plan: &Plan, lower_bound: u128, method: &str) -> Solution {
    Solution {
        start: Times::Real(in_order(&plan.start, &arranged.input_order)),
        finish: Some(in_order(&plan.finish, &arranged.input_order)),
        lower_bound,
        guarantee: None,
        method: method.into(),
    }
}

//! The best schedule that can be found, with a proof of how good it is.

use crate::scheduling::improve::anneal;
mod arranged;

use self::arranged::Arranged;
use crate::coloring::search::color;
use crate::control::Control;
use crate::error::{Error, Result};
use crate::graph::Conflicts;
use crate::scheduling::bound::split_weight_bound;
use crate::scheduling::construct::{Guide, try_constructions};
use crate::scheduling::greedy::{by_start, list_schedule, list_schedule_while, shift_left};
use crate::scheduling::model::{Incumbent, Jobs, Sharing, Time, Times};
use crate::scheduling::published::{Analysis, sg};

/// What is left to do when the time is up takes about so many seconds for each job.
const SECONDS_TO_WIND_UP: f64 = 4e-7;
/// Of a short time limit, the bound may take this much. The rest goes to better schedules.
const SHARE_FOR_BOUND: f64 = 0.5;
/// Up to so many jobs, SG is tried even if the bound has proved its ratio already.
const MOST_JOBS_FOR_SG: usize = 2_000;

pub struct Plan {
    pub start: Times,
    /// In the cost units of the jobs.
    pub lower_bound: u128,
    pub guarantee: Option<f64>,
    pub method: String,
}

/// Builds several schedules, proves a bound, and improves the best schedule by local search.
pub fn schedule(given: &Jobs, control: &Control) -> Result<Plan> {
    let arranged = Arranged::new(given);
    let (jobs, order) = (&*arranged.jobs, &arranged.smith_order);
    let analysis = Analysis::of(given, control)?;
    let optional = control.sooner(SECONDS_TO_WIND_UP * jobs.effort() as f64).optional();

    let opening = optional.sooner((1.0 - SHARE_FOR_BOUND) * optional.remaining().unwrap_or(0.0));

    let smallest_first = || {
        let lower_bound = analysis.lower_bound(jobs, order, control)?;
        let start = list_schedule(jobs, order, jobs.release(), control)?;
        Result::Ok(Incumbent::new(jobs, start, "smallest first", lower_bound, control))
    };
    let (best, split) = rayon::join(smallest_first, || split_weight_bound(jobs, &opening));
    let best = best?;

    if let Some((lower_bound, forecast)) = split {
        best.raise_bound(lower_bound);
        try_constructions(&Guide { jobs, smith_order: order, forecast }, &best, &optional);
    }
    if arranged.input_order != *order {
        best.offer(in_input_order(&arranged, best.cost(), &optional).ok(), "input order");
    }
    let guarantee = keep_guarantee(jobs, order, &analysis, &best, control);
    if !best.is_proved() && !optional.should_stop() {
        match as_coloring(jobs) {
            Some(conflicts) => improve_by_coloring(jobs, conflicts, &best, &optional),
            None => anneal(jobs, &best, &optional),
        }
    }
    let (start, lower_bound, method) = best.into_parts();
    Ok(Plan { start: arranged.to_user_times(&start, control), lower_bound, guarantee, method })
}

/// What happens without a plan: whatever fits starts, in the order of the input.
pub fn unplanned(given: &Jobs, control: &Control) -> Result<Times> {
    let arranged = Arranged::new(given);
    Ok(arranged.to_user_times(&in_input_order(&arranged, u128::MAX, control)?, control))
}

/// Gives up as soon as the cost is sure to exceed `ceiling`, which is early on most inputs.
fn in_input_order(arranged: &Arranged<'_>, ceiling: u128, control: &Control) -> Result<Vec<Time>> {
    control.checkpoint()?;
    let jobs = &*arranged.jobs;
    let solid = jobs.weight().iter().zip(jobs.length()).filter(|&(_, &length)| length > 0);
    let (mut waiting, mut cost) = (solid.map(|(&weight, _)| u128::from(weight)).sum::<u128>(), 0);
    list_schedule_while(jobs, &arranged.input_order, jobs.release(), |job, now| {
        let weight = u128::from(jobs.weight()[job]);
        waiting -= weight;
        cost += weight * u128::from(now + jobs.length()[job]);
        if cost + waiting * u128::from(now) > ceiling {
            return Err(Error::Interrupted);
        }
        control.checkpoint()
    })
}

/// SG's ratio holds if the bound proves it, or if SG itself was among the schedules.
fn keep_guarantee(
    jobs: &Jobs,
    order: &[u32],
    analysis: &Analysis,
    best: &Incumbent<'_>,
    control: &Control,
) -> Option<f64> {
    let beta = analysis.default_beta();
    let offer_sg = |control: &Control| {
        let start = sg(&*jobs.with_room_for(beta + 1).ok()?, order, beta, control).ok()?;
        best.offer(Some(shift_left(jobs, &by_start(jobs, &start), control)?), "SG shifted left");
        Some(())
    };
    match analysis.guarantee(beta) {
        Some(ratio) if !best.is_within(ratio) => offer_sg(control).map(|()| ratio),
        proved => {
            if jobs.len() <= MOST_JOBS_FOR_SG && !best.is_proved() {
                offer_sg(&control.optional());
            }
            proved
        }
    }
}

/// Jobs that have one length and one release only need a color each.
fn as_coloring(jobs: &Jobs) -> Option<&Conflicts> {
    let Sharing::Conflicts(conflicts) = jobs.sharing() else { return None };
    let grid = jobs.grid();
    let times = |job: usize| {
        [jobs.length()[job], jobs.release()[job], grid.length_below(job), grid.release_below(job)]
    };
    (0..jobs.len()).all(|job| times(job) == times(0)).then_some(conflicts)
}

fn improve_by_coloring(
    jobs: &Jobs,
    conflicts: &Conflicts,
    best: &Incumbent<'_>,
    control: &Control,
) {
    let (length, at_release) = (jobs.grid().length_below(0), jobs.cost_at(jobs.grid().origin()));
    let in_time = |sum: u128| at_release + sum * u128::from(length);
    let found = color(conflicts, jobs.weights(), control, &|cost, lower_bound| {
        control.report(jobs.approximate(in_time(cost)), jobs.approximate(in_time(lower_bound)));
    });
    let start = |&color: &u32| jobs.release()[0] + Time::from(color) * jobs.length()[0];
    best.offer(Some(found.colors.iter().map(start).collect()), "sum coloring");
    best.raise_bound(in_time(found.lower_bound));
}

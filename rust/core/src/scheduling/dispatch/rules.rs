//! Chooses how to follow a plan, by trying each way on durations with random errors.

use std::f64::consts::TAU;
use std::sync::Arc;

use rayon::prelude::*;

use super::baseline::Order;
use super::blueprint::Blueprint;
use super::{Baseline, Dispatcher, Keep};
use crate::control::Control;
use crate::error::Result;
use crate::scheduling::model::Jobs;

/// The parts of its planned wait for which a job may be held back.
const HOLDS: [f64; 4] = [0.0, 0.6, 0.8, 0.9];
/// With shared bandwidth, bottlenecks ignore holds, so long ones do no harm.
const SHARED_HOLD: f64 = 0.9;
/// To keep the planned end, a job may start early, in case it takes so many times its length.
const LENGTH_WITH_ERROR: f64 = 1.5;
/// It should then still be done by this part of the planned end.
const SAFE_END: f64 = 0.9;
/// Within windows, a job may start so many of its lengths early. A long one that misses its window
/// near the end leaves a gap, which no short ones are left to fill.
const LENGTHS_AHEAD: [f64; 2] = [2.0, 6.0];
/// A plan's times no longer hold if ignoring them costs only this part.
const STALE_PLAN: f64 = 0.9;
/// With more jobs left than this, trials take seconds, and only the usual winner is tried.
const MANY_JOBS: usize = 200_000;
const USUAL_HOLD: f64 = 0.8;
/// The σ of the log-normal errors in a trial.
const NOISE: f64 = 0.3;
/// Releases do not move with the speed, so where there are any, the speed matters too.
const SLOWDOWNS: [f64; 3] = [0.5, 1.0, 2.0];
/// Small inputs get more trials, since their costs vary more.
const JOBS_IN_ALL_TRIALS: usize = 30_000;
const MOST_TRIALS: usize = 32;
/// Where the end is to be kept, ending 1% later is as bad as costing this many percent more.
const PRICE_OF_END: i32 = 5;
/// The same for the open time that any run within windows takes.
const PRICE_OF_OPEN_TIME: i32 = 2;

/// The dispatcher that did best in the trials. `limits` are the jobs of the plan, of which those of
/// length 0 hold their resources too.
pub fn dispatcher_for(limits: &Jobs, plan: Baseline, control: &Control) -> Result<Dispatcher> {
    let plan = &Arc::new(plan);
    let blueprint = Blueprint::new(plan, limits, control)?;
    let mut candidates = match plan.jobs.shared_network() {
        Some(_) => with_bandwidth(plan, &blueprint),
        None => with_fixed_lengths(plan, &blueprint),
    };
    // On another day, the windows put the releases elsewhere in the plan than it has them.
    if plan.windows.is_some() && plan.has_releases() {
        let unheld = blueprint.following(&blueprint.order);
        let cost = |rule: &Dispatcher| rule.play(0.0, 1.0, control).map(|it| plan.cost(&it.finish));
        if cost(&unheld)? < STALE_PLAN * cost(&holding(1.0, &unheld))? {
            candidates.push(unheld);
        }
    }
    best_of(candidates, plan, control)
}

fn with_bandwidth(plan: &Baseline, blueprint: &Blueprint<'_>) -> Vec<Dispatcher> {
    let planned = blueprint.following(&blueprint.order);
    let is_timed = plan.has_releases() || plan.windows.is_some();
    let holds = is_timed.then_some(0.0).into_iter().chain([SHARED_HOLD]);
    holds.map(|hold| holding(hold, &planned)).collect()
}

fn with_fixed_lengths(plan: &Baseline, blueprint: &Blueprint<'_>) -> Vec<Dispatcher> {
    let finishes = plan.start.iter().zip(&plan.length).map(|(start, length)| start + length);
    let end = finishes.fold(0.0, f64::max);
    let following = |order: &Order| blueprint.following(order);
    let is_large = plan.completed.iter().filter(|&&done| !done).count() > MANY_JOBS;
    let holds: &[f64] = if is_large { &[USUAL_HOLD] } else { &HOLDS };
    // Among many jobs the errors average out, and only releases can make a safer rule the winner.
    let needs_safe_rule = !is_large || plan.has_releases();
    let mut candidates = Vec::new();
    if needs_safe_rule && plan.keep == Keep::Cost && plan.jobs.groups().is_none() {
        let ratio = |job| plan.length[job] / plan.jobs.given_weight(job).max(f64::MIN_POSITIVE);
        candidates.push(following(&plan.order_by(ratio)));
    }
    let planned = following(&blueprint.order);
    if needs_safe_rule && is_large && candidates.is_empty() {
        candidates.push(holding(0.0, &planned));
    }
    candidates.extend(holds.iter().map(|&hold| holding(hold, &planned)));
    let mut hurry = |starts: Arc<[f64]>| {
        // A job of length 0 must not end up behind one that the plan starts at the same time.
        let key = |job: usize| if plan.length[job] > 0.0 { starts[job] } else { f64::MIN };
        let mut hurried = following(&plan.order_by(key));
        hurried.holds.hurry_off_plan(starts);
        candidates.extend(holds.iter().map(|&hold| holding(hold, &hurried)));
    };
    if plan.keep == Keep::OrderAndEnd {
        let safe_end = plan.beginning() + SAFE_END * (end - plan.beginning());
        let latest = |job: usize| safe_end - LENGTH_WITH_ERROR * plan.length[job];
        hurry(plan.start.iter().enumerate().map(|(job, start)| start.min(latest(job))).collect());
    }
    if plan.windows.is_some() && !is_large {
        for lengths in LENGTHS_AHEAD {
            let ahead = |(start, length): (&f64, &f64)| start - lengths * length;
            hurry(plan.start.iter().zip(&plan.length).map(ahead).collect());
        }
    }
    candidates
}

fn holding(hold: f64, dispatcher: &Dispatcher) -> Dispatcher {
    let mut dispatcher = dispatcher.clone();
    dispatcher.pace.hold = Some(hold);
    dispatcher
}

/// The first candidate holds jobs back least, which is safe. Another must beat it at each speed.
fn best_of(
    mut candidates: Vec<Dispatcher>,
    plan: &Baseline,
    control: &Control,
) -> Result<Dispatcher> {
    if candidates.len() == 1 {
        return Ok(candidates.swap_remove(0));
    }
    let mut regret = vec![0.0_f64; candidates.len()];
    for &slowdown in if plan.has_releases() { &SLOWDOWNS[..] } else { &[1.0] } {
        let trials = slowdowns(plan.start.len(), slowdown, control);
        let outcomes = candidates.par_iter().map(|candidate| outcome(candidate, &trials, control));
        let outcomes = outcomes.collect::<Result<Vec<_>>>()?;
        let (safe_cost, safe_end) = outcomes[0];
        let price = if plan.keep == Keep::OrderAndEnd {
            PRICE_OF_END
        } else if plan.windows.is_some() {
            PRICE_OF_OPEN_TIME
        } else {
            0
        };
        for (regret, (cost, end)) in regret.iter_mut().zip(outcomes) {
            *regret = regret.max(cost / safe_cost * (end / safe_end).powi(price));
        }
    }
    let best = (0..regret.len()).min_by(|&one, &other| regret[one].total_cmp(&regret[other]));
    Ok(candidates.swap_remove(best.expect("there are candidates")))
}

/// For each trial, by what factor each job is slower than its estimate.
fn slowdowns(jobs: usize, median: f64, control: &Control) -> Vec<Vec<f64>> {
    let trials = (JOBS_IN_ALL_TRIALS / jobs.max(1)).clamp(1, MOST_TRIALS);
    let mut rng = control.rng(0);
    let mut factor = |_| {
        let normal = (-2.0 * (1.0 - rng.f64()).ln()).sqrt() * (TAU * rng.f64()).cos();
        median * (NOISE * normal).exp()
    };
    (0..trials).map(|_| (0..jobs).map(&mut factor).collect()).collect()
}

/// The cost and the length of the run, summed over the trials. Both are above 0.
fn outcome(candidate: &Dispatcher, trials: &[Vec<f64>], control: &Control) -> Result<(f64, f64)> {
    let (mut cost, mut end) = (f64::MIN_POSITIVE, f64::MIN_POSITIVE);
    let beginning = candidate.plan.beginning();
    for slowdown in trials {
        let finish = candidate.play_with(0.0, |job| slowdown[job as usize], control)?.finish;
        cost += candidate.plan.cost(&finish);
        let last = candidate.plan.as_planned(finish.into_iter().fold(0.0, f64::max));
        end += last.max(beginning) - beginning;
    }
    Ok((cost, end))
}

//! Chooses how to follow a plan, by trying each way on durations with random errors.

use std::f64::consts::TAU;
use std::sync::Arc;

use rayon::prelude::*;

use super::pace::Pace;
use super::{Baseline, Dispatcher};
use crate::control::Control;
use crate::error::Result;
use crate::scheduling::model::Jobs;
use crate::scheduling::simulate::Event;

/// The parts of its planned wait for which a job may be held back.
const HOLDS: [f64; 4] = [0.0, 0.6, 0.8, 0.9];
/// The σ of the log-normal errors in a trial.
const NOISE: f64 = 0.3;
/// Releases do not move with the speed, so where there are any, the speed matters too.
const SLOWDOWNS: [f64; 3] = [0.5, 1.0, 2.0];
/// Small inputs get more trials, since their costs vary more.
const JOBS_IN_ALL_TRIALS: usize = 30_000;
const MOST_TRIALS: usize = 32;

/// The dispatcher that did best in the trials. `limits` are the jobs of the plan, of which those of
/// length 0 hold their resources too.
pub fn dispatcher_for(limits: &Jobs, plan: Baseline, control: &Control) -> Result<Dispatcher> {
    let (jobs, plan) = (limits, &Arc::new(plan));
    let rules = Rules::new(jobs, plan);
    let planned = rules.ranking(|job| plan.start[job], true);
    let smallest = (!plan.is_binding).then(|| {
        let ratio = |job| plan.length[job] / jobs.given_weight(job).max(f64::MIN_POSITIVE);
        rules.ranking(ratio, false)
    });
    let candidates: Vec<_> = (smallest.iter().map(|ranking| (ranking, 0.0)))
        .chain(HOLDS.map(|hold| (&planned, hold)))
        .collect();

    let has_releases = plan.release.iter().any(|&release| release > 0.0);
    let mut regret = vec![0.0_f64; candidates.len()];
    for &slowdown in if has_releases { &SLOWDOWNS[..] } else { &[1.0] } {
        let trials = rules.durations(slowdown, control);
        let costs = candidates.par_iter().map(|&(ranking, hold)| {
            let cost = |durations: &Vec<f64>| rules.cost(ranking, hold, durations, control);
            trials.iter().map(cost).sum::<Result<f64>>()
        });
        let costs = costs.collect::<Result<Vec<f64>>>()?;
        // The first candidate holds nobody back, which is safe; another must beat it at each speed.
        for (regret, cost) in regret.iter_mut().zip(&costs) {
            *regret = regret.max(cost / costs[0].max(f64::MIN_POSITIVE));
        }
    }
    let best = (0..regret.len()).min_by(|&one, &other| regret[one].total_cmp(&regret[other]));
    let (ranking, hold) = candidates[best.expect("there are candidates")];
    Ok(holding(ranking, hold))
}

fn holding(ranking: &Dispatcher, hold: f64) -> Dispatcher {
    let mut dispatcher = ranking.clone();
    dispatcher.pace = ranking.pace.with_hold(hold);
    dispatcher
}

/// What all candidates share.
struct Rules<'a> {
    jobs: &'a Jobs,
    plan: &'a Arc<Baseline>,
    pace: Pace,
}

impl<'a> Rules<'a> {
    fn new(jobs: &'a Jobs, plan: &'a Arc<Baseline>) -> Self {
        let mut finishes: Vec<f64> =
            plan.start.iter().zip(&plan.length).map(|(start, length)| start + length).collect();
        finishes.sort_unstable_by(f64::total_cmp);
        let mut lengths: Vec<f64> = plan.length.iter().copied().filter(|&x| x > 0.0).collect();
        let typical_length = match lengths.len() {
            0 => 1.0,
            count => *lengths.select_nth_unstable_by(count / 2, f64::total_cmp).1,
        };
        let completed = plan.completed.iter().filter(|&&done| done).count();
        Self { jobs, plan, pace: Pace::new(finishes.into(), completed, typical_length) }
    }

    /// By rising `key`. Among equals, jobs of length 0 go first: the plan has them block nothing.
    fn ranking(&self, key: impl Fn(usize) -> f64, holds_back: bool) -> Dispatcher {
        let Baseline { start, length, .. } = &**self.plan;
        let mut keyed: Vec<_> =
            (0..start.len()).map(|job| (key(job), length[job] > 0.0, job as u32)).collect();
        keyed.sort_by(|one, other| one.0.total_cmp(&other.0).then(one.1.cmp(&other.1)));
        let order = keyed.iter().map(|&(_, _, job)| job).collect();
        Dispatcher::new(self.plan, self.jobs, order, self.pace.clone(), holds_back)
    }

    /// For each trial, how long each job takes.
    fn durations(&self, slowdown: f64, control: &Control) -> Vec<Vec<f64>> {
        let trials = (JOBS_IN_ALL_TRIALS / self.jobs.len().max(1)).clamp(1, MOST_TRIALS);
        let mut rng = control.rng(0);
        let mut disturbed = |length: &f64| {
            let normal = (-2.0 * (1.0 - rng.f64()).ln()).sqrt() * (TAU * rng.f64()).cos();
            slowdown * length * (NOISE * normal).exp()
        };
        (0..trials).map(|_| self.plan.length.iter().map(&mut disturbed).collect()).collect()
    }

    /// The weighted time from release to finish.
    fn cost(
        &self,
        ranking: &Dispatcher,
        hold: f64,
        durations: &[f64],
        control: &Control,
    ) -> Result<f64> {
        let mut cost = 0.0;
        let add = |event, job: u32, now: f64| {
            if event == Event::Finished {
                let job = job as usize;
                cost += self.jobs.given_weight(job) * (now - self.plan.release[job]);
            }
        };
        holding(ranking, hold).simulate(|job| durations[job as usize], add, control)?;
        Ok(cost)
    }
}

//! Packs a plan that knows no windows into them.
//!
//! A *trial* gives each job a key in open time, and plays the dispatcher on the estimates: it starts
//! the jobs by rising key, and holds each back for a part of its key. The first keys are the starts
//! of the plan. Those leave the long jobs for last, when no short ones are left to fill the gaps, so
//! a local search moves long and late jobs forward.

use std::sync::Arc;

use rayon::prelude::*;

use super::Windows;
use crate::control::Control;
use crate::error::Result;
use crate::scheduling::dispatch::blueprint::Blueprint;
use crate::scheduling::dispatch::{Baseline, Played};
use crate::scheduling::model::FinishBy;

/// The hold of the one trial that every input gets. Without any hold all jobs compete at once, and
/// a trial takes many times as long.
const USUAL_HOLD: f64 = 0.9;
/// The next trials: by how many of its lengths each job moves forward, and the hold.
const FIRST_TRIALS: [(f64, f64); 8] = [
    (0.0, 1.0),
    (2.0, 0.9),
    (0.0, 0.0),
    (2.0, 0.0),
    (0.0, 0.8),
    (1.0, 0.95),
    (4.0, 0.9),
    (8.0, 0.0),
];
const HOLDS: [f64; 5] = [0.0, 0.8, 0.9, 0.95, 1.0];
const TRIALS_AT_ONCE: usize = 4;
/// Without a time limit, so many jobs are played in all. A job counts again in every second window.
const JOBS_IN_ALL_TRIALS: f64 = 2e6;
/// With shared bandwidth, a job takes so many times as long to play.
const COST_OF_SHARING: f64 = 8.0;
const MOST_TRIALS: usize = 1000;
/// Needing 1% more open time is as bad as costing this many percent more: as a rule, and if the
/// earliest end is asked for.
const PRICE_OF_END: f64 = 3.0;
const PRICE_OF_EARLIEST_END: f64 = 30.0;

#[derive(Debug, Clone, Copy)]
pub enum Packing {
    /// Whatever fits starts, in the order of the plan.
    InOrder,
    Best(FinishBy),
}

#[derive(Clone)]
struct Trial {
    keys: Vec<f64>,
    hold: f64,
}

struct Outcome {
    trial: Trial,
    played: Played,
    /// In open time.
    end: f64,
    /// How late it is, and then its cost with the price of its end. Less is better.
    score: (f64, f64),
}

struct Packer<'a> {
    plan: &'a Baseline,
    blueprint: Blueprint<'a>,
    windows: Arc<Windows>,
    finish_by: FinishBy,
}

/// The times of a plan that obeys the `gate`. They are NaN for jobs that the windows cannot take.
pub fn pack(plan: Baseline, packing: Packing, control: &Control) -> Result<Played> {
    let windows = Arc::clone(plan.windows.as_ref().expect("there are windows to pack into"));
    let finish_by = if let Packing::Best(end) = packing { end } else { FinishBy::Whenever };
    // Even after Ctrl-C, the plan so far needs one trial to be valid.
    let (plan, undisturbed) = (&Arc::new(plan), &Control::default());
    let blueprint = Blueprint::new(plan, &plan.jobs, undisturbed)?;
    let packer = Packer { plan, blueprint, windows, finish_by };
    control.report(f64::INFINITY, 0.0);
    let is_in_order = matches!(packing, Packing::InOrder);
    let hold = if is_in_order { 0.0 } else { USUAL_HOLD };
    let mut best = packer.play(packer.long_first(&packer.plan.start, 0.0, hold), undisturbed)?;
    if is_in_order || packer.plan.start.is_empty() {
        return Ok(best.played);
    }
    let count = if control.remaining().is_some() { usize::MAX } else { packer.trials(&best) };
    let optional = &control.optional(0.0);
    for first in (0..count).step_by(TRIALS_AT_ONCE).take_while(|_| !control.should_stop()) {
        let trial = |number: usize| match FIRST_TRIALS.get(number) {
            Some(&(lengths, hold)) => packer.long_first(&packer.plan.start, lengths, hold),
            None => packer.near(&best, &mut control.rng(number as u64)),
        };
        let numbers = (first..count.min(first + TRIALS_AT_ONCE)).into_par_iter();
        let outcomes = numbers.filter_map(|number| packer.play(trial(number), optional).ok());
        for outcome in outcomes.collect::<Vec<_>>() {
            if outcome.score <= best.score {
                best = outcome;
            }
        }
    }
    Ok(best.played)
}

impl Packer<'_> {
    fn play(&self, trial: Trial, control: &Control) -> Result<Outcome> {
        let mut dispatcher = self.blueprint.following(&self.plan.order_by(|job| trial.keys[job]));
        dispatcher.gate.iter_mut().for_each(|gate| gate.is_punctual = true);
        dispatcher.pace.hold = Some(trial.hold);
        dispatcher.holds.hurry_off_plan(trial.keys.iter().map(|key| trial.hold * key).collect());
        dispatcher.leave_plan();
        let played = dispatcher.play_out(0.0, |_| 1.0, control)?;
        let finish = |finish: &f64| if finish.is_nan() { f64::INFINITY } else { *finish };
        let last = played.finish.iter().map(finish).fold(0.0, f64::max);
        let (late, price) = match self.finish_by {
            _ if last.is_infinite() => (last, 0.0),
            FinishBy::Whenever => (0.0, PRICE_OF_END),
            FinishBy::Earliest => (0.0, PRICE_OF_EARLIEST_END),
            FinishBy::Time(time) => ((last - time.approximate()).max(0.0), PRICE_OF_END),
        };
        let end = self.windows.open_time(last);
        let log = |amount: f64| amount.max(f64::MIN_POSITIVE).ln();
        let cost = log(self.plan.cost(&played.finish)) + price * log(end - self.plan.beginning());
        Ok(Outcome { trial, played, end, score: (late, cost) })
    }

    fn trials(&self, first: &Outcome) -> usize {
        let sharing = if self.plan.jobs.shared_network().is_some() { COST_OF_SHARING } else { 1.0 };
        let windows = self.windows.open_before.partition_point(|&before| before < first.end);
        let jobs = sharing * self.plan.start.len() as f64 * (1.0 + windows as f64 / 2.0);
        let small = self.plan.start.len().saturating_pow(3).saturating_add(FIRST_TRIALS.len());
        ((JOBS_IN_ALL_TRIALS / jobs) as usize).min(MOST_TRIALS).min(small)
    }

    fn long_first(&self, keys: &[f64], lengths: f64, hold: f64) -> Trial {
        let keys = keys.iter().zip(&self.plan.length).map(|(key, length)| key - lengths * length);
        Trial { keys: keys.collect(), hold }
    }

    fn near(&self, best: &Outcome, rng: &mut fastrand::Rng) -> Trial {
        let mut trial = best.trial.clone();
        let count = trial.keys.len();
        match rng.usize(..8) {
            0 => trial.hold = HOLDS[rng.usize(..HOLDS.len())],
            1 | 2 => return self.long_first(&trial.keys, 2.0 * rng.f64() - 1.0, trial.hold),
            3..=5 => {
                let late = best.end * (1.0 - 0.2 * rng.f64().powi(2));
                let (share, most) = (rng.f64().max(0.2), best.end * rng.f64().powi(2));
                for (key, &finish) in trial.keys.iter_mut().zip(&best.played.finish) {
                    if self.windows.open_time(finish) >= late && rng.f64() < share {
                        *key -= most * rng.f64();
                    }
                }
            }
            _ => {
                for _ in 0..rng.usize(1..=3) {
                    trial.keys.swap(rng.usize(..count), rng.usize(..count));
                }
            }
        }
        trial
    }
}

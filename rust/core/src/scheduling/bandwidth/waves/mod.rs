//! Dividing jobs that share bandwidth into *waves*.
//!
//! All the jobs of a wave start at once, and the next wave starts a fixed wait after the last of
//! them has finished. The jobs come in *bundles*, each of which must be in one wave. The cost is the
//! sum of the jobs' finishes. Weights, releases, slots and overheads play no part.
//!
//! [`cuts`] chooses when the waves should end, [`filling`] deals the bundles into them, and
//! [`search`] moves single bundles, judging each move by simulation.

mod bundles;
mod cuts;
mod division;
mod filling;
mod search;
#[cfg(test)]
mod tests;

use self::bundles::Bundles;
use self::division::Division;
use crate::control::Control;
use crate::error::{Error, Result};
use crate::scheduling::bound::lower_bound;
use crate::scheduling::model::{Aim, Arranged, Jobs, Score, Times};
use crate::scheduling::search::switches::is_on;
use crate::scheduling::search::{Incumbent, Solution};

/// How much of the work may come before the last wave, in each attempt to end in time. A longer
/// last wave leaves fewer links idle, and delays more of the small jobs.
const REACHES: [f64; 7] = [1.0, 0.75, 0.55, 0.4, 0.25, 0.12, 0.04];
/// The share of the time to spare that may go on waits. Idle links take the rest.
const SPARE_FOR_WAITS: f64 = 0.7;
/// The steps for making a late attempt end in time, and for improving the best one.
const REPAIR_STEPS: u64 = 6_000_000;
const FINAL_STEPS: u64 = 20_000_000;
/// The most steps for each pair of jobs. It keeps tiny inputs quick.
const STEPS_PER_PAIR: u64 = 5_000;
/// The share of a time limit that the lower bound may take.
const TIME_FOR_BOUND: f64 = 0.3;
const METHOD: &str = "waves";

#[derive(Debug, Clone, Copy)]
pub struct Rules {
    /// At least 1.
    pub most_waves: usize,
    /// From the end of a wave to the start of the next.
    pub wait: f64,
    pub end: End,
}

#[derive(Debug, Clone, Copy)]
pub enum End {
    By(f64),
    /// Later than a single wave would end by at most this part. The waits may come on top.
    NearOneWave {
        leeway: f64,
        plus_waits: bool,
    },
}

pub struct Waves {
    /// Each job's wave. They are numbered from 0, and none is empty.
    pub wave: Vec<u32>,
    pub solution: Solution,
    /// Each job's finish if all were in one wave.
    pub finish_in_one_wave: Vec<f64>,
}

/// The cheapest waves found that end in time, or else those that end first. `bundle` has each job's
/// bundle, numbered from 0 with no number left out. The lower bound holds for any schedule.
pub fn divide(jobs: &Jobs, bundle: &[u32], rules: Rules, control: &Control) -> Result<Waves> {
    let network = jobs.network().ok_or_else(|| Error::Input("waves need bandwidth".into()))?;
    let bundles = Bundles::new(network, bundle);
    let all: Vec<u32> = (0..bundles.len() as u32).collect();
    let (bound, played) = rayon::join(|| bound_of(jobs, control), || bundles.play(&all, control));
    let one_wave = Division::of_one_wave(Aim::new(jobs), &bundles, all, played?, rules);
    let finish_in_one_wave = one_wave.assignment().finish;
    let best = Incumbent::new(one_wave.aim, one_wave.scored(), METHOD, control.clone());
    best.raise_bound(bound);
    // The search fails only on Ctrl-C, after which the best division so far stands.
    let _ = find_best(&bundles, &best, rules);
    let (division, lower_bound, method) = best.into_parts();
    let waves = division.assignment();
    let solution = Solution {
        start: Times::Real(waves.start),
        finish: Some(waves.finish),
        lower_bound,
        guarantee: None,
        method,
    };
    Ok(Waves { wave: waves.wave, solution, finish_in_one_wave })
}

fn bound_of(jobs: &Jobs, control: &Control) -> u128 {
    let (arranged, control) = (Arranged::new(jobs), control.share(TIME_FOR_BOUND).optional(0.0));
    let bound = lower_bound(Aim::new(&arranged.jobs), &control);
    bound.map_or(0, |bound| bound.cost)
}

fn find_best<'a>(
    bundles: &Bundles<'_>,
    best: &Incumbent<'a, Division<'a>>,
    rules: Rules,
) -> Result<()> {
    let (control, one_wave) = (&best.control, best.plan().plan);
    let most_waves = rules.most_waves.min(bundles.len());
    if most_waves < 2 {
        return Ok(());
    }
    let most_steps = STEPS_PER_PAIR.saturating_mul((bundles.job_count() as u64).pow(2));
    let (ideal, mut rng) = (cuts::ideal_finishes(bundles), control.rng(0));
    let spare = one_wave.time_for_waits(bundles.least_length(bundles.by_size()));
    for reach in REACHES {
        let waits = (SPARE_FOR_WAITS * reach * spare / rules.wait).min(most_waves as f64);
        let count = (1 + waits as usize).clamp(2, most_waves);
        let ends = cuts::cuts(&ideal, count, rules.wait, reach);
        let mut attempt = one_wave.with_waves(filling::fill(bundles, &ends), control)?;
        let is_done = |score: Score, steps: u64| {
            score.overrun == 0 || !is_on("repair of waves") || steps >= REPAIR_STEPS.min(most_steps)
        };
        search::improve(&mut attempt, is_done, &mut rng, control);
        let is_in_time = attempt.score().overrun == 0;
        best.offer(attempt.scored(), METHOD);
        if is_in_time {
            break;
        }
    }
    let (is_counted, mut division) = (control.remaining().is_none(), best.plan().plan);
    let is_done = |_, steps| is_counted && steps >= FINAL_STEPS.min(most_steps);
    if is_on("local search for waves") {
        search::improve(&mut division, is_done, &mut rng, control);
    }
    best.offer(division.scored(), METHOD);
    Ok(())
}

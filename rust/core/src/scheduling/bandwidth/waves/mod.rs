//! Dividing jobs that share bandwidth into *waves*.
//!
//! All the jobs of a wave start at once, and the next wave starts a fixed wait after the last of
//! them has finished. The jobs come in *bundles*, each of which must be in one wave. The cost is the
//! sum of the jobs' finishes. Weights, releases, slots and overheads play no part.
//!
//! A division keeps [`limits`]: the bundles' stages, their number in a wave, and the [`room`] on the
//! nodes. They come before the number of waves, and before the deadline.
//!
//! [`cuts`] chooses when the waves should end, [`filling`] deals the bundles into them, and
//! [`search`] moves single bundles, judging each move by simulation.

mod bundles;
mod cuts;
mod division;
mod filling;
mod limits;
mod room;
mod search;
#[cfg(test)]
mod tests;

use std::iter::successors;

use fastrand::Rng;

use self::bundles::{Bundles, PlayedWave};
use self::division::{Assignment, Division};
use self::filling::{Preference, fill};
use self::limits::Limits;
use self::room::Room;
pub use self::room::{Change, Free};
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
/// How often the added space is halved, in the search for the least that does with so many waves.
const HALVINGS: usize = 8;
/// A cost or an end that is so many times another is clearly worse.
const CLEARLY: f64 = 1.05;
const METHOD: &str = "waves";

#[derive(Debug, Clone, Copy)]
pub struct Rules {
    /// At least 1. There are more only if the [`Demands`] need them.
    pub most_waves: usize,
    /// Of the first wave.
    pub start: f64,
    /// From the end of a wave to the start of the next.
    pub wait: f64,
    pub end: End,
}

#[derive(Debug, Clone, Copy)]
pub enum End {
    By(f64),
    /// Later than a single wave would end by at most this part, or, if the [`Demands`] rule that
    /// out, than the earliest end found. The waits may come on top.
    NearOneWave {
        leeway: f64,
        plus_waits: bool,
    },
}

/// What the bundles need, apart from bandwidth.
pub struct Demands {
    /// By bundle, below 128. The lower stages go first, in waves of their own.
    pub stage: Vec<u8>,
    /// In a wave; at least 1.
    pub most_bundles: usize,
    pub changes: Vec<Change>,
    /// By node. It is exceeded only if no order is found that fits, which the caller must check.
    pub free: Vec<Free>,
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
pub fn divide(
    jobs: &Jobs,
    bundle: &[u32],
    demands: &Demands,
    rules: Rules,
    control: &Control,
) -> Result<Waves> {
    let network = jobs.network().ok_or_else(|| Error::Input("waves need bandwidth".into()))?;
    let bundles = Bundles::new(network, bundle);
    let all: Vec<u32> = (0..bundles.len() as u32).collect();
    let (bound, played) = rayon::join(|| bound_of(jobs, control), || bundles.play(&all, control));
    let played = played?;
    let mut finish_in_one_wave = vec![0.0; bundle.len()];
    for &(job, finish) in &played.finishes {
        finish_in_one_wave[job as usize] = finish;
    }
    let room = Room::new(bundles.len(), &demands.changes, &demands.free);
    let tightest = Limits::new(&room, &demands.stage, demands.most_bundles, control)?;
    let search = |limits, control: &Control| {
        best_under(Aim::new(jobs), &bundles, limits, &played, rules, bound, control)
    };
    let loose = tightest.with_margins();
    let has_margin = loose.free != tightest.free;
    let mut found =
        search(&tightest, &if has_margin { control.share(0.5) } else { control.clone() })?;
    let is_poor = found.is_clearly_worse_than(played.sum_of_finishes, played.length);
    if has_margin
        && (is_poor || found.is_late)
        && let Ok(other) = search(&loose, control)
        && (found.is_clearly_worse_than(other.cost, other.end) || (found.is_late && !other.is_late))
    {
        found = other;
    }
    let Found { waves, lower_bound, method, .. } = found;
    let solution = Solution {
        start: Times::Real(waves.start),
        finish: Some(waves.finish),
        lower_bound,
        guarantee: None,
        method,
    };
    Ok(Waves { wave: waves.wave, solution, finish_in_one_wave })
}

struct Found {
    waves: Assignment,
    cost: f64,
    end: f64,
    is_late: bool,
    lower_bound: u128,
    method: String,
}

impl Found {
    fn is_clearly_worse_than(&self, cost: f64, end: f64) -> bool {
        self.cost > CLEARLY * cost || self.end > CLEARLY * end
    }
}

fn best_under(
    aim: Aim<'_>,
    bundles: &Bundles<'_>,
    limits: &Limits<'_>,
    in_one_wave: &PlayedWave,
    mut rules: Rules,
    bound: u128,
    control: &Control,
) -> Result<Found> {
    let (limits, fewest) = loosened(bundles, limits, rules.most_waves, control)?;
    rules.most_waves = rules.most_waves.max(fewest.len());
    let mut first = Division::of_one_wave(aim, bundles, &limits, in_one_wave.clone(), rules);
    if !first.keeps_limits() {
        first = ending_early(bundles, &first.with_waves(fewest, control)?, rules, control)?;
    }
    let best = Incumbent::new(first.aim, first.scored(), METHOD, control.clone());
    best.raise_bound(bound);
    // The search fails only on Ctrl-C, after which the best division so far stands.
    let _ = find_best(bundles, &best, rules);
    let (division, lower_bound, method) = best.into_parts();
    debug_assert!(division.keeps_limits());
    let ((cost, end), is_late) = (division.cost_and_end(), division.score().overrun > 0);
    Ok(Found { waves: division.assignment(), cost, end, is_late, lower_bound, method })
}

fn bound_of(jobs: &Jobs, control: &Control) -> u128 {
    let (arranged, control) = (Arranged::new(jobs), control.share(TIME_FOR_BOUND).optional(0.0));
    let bound = lower_bound(Aim::new(&arranged.jobs), &control);
    bound.map_or(0, |bound| bound.cost)
}

/// The limits with the least added space for which `most_waves` were found to do, and such waves.
/// They are more if no added space helps.
fn loosened<'a>(
    bundles: &Bundles<'_>,
    tightest: &Limits<'a>,
    most_waves: usize,
    control: &Control,
) -> Result<(Limits<'a>, Vec<Vec<u32>>)> {
    let attempt = |share: f64, most_waves: usize| -> Result<_> {
        let limits = tightest.loosened(share);
        let waves = fill(bundles, &limits, Preference::MakingRoom, most_waves, control)?;
        Ok(waves.map(|waves| (limits, waves)))
    };
    let mut found = attempt(1.0, usize::MAX)?.expect("any number of waves will do");
    if tightest.room.is_ample() {
        return Ok(found);
    }
    let most_waves = most_waves.max(found.1.len());
    if let Some(found) = attempt(0.0, most_waves)? {
        return Ok(found);
    }
    let (mut too_little, mut enough) = (0.0_f64, 1.0);
    for _ in 0..HALVINGS {
        let share = too_little.midpoint(enough);
        match attempt(share, most_waves)? {
            Some(tighter) => (found, enough) = (tighter, share),
            None => too_little = share,
        }
    }
    Ok(found)
}

/// Waves that end as early as the limits were found to allow, with a deadline that they can meet.
fn ending_early<'a>(
    bundles: &Bundles<'_>,
    fewest: &Division<'a>,
    rules: Rules,
    control: &Control,
) -> Result<Division<'a>> {
    let (mut best, length) = (fewest.clone(), bundles.least_length(bundles.by_size()));
    let spare = rules.most_waves - fewest.waves.len();
    // Large bundles first may end a little sooner, at many times the cost.
    let is_better = |one: &Division<'_>, other: &Division<'_>| {
        let [ours, theirs] = [one.cost_and_end(), other.cost_and_end()].map(|it| it.0 * it.1);
        let is_open = matches!(rules.end, End::NearOneWave { .. });
        if is_open { ours < theirs } else { one.score() < other.score() }
    };
    for count in [1, fewest.waves.len() + spare / 2] {
        let ends: Vec<f64> = (1..count).map(|wave| length * wave as f64 / count as f64).collect();
        let even = Preference::Smallest { ends: &ends };
        if let Some(waves) = fill(bundles, fewest.limits, even, rules.most_waves, control)? {
            let other = fewest.with_waves(waves, control)?;
            if is_better(&other, &best) {
                best = other;
            }
        }
    }
    repair(bundles, &mut best, &mut control.rng(2), control);
    if best.score().overrun > 0 {
        best.set_deadline(rules.end);
    }
    Ok(best)
}

fn most_steps(bundles: &Bundles<'_>) -> u64 {
    STEPS_PER_PAIR.saturating_mul((bundles.job_count() as u64).pow(2))
}

fn repair(bundles: &Bundles<'_>, late: &mut Division<'_>, rng: &mut Rng, control: &Control) {
    let most_steps = REPAIR_STEPS.min(most_steps(bundles));
    let is_done = |score: Score, steps: u64| {
        score.overrun == 0 || !is_on("repair of waves") || steps >= most_steps
    };
    search::improve(late, is_done, rng, control);
}

fn find_best<'a>(
    bundles: &Bundles<'_>,
    best: &Incumbent<'a, Division<'a>>,
    rules: Rules,
) -> Result<()> {
    let (control, first) = (&best.control, best.plan().plan);
    let most_waves = rules.most_waves.min(bundles.len());
    if most_waves < 2 {
        return Ok(());
    }
    let (limits, main_stage) = (first.limits, first.limits.main_stage());
    let ideal = cuts::ideal_finishes(bundles, |bundle| limits.stage_of(bundle) == main_stage);
    let needed = bundles.len().div_ceil(limits.most_bundles);
    let mut rng = control.rng(0);
    let spare = first.time_for_waits(bundles.least_length(bundles.by_size()));
    for reach in REACHES {
        let waits = (SPARE_FOR_WAITS * reach * spare / rules.wait).min(most_waves as f64);
        // The limits may add waves to those that are cut, so fewer cuts are tried too.
        let most_cuts = (1 + waits as usize).clamp(2, (most_waves + 1 - needed).max(2));
        let counts = successors(Some(most_cuts), |&count| (count > 1).then_some(count * 3 / 4));
        let mut filled = counts.map(|count| {
            let ends = cuts::cuts(&ideal, count, rules.wait, reach);
            fill(bundles, limits, Preference::Smallest { ends: &ends }, most_waves, control)
        });
        let Some(waves) = filled.find_map(Result::transpose) else { break };
        let mut attempt = first.with_waves(waves?, control)?;
        repair(bundles, &mut attempt, &mut rng, control);
        let is_in_time = attempt.score().overrun == 0;
        best.offer(attempt.scored(), METHOD);
        if is_in_time {
            break;
        }
    }
    let (is_counted, mut division) = (control.remaining().is_none(), best.plan().plan);
    let is_done = |_, steps| is_counted && steps >= FINAL_STEPS.min(most_steps(bundles));
    if is_on("local search for waves") {
        search::improve(&mut division, is_done, &mut rng, control);
    }
    best.offer(division.scored(), METHOD);
    Ok(())
}

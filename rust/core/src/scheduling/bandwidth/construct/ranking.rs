//! The order in which jobs wait.
//!
//! A job's *key* is about the logarithm of how long it should wait for its finish, so the distance
//! between two keys says how wrong it is to swap the jobs.

use super::{Recipe, Transfers};
use crate::scheduling::bound::Relaxation;
use crate::scheduling::model::{Arranged, Groups, Time};
use crate::weights::power_of_two;

/// Keys are raised by so much, which keeps them positive.
const KEY_OFFSET: f32 = 256.0;
/// The logarithm of length over weight is cut off here, as a weight may be 0.
const MOST_LOG_RATIO: f32 = 50.0;

/// What all recipes for one input share. Times are in ticks.
pub struct Ranking {
    /// The logarithms of two estimates of each job's time from release to finish.
    waits: [Vec<f32>; 2],
    log_ratio: Vec<f32>,
    /// Each job's release, from the first one, plus the longest path that follows the job.
    reserved: Vec<f32>,
    /// What a delay of the job costs, up to a common factor.
    pub(super) worth: Vec<f32>,
}

impl Ranking {
    /// For the sum of the jobs' finishes. `forecast` is that of the bound.
    pub fn of_jobs(
        arranged: &Arranged<'_>,
        relaxation: &Relaxation<'_>,
        forecast: Option<&[f32]>,
    ) -> Self {
        let jobs = relaxation.jobs;
        let fluid = fluid_waits(relaxation, &arranged.smith_order);
        let log_ratio: Vec<_> = (0..jobs.len())
            .map(|job| arranged.ratio(job).ln())
            .map(|log| if log.is_nan() { 0.0 } else { log.clamp(-MOST_LOG_RATIO, MOST_LOG_RATIO) })
            .collect();
        let worth = |(&length, ratio): (&Time, &f32)| length as f32 * (-ratio).exp();
        Self {
            waits: [logarithms(&fluid), logarithms(forecast.unwrap_or(&fluid))],
            worth: jobs.length().iter().zip(&log_ratio).map(worth).collect(),
            log_ratio,
            reserved: reserved(relaxation),
        }
    }

    /// For the sum of the groups' finishes. `order` has the most urgent group first.
    pub fn of_groups(relaxation: &Relaxation<'_>, groups: &Groups, order: &[u32]) -> Self {
        let (jobs, members) = (relaxation.jobs, groups.members());
        let by_group = order.iter().flat_map(|&group| members[group as usize].iter().rev());
        let fluid = fluid_waits(relaxation, &by_group.copied().collect::<Vec<_>>());
        let last = groups.last_finishes(fluid.iter().map(|&wait| wait as Time));
        let of_group: Vec<_> = groups.of_job().iter().map(|&at| last[at as usize] as f32).collect();
        let worth = |(&length, wait): (&Time, &f32)| length as f32 / (wait + 1.0);
        Self {
            waits: [logarithms(&fluid), logarithms(&of_group)],
            worth: jobs.length().iter().zip(&of_group).map(worth).collect(),
            log_ratio: logarithms(&of_group),
            reserved: reserved(relaxation),
        }
    }

    pub(super) fn keys(&self, Transfers { jobs, .. }: Transfers<'_>, recipe: &Recipe) -> Vec<f32> {
        let due = (recipe.due * power_of_two(-jobs.grid().exponent())) as f32;
        let (blend, smith) = (recipe.blend as f32, recipe.smith as f32);
        let key = |job: usize| {
            let wait = (1.0 - blend) * self.waits[0][job] + blend * self.waits[1][job];
            let length = jobs.length()[job] as f32;
            let latest = due - self.reserved[job] - recipe.head_start as f32 * length;
            let cut = (latest.max(0.0) + 1.0).ln().min(wait) - wait;
            let nudge = recipe.nudges.get(job).unwrap_or(&0.0);
            // The cut must also make up for the ratio, which is high in a long job.
            let key = wait + smith * self.log_ratio[job] + (1.0 + 4.0 * smith.max(0.0)) * cut;
            (KEY_OFFSET + key + nudge).max(0.0)
        };
        (0..jobs.len()).map(key).collect()
    }
}

/// When each job would finish if every machine served its jobs in `order`, and waited for no other.
fn fluid_waits(relaxation: &Relaxation<'_>, order: &[u32]) -> Vec<f32> {
    let (mut load, mut waits) = (vec![0; relaxation.slots.len()], vec![0.0; order.len()]);
    for job in order.iter().map(|&job| job as usize) {
        waits[job] = relaxation.length(job) as f32;
        for &machine in &relaxation.needs[job] {
            let at = machine as usize;
            load[at] += relaxation.work(job, machine);
            waits[job] = waits[job].max(load[at] as f32 / relaxation.slots[at] as f32);
        }
    }
    waits
}

fn reserved(relaxation: &Relaxation<'_>) -> Vec<f32> {
    let (jobs, origin) = (relaxation.jobs, relaxation.jobs.grid().origin());
    let tails = jobs.dependencies().map(|graph| graph.tails(|job| jobs.length()[job]));
    let tail = |job: usize| tails.as_ref().map_or(0, |tails| tails[job]);
    (0..jobs.len()).map(|job| (jobs.release()[job] - origin + tail(job)) as f32).collect()
}

fn logarithms(ticks: &[f32]) -> Vec<f32> {
    ticks.iter().map(|ticks| (ticks + 1.0).ln()).collect()
}

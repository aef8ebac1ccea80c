//! Constructions for groups. A job's *allowed wait* is how long the forecast of its group's finish
//! lets it wait, and jobs with less go first.

use fastrand::Rng;

use super::insertion::insert_into_gaps;
use super::{Guide, patient};
use crate::control::Control;
use crate::error::Result;
use crate::scheduling::bound::GroupForecast;
use crate::scheduling::model::{Dependencies, Jobs, MAX_TIME, Time};
use crate::sorting::sorted_by_key;

/// When the mean handicap is taken, each counts as at most so many times the upper quartile.
/// Otherwise a few groups that end very late would leave no patience for the others.
const OUTLIER: f64 = 50.0;
const SAMPLE: usize = 4000;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct ByGroups {
    /// How far the waits follow the split-weight bound and not the primal-dual order, up to 1.
    pub trust_in_split: f64,
    /// So many times a job's length is taken from its wait. Below 0, short jobs go first.
    pub head_start: f64,
    /// A handicap is the wait to this power.
    pub power: f64,
    /// The mean handicap over the mean length. If it is infinite, the order is fixed, and each job
    /// takes the first gap.
    pub patience: f64,
}

impl ByGroups {
    pub fn varied(self, rng: &mut Rng) -> Self {
        let mut step = |size: f64| size * (2.0 * rng.f64() - 1.0);
        Self {
            trust_in_split: (self.trust_in_split + step(0.4)).clamp(0.0, 1.0),
            head_start: (self.head_start + step(0.6)).clamp(-2.0, 2.0),
            power: (self.power + step(0.2)).clamp(0.2, 2.5),
            patience: (self.patience * step(0.6).exp()).clamp(1e-3, 100.0),
        }
    }

    pub fn is_patient(self) -> bool {
        self.patience.is_finite()
    }

    pub(super) fn place(
        self,
        guide: &Guide<'_>,
        forecast: &GroupForecast,
        start: &mut [Time],
        control: &Control,
    ) -> Result<()> {
        let jobs = guide.aim.jobs;
        if self.is_patient() {
            return patient(guide, &self.handicaps(jobs, forecast), start, control);
        }
        let keys: Vec<_> = self.waits(jobs, forecast).into_iter().map(f64::to_bits).collect();
        insert_into_gaps(jobs, &sorted_by_key(0..jobs.len() as u32, &keys), start, control)
    }

    /// In ticks.
    pub fn handicaps(self, jobs: &Jobs, forecast: &GroupForecast) -> Vec<f32> {
        let mut waits = self.waits(jobs, forecast);
        for wait in &mut waits {
            *wait = wait.powf(self.power);
        }
        let total_length = jobs.length().iter().sum::<u64>() as f64;
        let mut sample: Vec<_> = waits.iter().copied().step_by(1 + waits.len() / SAMPLE).collect();
        let quartile = sample.len() * 3 / 4;
        let most = OUTLIER * sample.select_nth_unstable_by(quartile, f64::total_cmp).1.max(1.0);
        let total = waits.iter().map(|wait| wait.min(most)).sum::<f64>().max(1.0);
        let scale = self.patience * total_length / total;
        waits.into_iter().map(|wait| (scale * wait).min(MAX_TIME as f64) as f32).collect()
    }

    /// The least is 0. A job is at least as urgent as those that wait for it.
    fn waits(self, jobs: &Jobs, forecast: &GroupForecast) -> Vec<f64> {
        let of_job = jobs.groups().expect("the forecast is of groups").of_job();
        let origin = jobs.grid().origin();
        let by_order = |job: usize| forecast.by_order[of_job[job] as usize];
        let by_split = |job: usize| match forecast.by_split.get(of_job[job] as usize) {
            Some(finish) => (finish - (jobs.release()[job] - origin) as f64).max(0.0),
            None => by_order(job),
        };
        // The order knows no releases, so its waits are too long if jobs arrive over time.
        let total = |wait: &dyn Fn(usize) -> f64| (0..jobs.len()).map(wait).sum::<f64>().max(1.0);
        let trust_in_order = (1.0 - self.trust_in_split) * total(&by_split) / total(&by_order);
        let head_start = |job: usize| self.head_start * jobs.length()[job] as f64;
        let wait = |job: usize| {
            trust_in_order * by_order(job) + self.trust_in_split * by_split(job) - head_start(job)
        };
        let mut waits: Vec<_> = (0..jobs.len()).map(wait).collect();
        for &job in
            jobs.dependencies().map_or(&[][..], Dependencies::topological_order).iter().rev()
        {
            for &next in jobs.successors(job) {
                let in_time_for_next = waits[next as usize] - head_start(job as usize).max(0.0);
                waits[job as usize] = waits[job as usize].min(in_time_for_next);
            }
        }
        let least = waits.iter().copied().fold(f64::INFINITY, f64::min);
        waits.into_iter().map(|wait| wait - least).collect()
    }
}

//! A job's *handicap* is a time that patient dispatch adds to its earliest start. A less urgent job
//! has a larger one, and goes first only if it can start that much sooner.

use fastrand::Rng;
use rayon::prelude::*;

use crate::scheduling::bound::Forecast;
use crate::scheduling::model::{Arranged, Time};

/// When the mean handicap is taken, each counts as at most so many times the typical one. Otherwise
/// a few jobs that weigh next to nothing would leave no patience for the others.
const OUTLIER: f32 = 20.0;
/// The typical handicap is the geometric mean of about so many.
const SAMPLE: usize = 4000;

/// A job's handicap is a product of powers, scaled to the lengths.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Handicap {
    /// The power of its length over its weight.
    pub smith: f64,
    /// The power of how long the forecast has it wait.
    pub forecast: f64,
    /// The mean handicap over the mean length.
    pub patience: f64,
}

impl Handicap {
    pub fn varied(self, rng: &mut Rng) -> Self {
        let mut step = |size: f64| size * (2.0 * rng.f64() - 1.0);
        Self {
            smith: (self.smith + step(0.25)).clamp(-0.5, 2.0),
            forecast: (self.forecast + step(0.25)).clamp(-0.5, 2.0),
            patience: (self.patience * step(0.7).exp()).clamp(1e-4, 10.0),
        }
    }

    /// In ticks. A job that weighs nothing gets one so large that it waits for all others.
    pub fn of_jobs(self, arranged: &Arranged<'_>, forecast: Option<&Forecast>) -> Vec<f32> {
        let (jobs, length) = (&*arranged.jobs, arranged.jobs.length());
        let flow = forecast.filter(|_| self.forecast != 0.0).map(|forecast| &forecast.flow);
        let logarithm = |job: usize| {
            let length = length[job] as i64 as f32;
            let wait = |flow: &Vec<f32>| (flow[job] - 0.25 * length).max(0.25 * length);
            self.smith as f32 * arranged.ratio(job).ln()
                + flow.map_or(0.0, |flow| self.forecast as f32 * wait(flow).ln())
        };
        let is_counted = |&job: &usize| length[job] > 0 && arranged.ratio(job).is_finite();
        let sample = (0..jobs.len()).filter(is_counted).step_by(1 + jobs.len() / SAMPLE);
        let (logs, count) =
            sample.fold((0.0, 0.0), |(sum, n), job| (sum + logarithm(job), n + 1.0));
        let typical = logs / count;
        let over_typical =
            |job| if is_counted(&job) { (logarithm(job) - typical).exp() } else { f32::INFINITY };
        let mut handicaps: Vec<f32> = (0..jobs.len()).into_par_iter().map(over_typical).collect();

        let (mut total, mut total_length) = (f64::MIN_POSITIVE, 1);
        for (handicap, length) in handicaps.iter().zip(length).filter(|it| it.0.is_finite()) {
            total += f64::from(handicap.min(OUTLIER));
            total_length += length;
        }
        let scale = self.patience * total_length as f64 / total;
        let widen = |(first, last): (Time, Time), &time: &Time| (first.min(time), last.max(time));
        let (first, last) = jobs.release().iter().fold((Time::MAX, 0), widen);
        let horizon = (last.saturating_sub(first) + length.iter().sum::<u64>()) as f64;
        for handicap in &mut handicaps {
            *handicap = (scale * f64::from(*handicap)).min(horizon) as f32;
        }
        handicaps
    }
}

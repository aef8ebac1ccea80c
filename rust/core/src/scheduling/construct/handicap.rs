//! How much sooner a job must be able to start than a better one, to go first.

use fastrand::Rng;

use crate::scheduling::bound::Forecast;
use crate::scheduling::model::Jobs;

/// Toward the mean, a handicap counts as at most so many times the typical one. Else a few jobs
/// that weigh next to nothing would leave no patience for the others.
const OUTLIER: f64 = 20.0;
/// The typical handicap is the geometric mean of about so many.
const SAMPLE: usize = 4000;

/// A job's handicap is a product of powers, scaled to the lengths.
#[derive(Debug, Clone, Copy)]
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

    /// In ticks. A job that weighs nothing gets an infinite one, and so waits for all others.
    pub fn of_jobs(self, jobs: &Jobs, forecast: &Forecast) -> Vec<f64> {
        let unscaled = |((&length, &weight), flow): ((&u64, &u64), &f64)| match (length, weight) {
            (0, _) => 0.0,
            (_, 0) => f64::INFINITY,
            _ => {
                let (length, weight) = (length as f64, weight as f64);
                let wait = (flow - 0.25 * length).max(0.25 * length);
                (self.smith * (length / weight).ln() + self.forecast * wait.ln()).exp()
            }
        };
        let columns = jobs.length().iter().zip(jobs.weight()).zip(&forecast.flow);
        let mut handicaps: Vec<f64> = columns.map(unscaled).collect();
        let is_counted = |&(&it, _): &(&f64, &u64)| it > 0.0 && it.is_finite();
        let counted = handicaps.iter().zip(jobs.length()).filter(is_counted);
        let sample = counted.clone().step_by(1 + jobs.len() / SAMPLE);
        let (logs, count) = sample.fold((0.0, 0.0), |(sum, n), (it, _)| (sum + it.ln(), n + 1.0));
        let most = OUTLIER * f64::exp(logs / count);
        let (total, length) = counted
            .fold((0.0, 0), |(total, sum), (it, length)| (total + it.min(most), sum + length));
        let scale = if total > 0.0 { self.patience * length as f64 / total } else { 1.0 };
        for handicap in &mut handicaps {
            *handicap *= scale;
        }
        handicaps
    }
}

//! What makes one schedule better than another. Searches and bounds ask here what a time costs.

use super::{Jobs, Time};

/// The weighted sum of finish times, in the cost units of the jobs.
#[derive(Debug, Clone, Copy)]
pub struct Aim<'a> {
    pub jobs: &'a Jobs,
}

/// A valid start for each job, and its cost.
#[derive(Debug, Clone)]
pub struct Schedule {
    pub start: Vec<Time>,
    pub cost: u128,
}

impl<'a> Aim<'a> {
    pub fn new(jobs: &'a Jobs) -> Self {
        Self { jobs }
    }

    pub fn evaluate(&self, start: Vec<Time>) -> Schedule {
        let finish = start.iter().zip(self.jobs.length()).map(|(start, length)| start + length);
        Schedule { cost: self.cost(finish), start }
    }

    /// The cost of these finish times, which are in the order of the jobs.
    pub fn cost(&self, finish: impl Iterator<Item = Time>) -> u128 {
        let terms = finish.zip(self.jobs.weight());
        terms.map(|(finish, &weight)| u128::from(finish) * u128::from(weight)).sum()
    }

    /// The cost if all jobs finish at `time`.
    pub fn cost_at(&self, time: Time) -> u128 {
        u128::from(self.jobs.weight().iter().sum::<u64>()) * u128::from(time)
    }

    /// What it adds to the cost if a job's finish moves from `old` to `new`.
    #[inline]
    pub fn change(&self, job: u32, old: Time, new: Time) -> f64 {
        self.jobs.weight()[job as usize] as f64 * (new as i64 - old as i64) as f64
    }

    /// What it costs if an average job waits for another.
    pub fn typical_delay(&self) -> f64 {
        let mean = |column: &[u64]| column.iter().sum::<u64>() as f64 / self.jobs.len() as f64;
        mean(self.jobs.length()) * mean(self.jobs.weight())
    }
}

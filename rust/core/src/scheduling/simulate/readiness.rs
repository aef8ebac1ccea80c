//! Which jobs are *ready*: their time has come, and all that they wait for has finished.

use std::sync::Arc;

use super::Timers;
use crate::scheduling::model::{Dependencies, Jobs};
use crate::sorting::sorted_by_key;

/// The caller says what a job's time is, such as its release, and may give the job another name.
#[derive(Debug, Clone)]
pub struct Readiness<T> {
    /// The jobs without predecessors by rising time, and how many of them have been taken.
    independent: Arc<Vec<(T, u32)>>,
    taken: usize,
    /// The jobs whose predecessors have all finished.
    unblocked: Timers<T, u32>,
    /// How many predecessors each job still waits for. Empty without dependencies.
    waits: Vec<u32>,
}

impl Readiness<f64> {
    /// For jobs under their own numbers. No `time` is negative.
    pub fn by_time(jobs: &Jobs, time: impl Fn(u32) -> f64) -> Self {
        let all = 0..jobs.len() as u32;
        let bits: Vec<_> = all.clone().map(|job| time(job).to_bits()).collect();
        let timed = |job: u32| (f64::from_bits(bits[job as usize]), job);
        Self::new(jobs, sorted_by_key(all, &bits).into_iter().map(timed).collect(), |job| job)
    }
}

impl<T: PartialOrd + Copy> Readiness<T> {
    /// `rising` has each job's time and name, and `job_of` turns a name into the job's number.
    pub fn new(jobs: &Jobs, mut rising: Vec<(T, u32)>, job_of: impl Fn(u32) -> u32) -> Self {
        let waits = jobs.dependencies().map_or_else(Vec::new, Dependencies::in_degrees);
        if !waits.is_empty() {
            rising.retain(|&(_, name)| waits[job_of(name) as usize] == 0);
        }
        Self { independent: Arc::new(rising), taken: 0, unblocked: Timers::default(), waits }
    }

    /// `successors` are those of a job that has finished. `entry` gives the time and the name of
    /// each that waits for no other.
    #[inline]
    pub fn on_finish(&mut self, successors: &[u32], entry: impl Fn(u32) -> (T, u32)) {
        for &next in successors {
            self.waits[next as usize] -= 1;
            if self.waits[next as usize] == 0 {
                let (time, name) = entry(next);
                self.unblocked.set(time, name);
            }
        }
    }

    /// The time and the name of the job that is next, unless a finish unblocks an earlier one.
    #[inline]
    pub fn peek(&self) -> Option<(T, u32)> {
        self.unblocked_if_next().or_else(|| self.independent.get(self.taken).copied())
    }

    #[inline]
    pub fn next_time(&self) -> Option<T> {
        self.peek().map(|(time, _)| time)
    }

    /// Takes out the next job, if it is ready by `now`.
    #[inline]
    pub fn pop(&mut self, now: T) -> Option<u32> {
        if self.unblocked_if_next().is_some() {
            return self.unblocked.pop_due(now);
        }
        let &(_, name) = self.independent.get(self.taken).filter(|next| next.0 <= now)?;
        self.taken += 1;
        Some(name)
    }

    #[inline]
    fn unblocked_if_next(&self) -> Option<(T, u32)> {
        let next = self.unblocked.earliest().zip(self.unblocked.upcoming().copied())?;
        self.independent.get(self.taken).is_none_or(|other| next.0 < other.0).then_some(next)
    }
}

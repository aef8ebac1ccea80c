//! Which jobs have been released, and wait for no other job.

use super::{Transfers, after};
use crate::scheduling::model::Dependencies;
use crate::scheduling::simulate::Timers;
use crate::sorting::sorted_by_key;

pub struct Readiness<'a> {
    transfers: Transfers<'a>,
    /// Whether a job is announced when its data could flow, and not when it could start.
    counts_overhead: bool,
    /// The jobs without predecessors that are yet to come. The next is last.
    unreleased: Vec<u32>,
    /// The jobs whose predecessors have finished.
    unblocked: Timers<f64, u32>,
    /// How many predecessors each job still waits for. Empty without dependencies.
    waits: Vec<u32>,
}

impl<'a> Readiness<'a> {
    pub fn new(transfers: Transfers<'a>, counts_overhead: bool) -> Self {
        let jobs = transfers.jobs;
        let waits = jobs.dependencies().map(Dependencies::in_degrees).unwrap_or_default();
        let (unreleased, unblocked) = Default::default();
        let mut readiness = Self { transfers, counts_overhead, unreleased, unblocked, waits };
        let all = 0..jobs.len() as u32;
        let times: Vec<_> = all.clone().map(|job| readiness.time(job, 0.0).to_bits()).collect();
        readiness.unreleased =
            sorted_by_key(all.filter(|&job| jobs.predecessors(job).is_empty()), &times);
        readiness.unreleased.reverse();
        readiness
    }

    #[inline]
    pub fn on_finish(&mut self, job: u32, now: f64) {
        for &next in self.transfers.jobs.successors(job) {
            self.waits[next as usize] -= 1;
            if self.waits[next as usize] == 0 {
                self.unblocked.set(self.time(next, now), next);
            }
        }
    }

    /// Takes out one job that is ready by `now`.
    #[inline]
    pub fn pop(&mut self, now: f64) -> Option<u32> {
        if self.next_release().is_some_and(|time| time <= now) {
            return self.unreleased.pop();
        }
        self.unblocked.pop_due(now)
    }

    #[inline]
    pub fn next_time(&self) -> Option<f64> {
        self.next_release().into_iter().chain(self.unblocked.earliest()).reduce(f64::min)
    }

    #[inline]
    fn next_release(&self) -> Option<f64> {
        self.unreleased.last().map(|&job| self.time(job, 0.0))
    }

    #[inline]
    fn time(&self, job: u32, unblocked: f64) -> f64 {
        let Transfers { network, release, .. } = self.transfers;
        let overhead = if self.counts_overhead { network.overhead[job as usize] } else { 0.0 };
        after(release[job as usize].max(unblocked), overhead)
    }
}

//! The jobs that patient dispatch has not seen yet, by release plus handicap.

use std::borrow::Cow;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::scheduling::model::{Dependencies, Jobs, Time};
use crate::sorting::sorted_by_key;

pub struct Arrivals<'a> {
    jobs: &'a Jobs,
    pub handicaps: &'a [f32],
    /// Keys count from here, so that timestamps cost no precision.
    pub origin: Time,
    /// Raised to the finishes of the predecessors that have been placed.
    pub release: Cow<'a, [Time]>,
    /// The jobs without predecessors, by falling key.
    independent: Vec<u32>,
    /// The jobs whose predecessors have all been placed, behind the bits of their keys.
    unblocked: BinaryHeap<Reverse<(u64, u32)>>,
    /// For each job, how many predecessors have not been placed.
    waits: Vec<u32>,
    finished: Vec<(u32, Time)>,
}

impl<'a> Arrivals<'a> {
    /// Only the jobs that have a length arrive.
    pub fn new(jobs: &'a Jobs, handicaps: &'a [f32]) -> Self {
        let mut arrivals = Self {
            jobs,
            handicaps,
            origin: jobs.grid().origin(),
            release: jobs.release().into(),
            independent: Vec::new(),
            unblocked: BinaryHeap::new(),
            waits: jobs.dependencies().map_or_else(Vec::new, Dependencies::in_degrees),
            finished: Vec::new(),
        };
        let independent = (0..jobs.len() as u32).filter(|&job| jobs.predecessors(job).is_empty());
        let has_length = |&job: &u32| jobs.length()[job as usize] > 0;
        let keys: Vec<_> = (0..jobs.len() as u32).map(|job| arrivals.key(job).to_bits()).collect();
        arrivals.independent = sorted_by_key(independent.clone().filter(has_length), &keys);
        arrivals.independent.reverse();
        for job in independent.filter(|job| !has_length(job)) {
            arrivals.on_placed(job, jobs.release()[job as usize]);
        }
        arrivals
    }

    /// The job with the least key, if `is_due` says so of that key.
    #[inline]
    pub fn next_if(&mut self, is_due: impl Fn(f64) -> bool) -> Option<u32> {
        let first = self.independent.last().map_or(f64::INFINITY, |&job| self.key(job));
        match self.unblocked.peek() {
            Some(&Reverse((key, job))) if key < first.to_bits() => {
                is_due(f64::from_bits(key)).then(|| self.unblocked.pop()).map(|_| job)
            }
            _ => self.independent.pop_if(|_| is_due(first)),
        }
    }

    /// Lets in the jobs that waited only for this one. Those of length 0 finish at once.
    #[inline]
    pub fn on_placed(&mut self, job: u32, finish: Time) {
        let mut finished = Some((job, finish));
        while let Some((job, finish)) = finished {
            for &next in self.jobs.successors(job) {
                let (at, release) = (next as usize, self.release.to_mut());
                release[at] = finish.max(release[at]);
                self.waits[at] -= 1;
                match (self.waits[at], self.jobs.length()[at]) {
                    (0, 0) => self.finished.push((next, release[at])),
                    (0, _) => self.unblocked.push(Reverse((self.key(next).to_bits(), next))),
                    _ => {}
                }
            }
            finished = self.finished.pop();
        }
    }

    #[inline]
    fn key(&self, job: u32) -> f64 {
        (self.release[job as usize] - self.origin) as f64 + f64::from(self.handicaps[job as usize])
    }
}

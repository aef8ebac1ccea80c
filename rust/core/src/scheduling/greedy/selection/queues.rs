//! The backlog for any jobs: each resource has a sorted queue.

use std::collections::hash_map::Entry as Place;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Rank;
use super::rivals::Rivals;
use super::shared::Backlog;
use super::sorted::{Entry, Sorted};
use crate::prefetch::prefetch;

type Needs = SmallVec<[u32; 4]>;

#[derive(Debug, Clone)]
struct Record<R> {
    job: R,
    needs: Needs,
    is_offered: bool,
}

#[derive(Debug, Clone)]
pub struct Queues<R> {
    by_resource: Vec<Sorted<R>>,
    records: Vec<Record<R>>,
    /// The index of the best waiting job with these needs.
    offered: FxHashMap<Needs, u32>,
    rivals: Rivals<R>,
}

impl<R: Rank> Default for Queues<R> {
    fn default() -> Self {
        Self {
            by_resource: Vec::new(),
            records: Vec::new(),
            offered: FxHashMap::default(),
            rivals: Rivals::new(0),
        }
    }
}

impl<R: Rank> Queues<R> {
    /// Makes a job known, before its release. `needs` are rising, and at least one. Its index is
    /// the next one, or that of a job that has finished.
    pub fn register(&mut self, job: R, needs: &[u32]) {
        let resources = needs[needs.len() - 1] as usize + 1;
        if resources > self.by_resource.len() {
            self.by_resource.resize_with(resources, Sorted::default);
        }
        let record = Record { job, needs: Needs::from_slice(needs), is_offered: false };
        if job.index() == self.records.len() {
            self.records.push(record);
            self.rivals.add_job();
        } else {
            self.records[job.index()] = record;
        }
    }

    #[inline]
    fn offer(&mut self, job: R) {
        self.records[job.index()].is_offered = true;
        let needs = &self.records[job.index()].needs;
        for (at, &resource) in needs.iter().enumerate() {
            let partner = *needs.get(at + 1).unwrap_or(&needs[0]);
            self.by_resource[resource as usize].insert(job, partner, lookup(&self.records));
        }
    }

    #[inline]
    fn withdraw(&mut self, job: R) {
        self.records[job.index()].is_offered = false;
        for &resource in &self.records[job.index()].needs {
            self.by_resource[resource as usize].remove(job, lookup(&self.records));
        }
    }

    #[inline]
    fn expect_queues_of(&self, job: R) {
        for &resource in self.needs(job) {
            self.expect_scan(resource);
        }
    }
}

#[inline]
fn lookup<R: Rank>(records: &[Record<R>]) -> impl Fn(&Entry) -> R + Copy {
    |entry| records[entry.index as usize].job
}

impl<R: Rank> Backlog for Queues<R> {
    type Job = R;

    #[inline]
    fn needs(&self, job: R) -> &[u32] {
        &self.records[job.index()].needs
    }

    #[inline]
    fn insert(&mut self, job: R) {
        self.expect_queues_of(job);
        let former = match self.offered.entry(Needs::from_slice(self.needs(job))) {
            Place::Vacant(place) => {
                place.insert(job.index() as u32);
                R::LAST
            }
            Place::Occupied(mut place) => {
                let former = self.records[*place.get() as usize].job;
                place.insert(former.min(job).index() as u32);
                former
            }
        };
        if self.rivals.push(former, job) == job {
            self.offer(job);
            if former != R::LAST {
                self.withdraw(former);
            }
        }
    }

    #[inline]
    fn remove(&mut self, job: R) {
        debug_assert!(self.offers(job));
        self.expect_queues_of(job);
        let (next, needs) = (self.rivals.pop(job), &self.records[job.index()].needs);
        if next == R::LAST {
            self.offered.remove(needs);
        } else {
            *self.offered.get_mut(needs).expect("the job is on offer") = next.index() as u32;
            self.offer(next);
        }
        self.withdraw(job);
    }

    #[inline]
    fn offers(&self, job: R) -> bool {
        self.records.get(job.index()).is_some_and(|record| record.is_offered && record.job == job)
    }

    #[inline]
    fn best(&self, resource: u32, from: R, limits: &[R]) -> R {
        let accept = |entry: &Entry| {
            if entry.key > limits[entry.partner as usize].key() {
                return None;
            }
            let Record { job, needs, .. } = &self.records[entry.index as usize];
            needs.iter().all(|&at| at == resource || *job < limits[at as usize]).then_some(*job)
        };
        let queue = &self.by_resource[resource as usize];
        queue.find(from, limits[resource as usize], lookup(&self.records), accept)
    }

    #[inline]
    fn expect_job(&self, job: R) {
        prefetch(&self.records, job.index());
    }

    #[inline]
    fn expect_scan(&self, resource: u32) {
        self.by_resource[resource as usize].prefetch_front();
    }
}

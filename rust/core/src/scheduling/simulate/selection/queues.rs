//! The backlog for any jobs: each resource has a sorted queue.

use rustc_hash::FxHashMap;

use super::pairing_heaps::PairingHeaps;
use super::resources::Backlog;
use super::sorted_queue::SortedQueue;
use super::{Needs, Rank};
use crate::prefetch::prefetch;

#[derive(Debug, Clone)]
struct Record<R, N> {
    /// The job while it is on offer, and else `R::LAST`.
    offered: R,
    needs: N,
    is_grouped: bool,
}

/// Jobs with the same needs can be *grouped*. Only the best of a group is in the queues, which keeps
/// searches short, but costs a look-up in a hash table at each change.
#[derive(Debug, Clone)]
pub struct Queues<R, N> {
    by_resource: Vec<SortedQueue<R>>,
    records: Vec<Record<R, N>>,
    best_of_group: FxHashMap<N, R>,
    groups: PairingHeaps<R>,
}

impl<R: Rank, N: Needs> Queues<R, N> {
    /// `users` has the number of jobs to expect at each resource, and `jobs` has the needs of the
    /// jobs that are known already, by index, and whether to group them.
    pub fn new(users: &[u32], jobs: impl Iterator<Item = (N, bool)>) -> Self {
        let queues = users.iter().map(|&users| SortedQueue::with_capacity(users as usize));
        let records =
            jobs.map(|(needs, is_grouped)| Record { offered: R::LAST, needs, is_grouped });
        let (best_of_group, groups) = (FxHashMap::default(), PairingHeaps::default());
        Self { by_resource: queues.collect(), records: records.collect(), best_of_group, groups }
    }

    /// Makes one more job known, before its release. Its needs are rising, and its index is the
    /// next one, or that of a job that has finished.
    pub fn register(&mut self, job: R, needs: N) {
        let resources = self.by_resource.len().max(needs[needs.len() - 1] as usize + 1);
        self.by_resource.resize_with(resources, || SortedQueue::with_capacity(0));
        let record = Record { offered: R::LAST, needs, is_grouped: true };
        match self.records.get_mut(job.index()) {
            Some(former) => *former = record,
            None => self.records.push(record),
        }
    }

    #[inline]
    fn offer(&mut self, job: R) {
        let Record { offered, needs, .. } = &mut self.records[job.index()];
        *offered = job;
        for (at, &resource) in needs.iter().enumerate() {
            self.by_resource[resource as usize]
                .insert(job, *needs.get(at + 1).unwrap_or(&needs[0]));
        }
    }

    #[inline]
    fn withdraw(&mut self, job: R) {
        let Record { offered, needs, .. } = &mut self.records[job.index()];
        *offered = R::LAST;
        for &resource in &**needs {
            self.by_resource[resource as usize].remove(job);
        }
    }
}

impl<R: Rank, N: Needs> Backlog for Queues<R, N> {
    type Job = R;

    #[inline]
    fn needs(&self, job: R) -> &[u32] {
        &self.records[job.index()].needs
    }

    #[inline]
    fn insert(&mut self, job: R) {
        let Record { needs, is_grouped: true, .. } = &self.records[job.index()] else {
            return self.offer(job);
        };
        let best = self.best_of_group.entry(needs.clone()).or_insert(R::LAST);
        let former = std::mem::replace(best, self.groups.push(*best, job));
        if job < former {
            self.offer(job);
            if former != R::LAST {
                self.withdraw(former);
            }
        }
    }

    #[inline]
    fn remove(&mut self, job: R) {
        debug_assert!(self.offers(job));
        self.needs(job).iter().for_each(|&resource| self.prefetch_queue(resource));
        if let Record { needs, is_grouped: true, .. } = &self.records[job.index()] {
            let next = self.groups.pop(job);
            if next == R::LAST {
                self.best_of_group.remove(needs);
            } else {
                *self.best_of_group.get_mut(needs).expect("the job is on offer") = next;
                self.offer(next);
            }
        }
        self.withdraw(job);
    }

    #[inline]
    fn offers(&self, job: R) -> bool {
        self.records.get(job.index()).is_some_and(|record| record.offered == job)
    }

    #[inline]
    fn best(&self, resource: u32, from: R, limits: &[R]) -> R {
        let fits_all =
            |job| self.needs(job).iter().all(|&at| at == resource || job < limits[at as usize]);
        let accept =
            |job, partner| job < limits[partner as usize] && (N::AT_MOST_TWO || fits_all(job));
        self.by_resource[resource as usize].find(from, limits[resource as usize], accept)
    }

    #[inline]
    fn prefetch_job(&self, job: R) {
        prefetch(&self.records, job.index());
    }

    #[inline]
    fn prefetch_queue(&self, resource: u32) {
        self.by_resource[resource as usize].prefetch_front();
    }
}

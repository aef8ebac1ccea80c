//! The selection among jobs that share resources.
//!
//! A job *fits* if it is better than the threshold of each of its resources. When a slot falls free,
//! the resource gets a *cursor*: the rank from which its queue must be searched again. The invariant
//! is that every waiting job that fits has a resource with a cursor at or before it. So the least
//! cursor, once it rests on a job that fits, marks the best candidate.
//!
//! The cap on the total has no queue. Cursors are left where they are until it lets them pass.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;

use super::slots::Slots;
use super::{Fetch, Rank, Selection};

/// The waiting jobs, by resource. Of jobs with the same needs it may *offer* only the best.
pub trait Backlog {
    type Job: Rank;

    /// At least one resource, each once, without the cap.
    fn needs(&self, job: Self::Job) -> &[u32];

    fn insert(&mut self, job: Self::Job);

    /// Takes out a job that is on offer.
    fn remove(&mut self, job: Self::Job);

    fn offers(&self, job: Self::Job) -> bool;

    /// The best job on offer that needs `resource` and is better than the `limits` of all that it
    /// needs, or `LAST`. The caller knows that there is none before `from`.
    fn best(&self, resource: u32, from: Self::Job, limits: &[Self::Job]) -> Self::Job;

    fn prefetch_job(&self, job: Self::Job);

    fn prefetch_queue(&self, _resource: u32) {}
}

#[derive(Debug, Clone)]
pub struct ByResource<B: Backlog> {
    pub backlog: B,
    state: State<B::Job>,
    cap: Option<Slots<B::Job>>,
}

#[derive(Debug, Clone)]
struct Resource<R> {
    slots: Slots<R>,
    /// `R::LAST` if there is nothing to search.
    cursor: R,
}

#[derive(Debug, Clone)]
struct State<R> {
    resources: Vec<Resource<R>>,
    /// Cursors and their resources: the least cursor first, and then the highest resource. An entry
    /// is stale if its cursor has moved since.
    agenda: BinaryHeap<(Reverse<R>, u32)>,
    /// The lesser of each resource's threshold and cursor. A search skips the jobs from there on,
    /// which are blocked or will be found by that cursor. Otherwise, when many jobs end together,
    /// all cursors would stop at jobs for the same few partners.
    limits: Vec<R>,
}

impl<R: Rank> State<R> {
    #[inline]
    fn slots(&self, resource: u32) -> &Slots<R> {
        &self.resources[resource as usize].slots
    }

    #[inline]
    fn fits(&self, job: R, needs: &[u32]) -> bool {
        needs.iter().all(|&resource| job < self.slots(resource).threshold())
    }

    /// A paying job that holds a single slot no longer fits, and nor do worse jobs with the same
    /// needs. So it can stay in the backlog, to which a preemption would return it.
    #[inline]
    fn stays_in_backlog(&self, needs: &[u32]) -> bool {
        needs.iter().any(|&resource| self.slots(resource).is_single())
    }

    /// Makes sure that the resource's cursor is at `rank` or before.
    #[inline]
    fn rewind(&mut self, resource: u32, rank: R) {
        let cursor = &mut self.resources[resource as usize].cursor;
        if rank < *cursor {
            *cursor = rank;
            self.agenda.push((Reverse(rank), resource));
        }
    }

    #[inline]
    fn update(&mut self, resource: u32, change: impl FnOnce(&mut Slots<R>)) {
        let Resource { slots, cursor } = &mut self.resources[resource as usize];
        change(slots);
        self.limits[resource as usize] = slots.threshold().min(*cursor);
    }

    /// Frees a slot. The cursor takes the threshold's place, so the limit stays.
    #[inline]
    fn vacate(&mut self, resource: u32, paying: Option<R>) {
        self.rewind(resource, self.slots(resource).threshold());
        self.resources[resource as usize].slots.vacate(paying);
    }
}

impl<B: Backlog> ByResource<B> {
    pub fn new(backlog: B, slots: &[u32], cap: Option<u32>) -> Self {
        let state = State { resources: Vec::new(), agenda: BinaryHeap::new(), limits: Vec::new() };
        let mut selection = Self { backlog, state, cap: cap.map(Slots::new) };
        for &slots in slots {
            selection.add_resource(slots);
        }
        selection
    }

    pub fn add_resource(&mut self, slots: u32) {
        self.state.resources.push(Resource { slots: Slots::new(slots), cursor: B::Job::LAST });
        self.state.limits.push(B::Job::LAST);
    }

    /// Applies a change to each of the job's resources, and to the cap.
    #[inline]
    fn update(&mut self, job: B::Job, change: impl Fn(&mut Slots<B::Job>)) {
        for &resource in self.backlog.needs(job) {
            self.state.update(resource, &change);
        }
        self.cap.as_mut().map(change);
    }

    /// Frees a job's slots. The one at `contested` goes straight to a better job, without a search.
    #[inline]
    fn vacate(&mut self, job: B::Job, paying: Option<B::Job>, contested: Option<u32>) {
        for &resource in self.backlog.needs(job) {
            if Some(resource) == contested {
                self.state.resources[resource as usize].slots.vacate(paying);
            } else {
                self.backlog.prefetch_queue(resource);
                self.state.vacate(resource, paying);
            }
        }
        if let Some(cap) = &mut self.cap {
            cap.vacate(paying);
        }
    }

    #[inline]
    fn preempt(&mut self, job: B::Job, contested: Option<u32>) {
        self.vacate(job, Some(job), contested);
        if !self.state.stays_in_backlog(self.backlog.needs(job)) {
            self.release(job);
        }
    }
}

impl<B: Backlog> Selection for ByResource<B> {
    type Job = B::Job;

    #[inline]
    fn release(&mut self, job: B::Job) {
        self.backlog.insert(job);
        let needs = self.backlog.needs(job);
        if self.state.fits(job, needs) {
            // One cursor at the front serves all the jobs that arrive together.
            let cursor = self.state.resources[needs[0] as usize].cursor;
            let is_second = job < cursor && cursor != B::Job::LAST;
            self.state.rewind(needs[0], if is_second { B::Job::FIRST } else { job });
            self.state.update(needs[0], |_| {});
        }
    }

    #[inline]
    fn prefetch(&self, what: Fetch, job: B::Job) {
        if what == Fetch::Needs {
            self.backlog.prefetch_job(job);
        }
    }

    #[inline]
    fn best_candidate(&mut self) -> Option<B::Job> {
        let cap = self.cap.as_ref().map_or(B::Job::LAST, Slots::threshold);
        let state = &mut self.state;
        loop {
            let &(Reverse(cursor), resource) = state.agenda.peek().filter(|top| top.0.0 < cap)?;
            let at = resource as usize;
            let (threshold, mut next) = (state.slots(resource).threshold(), B::Job::LAST);
            if cursor == state.resources[at].cursor {
                if cursor < threshold {
                    if self.backlog.offers(cursor) && state.fits(cursor, self.backlog.needs(cursor))
                    {
                        return Some(cursor);
                    }
                    state.limits[at] = threshold;
                    next = self.backlog.best(resource, cursor, &state.limits);
                    self.backlog.prefetch_job(next);
                }
                (state.resources[at].cursor, state.limits[at]) = (next, threshold.min(next));
            }
            let mut top = state.agenda.peek_mut()?;
            if next == B::Job::LAST {
                PeekMut::pop(top);
            } else {
                top.0 = Reverse(next);
            }
        }
    }

    #[inline]
    fn select(&mut self, job: B::Job, mut preempted: impl FnMut(B::Job)) {
        for &resource in self.backlog.needs(job) {
            self.backlog.prefetch_job(self.state.slots(resource).threshold());
        }
        for at in 0..self.backlog.needs(job).len() {
            let resource = self.backlog.needs(job)[at];
            if self.state.slots(resource).is_full() {
                let worst = self.state.slots(resource).threshold();
                self.preempt(worst, Some(resource));
                preempted(worst);
            }
            self.state.update(resource, |slots| slots.acquire(Some(job)));
        }
        if let Some(worst) = self.cap.as_ref().filter(|cap| cap.is_full()).map(Slots::threshold) {
            self.preempt(worst, None);
            preempted(worst);
        }
        if let Some(cap) = &mut self.cap {
            cap.acquire(Some(job));
        }
        if !self.state.stays_in_backlog(self.backlog.needs(job)) {
            self.backlog.remove(job);
        }
    }

    #[inline]
    fn activate(&mut self, job: B::Job) {
        self.update(job, |slots| slots.activate(job));
        if self.state.stays_in_backlog(self.backlog.needs(job)) {
            self.backlog.remove(job);
        }
    }

    #[inline]
    fn start(&mut self, job: B::Job) {
        self.update(job, |slots| slots.acquire(None));
        self.backlog.remove(job);
    }

    #[inline]
    fn finish(&mut self, job: B::Job) {
        self.vacate(job, None, None);
    }
}

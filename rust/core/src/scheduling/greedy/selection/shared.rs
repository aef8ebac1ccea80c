//! The selection among jobs that share resources.
//!
//! A job fits if it is better than the bar of each of its resources. The invariant: every waiting
//! job that fits is *covered*, which means that one of its resources has a cursor at or before it.
//! So the first cursor, once it rests on a job that fits, marks the best candidate.
//!
//! The cap on the total has no queue: cursors just stay on the agenda until it lets them pass.

use super::agenda::Agenda;
use super::seats::Seats;
use super::{Rank, Selection};

/// The jobs that wait, indexed by resource. Of jobs with the same needs it may offer only the best.
pub trait Backlog {
    type Job: Rank;

    /// At least one resource, each once, without the cap.
    fn needs(&self, job: Self::Job) -> &[u32];

    fn insert(&mut self, job: Self::Job);

    /// Takes out a job that is on offer.
    fn remove(&mut self, job: Self::Job);

    fn offers(&self, job: Self::Job) -> bool;

    /// The best job on offer that needs `resource` and is better than the `limits` of all that it
    /// needs, or `LAST`. There is none before `from`.
    fn best(&self, resource: u32, from: Self::Job, limits: &[Self::Job]) -> Self::Job;

    /// A hint that the job's needs will soon be asked for.
    fn expect_job(&self, _job: Self::Job) {}

    /// A hint that the resource's best job will soon be asked for.
    fn expect_scan(&self, _resource: u32) {}
}

#[derive(Debug, Clone)]
pub struct Shared<B: Backlog> {
    pub backlog: B,
    board: Board<B::Job>,
    cap: Option<Seats<B::Job>>,
}

/// The state of the resources.
#[derive(Debug, Clone)]
struct Board<R> {
    seats: Vec<Seats<R>>,
    agenda: Agenda<R>,
    /// The lesser of bar and cursor. A scan skips jobs from there on, as blocked or as covered:
    /// else, when many jobs end together, all cursors would chase the same few partners.
    limits: Vec<R>,
}

impl<R: Rank> Board<R> {
    #[inline]
    fn fits(&self, job: R, needs: &[u32]) -> bool {
        needs.iter().all(|&resource| job < self.seats[resource as usize].bar())
    }

    /// A paying job that fills a resource bars itself and its rivals, so it can stay in the backlog.
    #[inline]
    fn fills_one(&self, needs: &[u32]) -> bool {
        needs.iter().any(|&resource| self.seats[resource as usize].is_single())
    }

    #[inline]
    fn cover_from(&mut self, resource: u32, rank: R) {
        self.agenda.rewind(resource, rank);
        let limit = &mut self.limits[resource as usize];
        *limit = rank.min(*limit);
    }

    /// Applies a change that does not raise the bar.
    #[inline]
    fn tighten(&mut self, resource: u32, change: impl FnOnce(&mut Seats<R>)) {
        let seats = &mut self.seats[resource as usize];
        change(seats);
        let limit = &mut self.limits[resource as usize];
        *limit = seats.bar().min(*limit);
    }

    /// Applies a change that frees a slot. The cursor takes the bar's place, so the limit stays.
    #[inline]
    fn loosen(&mut self, resource: u32, change: impl FnOnce(&mut Seats<R>)) {
        let seats = &mut self.seats[resource as usize];
        self.agenda.rewind(resource, seats.bar());
        change(seats);
    }
}

impl<B: Backlog> Shared<B> {
    pub fn new(backlog: B, slots: &[u32], cap: Option<u32>) -> Self {
        let board = Board { seats: Vec::new(), agenda: Agenda::default(), limits: Vec::new() };
        let mut shared = Self { backlog, board, cap: cap.map(Seats::new) };
        for &slots in slots {
            shared.add_resource(slots);
        }
        shared
    }

    pub fn add_resource(&mut self, slots: u32) {
        self.board.seats.push(Seats::new(slots));
        self.board.agenda.add_resource();
        self.board.limits.push(B::Job::LAST);
    }

    /// Puts out a paying job. Its slot at `contested` goes straight to a better one.
    #[inline]
    fn preempt(&mut self, job: B::Job, contested: Option<u32>) {
        let needs = self.backlog.needs(job);
        for &resource in needs {
            if Some(resource) == contested {
                self.board.seats[resource as usize].remove_paying(job);
            } else {
                self.backlog.expect_scan(resource);
                self.board.loosen(resource, |seats| seats.remove_paying(job));
            }
        }
        if let Some(cap) = &mut self.cap {
            cap.remove_paying(job);
        }
        if !self.board.fills_one(needs) {
            self.release(job);
        }
    }
}

impl<B: Backlog> Selection for Shared<B> {
    type Job = B::Job;

    #[inline]
    fn release(&mut self, job: B::Job) {
        self.backlog.insert(job);
        let needs = self.backlog.needs(job);
        if self.board.fits(job, needs) {
            self.board.cover_from(needs[0], job);
        }
    }

    #[inline]
    fn expect(&self, job: B::Job) {
        self.backlog.expect_job(job);
    }

    #[inline]
    fn best_candidate_hinting(&mut self, hint: impl Fn(B::Job)) -> Option<B::Job> {
        let cap_bar = self.cap.as_ref().map_or(B::Job::LAST, Seats::bar);
        let board = &mut self.board;
        loop {
            let (cursor, resource) = board.agenda.first().filter(|first| first.0 < cap_bar)?;
            let bar = board.seats[resource as usize].bar();
            let mut next = B::Job::LAST;
            if cursor < bar {
                if self.backlog.offers(cursor) && board.fits(cursor, self.backlog.needs(cursor)) {
                    return Some(cursor);
                }
                board.limits[resource as usize] = bar;
                next = self.backlog.best(resource, cursor, &board.limits);
                self.backlog.expect_job(next);
                hint(next);
            }
            board.agenda.advance_first(next);
            board.limits[resource as usize] = bar.min(next);
        }
    }

    #[inline]
    fn select(&mut self, job: B::Job, mut preempted: impl FnMut(B::Job)) {
        for &resource in self.backlog.needs(job) {
            self.backlog.expect_job(self.board.seats[resource as usize].bar());
        }
        for at in 0..self.backlog.needs(job).len() {
            let resource = self.backlog.needs(job)[at];
            let seats = &self.board.seats[resource as usize];
            if seats.is_full() {
                let worst = seats.bar();
                self.preempt(worst, Some(resource));
                preempted(worst);
            }
            self.board.tighten(resource, |seats| seats.add_paying(job));
        }
        if let Some(worst) = self.cap.as_ref().filter(|cap| cap.is_full()).map(Seats::bar) {
            self.preempt(worst, None);
            preempted(worst);
        }
        if let Some(cap) = &mut self.cap {
            cap.add_paying(job);
        }
        if !self.board.fills_one(self.backlog.needs(job)) {
            self.backlog.remove(job);
        }
    }

    #[inline]
    fn activate(&mut self, job: B::Job) {
        let needs = self.backlog.needs(job);
        for &resource in needs {
            self.board.tighten(resource, |seats| seats.activate(job));
        }
        if let Some(cap) = &mut self.cap {
            cap.activate(job);
        }
        if self.board.fills_one(needs) {
            self.backlog.remove(job);
        }
    }

    #[inline]
    fn start(&mut self, job: B::Job) {
        for &resource in self.backlog.needs(job) {
            self.board.tighten(resource, Seats::add_active);
        }
        if let Some(cap) = &mut self.cap {
            cap.add_active();
        }
        self.backlog.remove(job);
    }

    #[inline]
    fn finish(&mut self, job: B::Job) {
        for &resource in self.backlog.needs(job) {
            self.backlog.expect_scan(resource);
            self.board.loosen(resource, Seats::remove_active);
        }
        if let Some(cap) = &mut self.cap {
            cap.remove_active();
        }
    }
}

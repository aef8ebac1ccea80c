//! The independent set of SG, repaired after each event instead of built anew.

mod agenda;
mod conflicts;
mod lanes;
mod pairs;
mod queues;
mod ranked;
mod rivals;
mod seats;
mod shared;
mod sorted;

use std::fmt::Debug;

pub use queues::Queues;
pub use ranked::Ranked;
pub use shared::{Backlog, Shared};

/// A job, named by its priority: less is better.
pub trait Rank: Copy + Ord + Debug {
    /// No job is better.
    const FIRST: Self;
    /// Every job is better. It also stands for no job.
    const LAST: Self;

    /// Where the job's data is kept.
    fn index(self) -> usize;

    /// A short number that never falls as the rank rises.
    fn key(self) -> u32;
}

impl Rank for u32 {
    const FIRST: Self = 0;
    const LAST: Self = Self::MAX;

    #[inline]
    fn index(self) -> usize {
        self as usize
    }

    #[inline]
    fn key(self) -> u32 {
        self
    }
}

/// A set of jobs that can run together. Its members are active, or paying and open to preemption.
pub trait Selection {
    type Job: Rank;

    /// Lets a job compete. It may come again after it has finished.
    fn release(&mut self, job: Self::Job);

    /// The best job outside the set that no active or better member keeps out.
    fn best_candidate(&mut self) -> Option<Self::Job> {
        self.best_candidate_hinting(|_| {})
    }

    /// The same, and tells `hint` of jobs that may be selected soon.
    fn best_candidate_hinting(&mut self, hint: impl Fn(Self::Job)) -> Option<Self::Job>;

    /// A hint that a member will soon be activated or finish.
    fn expect(&self, _job: Self::Job) {}

    /// Adds the best candidate as a paying member, and puts out the worse ones in its way.
    fn select(&mut self, job: Self::Job, preempted: impl FnMut(Self::Job));

    /// Makes a paying member active. There must be no candidate left that is better.
    fn activate(&mut self, job: Self::Job);

    /// Adds the best candidate as an active member, to a set in which nobody is paying.
    fn start(&mut self, job: Self::Job);

    /// Removes an active member.
    fn finish(&mut self, job: Self::Job);
}

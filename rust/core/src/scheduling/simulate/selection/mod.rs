//! The independent set of SG, repaired after each event instead of built anew.

mod conflicts;
mod matching;
mod pair_table;
mod pairing_heaps;
mod queues;
mod ranked;
mod resources;
mod slots;
mod sorted_queue;
#[cfg(test)]
mod tests;

use std::fmt::Debug;
use std::hash::Hash;
use std::ops::Deref;

pub use queues::Queues;
pub use ranked::Ranked;
pub use resources::{Backlog, ByResource};

/// A job, named by its priority: less is better.
pub trait Rank: Copy + Ord + Debug {
    /// No job is better.
    const FIRST: Self;
    /// Every job is better. It also stands for no job.
    const LAST: Self;

    /// Where the job's data is kept.
    fn index(self) -> usize;
}

impl Rank for u32 {
    const FIRST: Self = 0;
    const LAST: Self = Self::MAX;

    #[inline]
    fn index(self) -> usize {
        self as usize
    }
}

/// The resources of one job: rising, distinct, and at least one.
pub trait Needs: Deref<Target = [u32]> + Clone + Eq + Hash {
    const AT_MOST_TWO: bool = false;
}

/// Any number of resources.
pub type Many = smallvec::SmallVec<[u32; 4]>;

impl Needs for Many {}

/// The ends of a transfer. A job with one resource names it twice.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Pair([u32; 2]);

impl Pair {
    fn new(one: u32, other: u32) -> Self {
        Self([one.min(other), one.max(other)])
    }

    /// Visits each distinct end, together with the other one.
    #[inline]
    fn each_way(self, mut visit: impl FnMut(u32, u32)) {
        let [one, other] = self.0;
        visit(one, other);
        if one != other {
            visit(other, one);
        }
    }
}

impl Deref for Pair {
    type Target = [u32];

    #[inline]
    fn deref(&self) -> &[u32] {
        if self.0[0] == self.0[1] { &self.0[..1] } else { &self.0 }
    }
}

impl Needs for Pair {
    const AT_MOST_TWO: bool = true;
}

/// The stages of fetching a job's data. Each reads what the one before has fetched.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Fetch {
    Needs,
    Resources,
    Queues,
}

/// A set of jobs that can run together. Its members are active, or paying and open to preemption.
///
/// `select` and `start` take the job that `best_candidate` has just named.
pub trait Selection {
    type Job: Rank;

    /// Lets a job compete. It may come again after it has finished.
    fn release(&mut self, job: Self::Job);

    /// The best job outside the set that no active or better member keeps out.
    fn best_candidate(&mut self) -> Option<Self::Job>;

    /// A hint that a member will soon be activated or finish.
    fn prefetch(&self, _what: Fetch, _job: Self::Job) {}

    /// Adds the best candidate as a paying member, and puts out the worse ones in its way.
    fn select(&mut self, job: Self::Job, preempted: impl FnMut(Self::Job));

    /// Makes a paying member active. There must be no candidate left that is better.
    fn activate(&mut self, job: Self::Job);

    /// Adds the best candidate as an active member, to a set in which nobody is paying.
    fn start(&mut self, job: Self::Job);

    /// Removes an active member.
    fn finish(&mut self, job: Self::Job);
}

//! The jobs that wait for each link, by rising key.

use super::candidate::Candidate;
use crate::scheduling::simulate::queue::{FRONT, Queue, Waiting};

/// A job is in the queue of each of its links. When it has started, it is dropped from each as
/// it comes into view.
pub struct LinkQueues(Vec<Queue>);

impl LinkQueues {
    pub fn new(count: usize) -> Self {
        Self((0..count).map(|_| Queue::default()).collect())
    }

    #[inline]
    pub fn insert(&mut self, queue: u32, job: u32, jobs: &[Candidate]) {
        self.0[queue as usize].insert(entry(job, jobs));
    }

    /// The job at a place near the front.
    #[inline]
    pub fn get(&mut self, queue: u32, place: usize, jobs: &[Candidate]) -> Option<u32> {
        let queue = &mut self.0[queue as usize];
        loop {
            let job = queue.front(FRONT).get(place)?.job;
            if !jobs[job as usize].has_started {
                return Some(job);
            }
            queue.remove(place);
        }
    }

    /// Whether a waiting job is not among the first `count`.
    #[inline]
    pub fn is_behind(&mut self, queue: u32, count: usize, job: u32, jobs: &[Candidate]) -> bool {
        self.0[queue as usize].front(count).last().is_some_and(|last| *last < entry(job, jobs))
    }
}

#[inline]
fn entry(job: u32, jobs: &[Candidate]) -> Waiting {
    Waiting { handicap: jobs[job as usize].key.to_bits(), job, watched: 0 }
}

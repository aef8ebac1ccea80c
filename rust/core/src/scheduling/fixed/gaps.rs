//! Where a job fits between its neighbors in a conflict graph.

use crate::graph::Conflicts;
use crate::scheduling::model::{Jobs, Time};

/// A start and a finish.
pub type Stretch = (Time, Time);

/// The stretch of a job that is in nobody's way.
pub const UNPLACED: Stretch = (0, 0);

pub struct Gaps<'a> {
    jobs: &'a Jobs,
    conflicts: &'a Conflicts,
    pub placed: Vec<Stretch>,
    busy: Vec<Stretch>,
}

impl<'a> Gaps<'a> {
    pub fn new(jobs: &'a Jobs, conflicts: &'a Conflicts) -> Self {
        Self { jobs, conflicts, placed: vec![UNPLACED; jobs.len()], busy: Vec::new() }
    }

    pub fn clear(&mut self) {
        self.placed.fill(UNPLACED);
    }

    /// How many neighbors the last insertion looked at.
    pub fn last_degree(&self) -> usize {
        self.busy.len()
    }

    /// Puts a job that has a length into the first gap that is long enough.
    pub fn insert(&mut self, job: u32) -> Time {
        self.insert_from(job, self.jobs.release()[job as usize])
    }

    /// The same, for a job that cannot start before `at`.
    pub fn insert_from(&mut self, job: u32, mut at: Time) -> Time {
        let length = self.jobs.length()[job as usize];
        self.busy.clear();
        self.conflicts.for_each_neighbor(job, |other| self.busy.push(self.placed[other as usize]));
        self.busy.sort_unstable_by_key(|&(from, _)| from);
        for &(from, to) in &self.busy {
            if from >= at + length {
                break;
            }
            at = to.max(at);
        }
        self.placed[job as usize] = (at, at + length);
        at
    }
}

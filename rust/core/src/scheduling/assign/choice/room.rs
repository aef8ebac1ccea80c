//! What the nodes have left in the end, as the jobs get their nodes.

use super::{Candidates, Ends};
use crate::scheduling::model::{Claim, Space};

/// The node that gets a job's size back at its finish.
#[derive(Debug, Clone)]
pub enum Vacates {
    Nothing,
    Source,
    Nodes(Vec<Option<u32>>),
}

/// No amount, nor the sum of the sizes, is beyond 2^62.
#[derive(Debug, Clone)]
pub struct Room {
    /// By node. A node with less than none takes nothing until it is relieved.
    pub free: Vec<i64>,
    pub size: Vec<i64>,
    pub vacates: Vacates,
}

impl Room {
    /// `None` if every node has room for all that it gets.
    pub fn with_ends(&self, ends: &[Ends]) -> Option<Space> {
        let claim = |(job, ends): (usize, &Ends)| {
            let vacated = self.vacated(job, ends.source).map(|node| node as usize);
            Claim::new(self.size[job], Some(ends.target as usize), vacated)
        };
        Space::new(self.free.clone(), ends.iter().enumerate().map(claim).collect())
    }

    #[inline]
    pub fn vacated(&self, job: usize, source: u32) -> Option<u32> {
        match &self.vacates {
            Vacates::Nothing => None,
            Vacates::Source => Some(source),
            Vacates::Nodes(nodes) => nodes[job],
        }
    }
}

/// The end state of the disks. What a job vacates under any choice counts from the start.
#[derive(Clone)]
pub struct Ledger<'a> {
    room: &'a Room,
    candidates: &'a Candidates,
    left: Vec<i64>,
    taken: Vec<i64>,
}

impl<'a> Ledger<'a> {
    pub fn new(room: &'a Room, candidates: &'a Candidates) -> Self {
        let (left, taken) = (room.free.clone(), vec![0; room.free.len()]);
        let mut ledger = Self { room, candidates, left, taken };
        for job in 0..candidates.jobs() {
            if !ledger.follows_source(job)
                && let Some(node) = room.vacated(job, candidates.sources.of(job)[0])
            {
                ledger.left[node as usize] += room.size[job];
            }
        }
        ledger
    }

    /// With all jobs entered.
    pub fn of(room: &'a Room, candidates: &'a Candidates, ends: &[Ends]) -> Self {
        let mut ledger = Self::new(room, candidates);
        ends.iter().enumerate().for_each(|(job, &ends)| ledger.enter(job, ends));
        ledger
    }

    /// Whether the choice of a source decides where the job makes room.
    #[inline]
    pub fn follows_source(&self, job: usize) -> bool {
        matches!(self.room.vacates, Vacates::Source) && self.candidates.sources.only(job).is_none()
    }

    #[inline]
    pub fn left(&self, node: u32) -> i64 {
        self.left[node as usize]
    }

    /// Whether a node has room for a job that is not entered.
    #[inline]
    pub fn takes(&self, job: usize, node: u32) -> bool {
        self.room.size[job] <= self.left(node).max(0)
    }

    /// How much of what a node takes has no room there.
    #[inline]
    pub fn excess(&self, node: u32) -> i64 {
        if self.taken[node as usize] > 0 { -self.left(node).min(0) } else { 0 }
    }

    #[inline]
    pub fn enter(&mut self, job: usize, ends: Ends) {
        self.add(job, ends, self.room.size[job]);
    }

    #[inline]
    pub fn cancel(&mut self, job: usize, ends: Ends) {
        self.add(job, ends, -self.room.size[job]);
    }

    #[inline]
    fn add(&mut self, job: usize, ends: Ends, size: i64) {
        self.left[ends.target as usize] -= size;
        self.taken[ends.target as usize] += size;
        if self.follows_source(job) {
            self.left[ends.source as usize] += size;
        }
    }
}

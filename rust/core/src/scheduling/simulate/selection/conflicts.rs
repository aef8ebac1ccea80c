//! The selection in a conflict graph: each job counts the members that keep it out.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

use super::Selection;
use crate::graph::Conflicts;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
enum Place {
    #[default]
    Absent,
    Waiting,
    Member,
}

#[derive(Debug, Clone, Copy, Default)]
struct Vertex {
    rank: u32,
    /// Neighbors in the set that are active or better.
    blockers: u32,
    place: Place,
    is_listed: bool,
}

/// Each change takes time linear in the job's degree.
#[derive(Debug, Clone)]
pub struct ByConflict {
    conflicts: Arc<Conflicts>,
    order: Vec<u32>,
    vertices: Vec<Vertex>,
    /// All waiting jobs without blockers, and some that have gained one since.
    candidates: BinaryHeap<Reverse<u32>>,
    preempted: Vec<u32>,
}

impl ByConflict {
    pub fn new(conflicts: Arc<Conflicts>, order: &[u32]) -> Self {
        let mut vertices = vec![Vertex::default(); order.len()];
        order.iter().zip(0..).for_each(|(&job, rank)| vertices[job as usize].rank = rank);
        let (candidates, preempted) = (BinaryHeap::new(), Vec::new());
        Self { conflicts, order: order.to_vec(), vertices, candidates, preempted }
    }

    fn vertex(&mut self, job: u32) -> &mut Vertex {
        &mut self.vertices[self.order[job as usize] as usize]
    }

    /// Counts `job` as a blocker of the neighbors whose rank it `blocks`.
    fn block(&mut self, job: u32, blocks: impl Fn(u32) -> bool) {
        self.conflicts.for_each_neighbor(self.order[job as usize], |other| {
            let other = &mut self.vertices[other as usize];
            other.blockers += u32::from(blocks(other.rank));
            if other.place == Place::Member {
                self.preempted.push(other.rank);
            }
        });
    }

    fn unblock(&mut self, job: u32, blocked: impl Fn(u32) -> bool) {
        self.conflicts.for_each_neighbor(self.order[job as usize], |other| {
            let other = &mut self.vertices[other as usize];
            other.blockers -= u32::from(blocked(other.rank));
            if other.blockers == 0 && other.place == Place::Waiting && !other.is_listed {
                other.is_listed = true;
                self.candidates.push(Reverse(other.rank));
            }
        });
    }
}

impl Selection for ByConflict {
    type Job = u32;

    fn release(&mut self, job: u32) {
        let vertex = self.vertex(job);
        vertex.place = Place::Waiting;
        if vertex.blockers == 0 && !std::mem::replace(&mut vertex.is_listed, true) {
            self.candidates.push(Reverse(job));
        }
    }

    fn best_candidate(&mut self) -> Option<u32> {
        loop {
            let &Reverse(job) = self.candidates.peek()?;
            let vertex = self.vertex(job);
            if vertex.blockers == 0 && vertex.place == Place::Waiting {
                return Some(job);
            }
            vertex.is_listed = false;
            self.candidates.pop();
        }
    }

    fn select(&mut self, job: u32, mut preempted: impl FnMut(u32)) {
        self.vertex(job).place = Place::Member;
        self.block(job, |other| other > job);
        while let Some(worse) = self.preempted.pop() {
            self.vertex(worse).place = Place::Waiting;
            self.unblock(worse, |other| other > worse);
            preempted(worse);
        }
    }

    fn activate(&mut self, job: u32) {
        self.block(job, |other| other < job);
    }

    fn start(&mut self, job: u32) {
        self.vertex(job).place = Place::Member;
        self.block(job, |_| true);
    }

    fn finish(&mut self, job: u32) {
        self.vertex(job).place = Place::Absent;
        self.unblock(job, |_| true);
    }
}

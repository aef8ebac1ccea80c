//! Precedence in a conflict graph: a job waits for all its neighbors with an earlier position.

use fastrand::Rng;

use super::reordering::{Placement, Precedence};
use crate::graph::Conflicts;
use crate::scheduling::model::Time;

/// A partner is the nearest in time of up to so many random neighbors.
const MOST_DRAWS: usize = 4;

pub struct Neighbors<'a> {
    conflicts: &'a Conflicts,
    /// The neighbors that have a length, of the job that was last looked at.
    near: Vec<u32>,
    steps: usize,
}

impl<'a> Neighbors<'a> {
    pub fn new(conflicts: &'a Conflicts) -> Self {
        Self { conflicts, near: Vec::new(), steps: 0 }
    }

    #[inline]
    fn look_at(&mut self, job: u32, placements: &[Placement]) {
        self.near.clear();
        self.conflicts.for_each_neighbor(job, |other| {
            if placements[other as usize].length > 0 {
                self.near.push(other);
            }
        });
        self.steps += 3 + self.conflicts.items_scanned(self.near.len()) / 2;
    }
}

impl Precedence for Neighbors<'_> {
    type Partner = u32;

    fn follow(&mut self, _: &[u32], _: &[Placement]) {}

    fn partner(&mut self, job: u32, placements: &[Placement], rng: &mut Rng) -> Option<(u32, u32)> {
        self.look_at(job, placements);
        let position = placements[job as usize].position;
        let distance = |&other: &u32| placements[other as usize].position.abs_diff(position);
        let draws = rng.usize(1..=MOST_DRAWS);
        let sample = (0..draws).filter_map(|_| rng.choice(&self.near).copied());
        sample.min_by_key(distance).map(|other| (other, other))
    }

    fn reorder(
        &mut self,
        (job, position): (u32, u64),
        (partner, other_position): (u32, Option<u64>),
        placements: &mut [Placement],
        disturbed: &mut Vec<u32>,
    ) {
        for (job, position) in
            [(job, position)].into_iter().chain(other_position.map(|position| (partner, position)))
        {
            self.look_at(job, placements);
            let old = std::mem::replace(&mut placements[job as usize].position, position);
            let finish = placements[job as usize].finish();
            // A job that was passed cares only if it waited for just this one, or is now in its way.
            disturbed.extend(self.near.iter().filter(|&&other| {
                let other = &placements[other as usize];
                (old < other.position) != (position < other.position) && other.start <= finish
            }));
        }
    }

    fn undo(&mut self) {}

    #[inline]
    fn ready(&mut self, job: u32, placements: &[Placement]) -> Time {
        self.look_at(job, placements);
        let position = placements[job as usize].position;
        let near = self.near.iter().map(|&other| &placements[other as usize]);
        near.map(|other| if other.position < position { other.finish() } else { 0 })
            .max()
            .unwrap_or(0)
    }

    #[inline]
    fn waiting_for(&self, job: u32, time: Time, placements: &[Placement], found: &mut Vec<u32>) {
        let position = placements[job as usize].position;
        found.extend(self.near.iter().filter(|&&other| {
            placements[other as usize].position > position
                && placements[other as usize].start <= time
        }));
    }

    fn steps(&self) -> usize {
        self.steps
    }
}

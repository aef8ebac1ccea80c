//! Precedence in a conflict graph: a job waits for all its neighbors with an earlier turn.

use fastrand::Rng;

use super::timetable::{Entry, Precedence};
use crate::graph::Conflicts;
use crate::scheduling::model::Time;

/// A rival is the nearest in time of up to so many random neighbors.
const MOST_DRAWS: usize = 4;

pub struct Neighbors<'a> {
    conflicts: &'a Conflicts,
    /// The neighbors that have a length, of the job that was last looked at.
    near: Vec<u32>,
    work: usize,
}

impl<'a> Neighbors<'a> {
    pub fn new(conflicts: &'a Conflicts) -> Self {
        Self { conflicts, near: Vec::new(), work: 0 }
    }

    #[inline]
    fn look_at(&mut self, job: u32, entries: &[Entry]) {
        self.near.clear();
        self.conflicts.for_each_neighbor(job, |other| {
            if entries[other as usize].length > 0 {
                self.near.push(other);
            }
        });
        let scans_all = matches!(self.conflicts, Conflicts::Trapezoids(_));
        self.work += 3 + if scans_all { entries.len() } else { self.near.len() / 2 };
    }
}

impl Precedence for Neighbors<'_> {
    type Rival = u32;

    fn follow(&mut self, _: &[u32], _: &[Entry]) {}

    fn rival(&mut self, job: u32, entries: &[Entry], rng: &mut Rng) -> Option<(u32, u32)> {
        self.look_at(job, entries);
        let turn = entries[job as usize].turn;
        let distance = |&other: &u32| entries[other as usize].turn.abs_diff(turn);
        let draws = rng.usize(1..=MOST_DRAWS);
        let sample = (0..draws).filter_map(|_| rng.choice(&self.near).copied());
        sample.min_by_key(distance).map(|other| (other, other))
    }

    fn reorder(
        &mut self,
        (job, turn): (u32, u64),
        (rival, rival_turn): (u32, Option<u64>),
        entries: &mut [Entry],
        disturbed: &mut Vec<u32>,
    ) {
        for (job, turn) in [(job, turn)].into_iter().chain(rival_turn.map(|turn| (rival, turn))) {
            self.look_at(job, entries);
            let old = std::mem::replace(&mut entries[job as usize].turn, turn);
            let finish = entries[job as usize].finish();
            // A job that was passed cares only if it waited for just this one, or is now in its way.
            disturbed.extend(self.near.iter().filter(|&&other| {
                let other = &entries[other as usize];
                (old < other.turn) != (turn < other.turn) && other.start <= finish
            }));
        }
    }

    fn undo(&mut self) {}

    #[inline]
    fn ready(&mut self, job: u32, entries: &[Entry]) -> Time {
        self.look_at(job, entries);
        let turn = entries[job as usize].turn;
        let near = self.near.iter().map(|&other| &entries[other as usize]);
        near.map(|other| if other.turn < turn { other.finish() } else { 0 }).max().unwrap_or(0)
    }

    #[inline]
    fn waiting_for(&self, job: u32, time: Time, entries: &[Entry], found: &mut Vec<u32>) {
        let turn = entries[job as usize].turn;
        found.extend(self.near.iter().filter(|&&other| {
            entries[other as usize].turn > turn && entries[other as usize].start <= time
        }));
    }

    fn work(&self) -> usize {
        self.work
    }
}

//! A move for conflict graphs: a job takes a new time, and those in its way go to their first gaps.

use fastrand::Rng;

use super::moves::{Moves, Tolerance};
use crate::graph::Conflicts;
use crate::scheduling::fixed::{Gaps, Stretch, UNPLACED};
use crate::scheduling::model::{Aim, Time};

const MOST_EJECTED: usize = 3;

pub struct Ejection<'a> {
    aim: Aim<'a>,
    penalty: f64,
    conflicts: &'a Conflicts,
    gaps: Gaps<'a>,
    near: Vec<u32>,
    moved: Vec<(u32, Stretch)>,
    steps: usize,
}

impl<'a> Ejection<'a> {
    pub fn new(aim: Aim<'a>, penalty: f64, conflicts: &'a Conflicts) -> Self {
        let gaps = Gaps::new(aim.jobs, conflicts);
        Self { aim, penalty, conflicts, gaps, near: Vec::new(), moved: Vec::new(), steps: 0 }
    }

    fn steps_to_visit(&self, degree: usize) -> usize {
        2 + self.conflicts.items_scanned(degree) / 4
    }

    fn change(&self, job: u32, old_start: Time, new_start: Time) -> f64 {
        let length = self.aim.jobs.length()[job as usize];
        self.aim.change(job, old_start + length, new_start + length, self.penalty)
    }
}

impl Moves for Ejection<'_> {
    fn set(&mut self, start: &[Time], by_start: &[u32]) {
        for job in by_start.iter().map(|&job| job as usize) {
            self.gaps.placed[job] = (start[job], start[job] + self.aim.jobs.length()[job]);
        }
    }

    fn start(&self) -> Vec<Time> {
        let placed = self.gaps.placed.iter().zip(self.aim.jobs.release());
        placed.map(|(&(start, _), &release)| start.max(release)).collect()
    }

    fn steps(&self) -> usize {
        self.steps
    }

    fn try_move(&mut self, job: u32, tolerance: Tolerance, rng: &mut Rng) -> f64 {
        self.near.clear();
        self.conflicts.for_each_neighbor(job, |other| self.near.push(other));
        self.steps += self.steps_to_visit(self.near.len());
        let Some(&other) = rng.choice(&self.near) else { return 0.0 };
        let (old, theirs) = (self.gaps.placed[job as usize], self.gaps.placed[other as usize]);
        let from =
            if rng.bool() { theirs.0 } else { theirs.1 }.max(self.aim.jobs.release()[job as usize]);
        let to = from + (old.1 - old.0);

        self.moved.clear();
        let near = self.near.iter().map(|&other| (other, self.gaps.placed[other as usize]));
        self.moved.extend(near.filter(|&(_, (start, finish))| start < to && from < finish));
        let mut change = self.change(job, old.0, from);
        if self.moved.len() > MOST_EJECTED {
            return 0.0;
        }
        rng.shuffle(&mut self.moved);
        self.gaps.placed[job as usize] = (from, to);
        for &(other, _) in &self.moved {
            self.gaps.placed[other as usize] = UNPLACED;
        }
        for &(other, (start, _)) in self.moved.iter().chain([&(job, (from, to))]) {
            let new = self.gaps.insert(other);
            change += self.change(other, start, new);
            self.steps += 3 * self.steps_to_visit(self.gaps.last_degree());
        }
        if change <= tolerance.in_the_end {
            return change;
        }
        for &(other, stretch) in self.moved.iter().chain([&(job, old)]) {
            self.gaps.placed[other as usize] = stretch;
        }
        0.0
    }
}

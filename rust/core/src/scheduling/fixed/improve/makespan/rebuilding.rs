//! The move that can change the makespan: disturb the order of the jobs, build anew, and pack.

use fastrand::Rng;

use super::timeline::{Direction, Timeline, Timelines};
use crate::control::Control;
use crate::error::Result;
use crate::scheduling::fixed::construct::Inserter;
use crate::scheduling::model::{Contention, Dependencies, Time};
use crate::scheduling::search::switches::is_on;
use crate::scheduling::simulate::list_schedule;
use crate::sorting::sorted_by_key;

/// What list scheduling takes for each job, and to begin.
const STEPS_PER_LISTED_JOB: u64 = 5;
const STEPS_PER_LIST: u64 = 100;
/// The share of the moves that build by list scheduling. It leaves no resource idle that could work,
/// which large inputs need. Gap insertion can wait, which the best plans of small ones do.
const LIST_SHARE: f64 = 0.5;
/// The share of the moves that advance all jobs in the way of a last one, and swap none.
const WIDE_SHARE: f64 = 0.3;
/// The chance of one more swap in a move. A single swap is often undone by the packing.
const FURTHER_SWAP: f64 = 0.7;
/// The most that a wide move advances jobs, in mean lengths.
const REACH: f64 = 3.0;

pub struct Rebuilder<'a> {
    pub timelines: &'a Timelines<'a>,
    pub rng: Rng,
    inserter: Inserter<'a>,
    mean_length: f64,
    steps: u64,
}

impl<'a> Rebuilder<'a> {
    pub fn new(timelines: &'a Timelines<'a>, rng: Rng) -> Self {
        let jobs = timelines.jobs(Direction::Forward);
        let mean_length = jobs.mean_length();
        Self { timelines, rng, inserter: Inserter::new(jobs), mean_length, steps: 0 }
    }

    pub fn steps(&self) -> u64 {
        self.steps + self.inserter.steps()
    }

    /// The schedule with time running forward. It ends no later.
    pub fn forward(&mut self, timeline: Timeline, control: &Control) -> Result<Timeline> {
        match timeline.direction {
            Direction::Forward => Ok(timeline),
            Direction::Backward => self.packed(self.timelines.mirrored(&timeline), control),
        }
    }

    /// Builds a schedule in an order close to that of `current`, in either direction of time.
    pub fn neighbor(&mut self, current: &Timeline, control: &Control) -> Result<Timeline> {
        let mut from =
            if self.rng.bool() { current.clone() } else { self.timelines.mirrored(current) };
        self.disturb(&mut from);
        let built = if self.rng.f64() < LIST_SHARE {
            self.listed(&from, control)?
        } else {
            self.packed(from, control)?
        };
        self.packed(self.timelines.mirrored(&built), control)
    }

    /// Swaps the starts of a few jobs, or advances the jobs that are in the way of a last one.
    /// What is left is no schedule, but it gives an order of the jobs.
    fn disturb(&mut self, timeline: &mut Timeline) {
        let (jobs, rng) = (self.timelines.jobs(Direction::Forward), &mut self.rng);
        if rng.f64() >= WIDE_SHARE || !is_on("wide moves") {
            loop {
                timeline.start.swap(rng.usize(..jobs.len()), rng.usize(..jobs.len()));
                if rng.f64() >= FURTHER_SWAP {
                    return;
                }
            }
        }
        let ends = self.timelines.ends(timeline.direction, &timeline.start);
        let is_last = |(end, job)| (end == timeline.makespan).then_some(job);
        let last: Vec<u32> = ends.zip(0..).filter_map(is_last).collect();
        let job = last[rng.usize(..last.len())];
        let reach = (REACH * self.mean_length * rng.f64()) as Time;
        let mut advance = |job: u32| {
            let start = &mut timeline.start[job as usize];
            *start = start.saturating_sub(reach + 1);
        };
        match jobs.contention() {
            Contention::Conflicts(conflicts) => {
                advance(job);
                conflicts.for_each_neighbor(job, advance);
            }
            Contention::Resources(held) => {
                let Some(need) = rng.choice(&held.needs()[job as usize]) else { return };
                let users = held.needs().iter().zip(0..).filter(|(needs, _)| needs.contains(need));
                users.for_each(|(_, user)| advance(user));
            }
        }
    }

    fn order(&mut self, timeline: &Timeline) -> Vec<u32> {
        self.steps += timeline.start.len() as u64;
        sorted_by_key(0..timeline.start.len() as u32, &timeline.start)
    }

    /// List scheduling in the order of the starts.
    fn listed(&mut self, from: &Timeline, control: &Control) -> Result<Timeline> {
        let jobs = self.timelines.jobs(from.direction);
        self.steps += STEPS_PER_LISTED_JOB * jobs.effort() as u64 + STEPS_PER_LIST;
        let start = list_schedule(jobs, &self.order(from), jobs.release(), control)?;
        Ok(self.timelines.timeline(from.direction, start))
    }

    /// Gap insertion in the order of the starts. It delays no job of a valid schedule.
    fn packed(&mut self, mut from: Timeline, control: &Control) -> Result<Timeline> {
        let (jobs, order) = (self.timelines.jobs(from.direction), self.order(&from));
        let successors = jobs.dependencies().map(Dependencies::successors);
        let (order, ready) = (jobs.in_topological(&order), jobs.release().to_vec());
        self.inserter.pass(&order, ready, successors, &mut from.start, control)?;
        Ok(self.timelines.timeline(from.direction, from.start))
    }
}

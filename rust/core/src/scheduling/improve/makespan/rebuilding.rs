//! The move that can change the makespan: disturb the order of the jobs, build anew, and pack.

use fastrand::Rng;

use super::Parameters;
use super::timeline::{Direction, Timeline, Timelines};
use crate::control::Control;
use crate::error::Result;
use crate::scheduling::construct::Inserter;
use crate::scheduling::greedy::list_schedule;
use crate::scheduling::model::{Dependencies, Sharing, Time};
use crate::sorting::sorted_by_key;

/// What list scheduling takes for each job, and to begin.
const STEPS_PER_LISTED_JOB: u64 = 5;
const STEPS_PER_LIST: u64 = 100;

pub struct Rebuilder<'a> {
    pub timelines: &'a Timelines<'a>,
    pub parameters: &'a Parameters,
    pub rng: Rng,
    inserter: Inserter<'a>,
    mean_length: f64,
    steps: u64,
}

impl<'a> Rebuilder<'a> {
    pub fn new(timelines: &'a Timelines<'a>, parameters: &'a Parameters, rng: Rng) -> Self {
        let jobs = timelines.jobs(Direction::Forward);
        let mean_length = jobs.length().iter().sum::<Time>() as f64 / jobs.len() as f64;
        Self { timelines, parameters, rng, inserter: Inserter::new(jobs), mean_length, steps: 0 }
    }

    pub fn steps(&self) -> u64 {
        self.steps + self.inserter.steps()
    }

    /// Whether annealing at this `heat` takes a move that loses so much time.
    pub fn accepts(&mut self, loss: f64, heat: f64) -> bool {
        let jobs = self.timelines.jobs(Direction::Forward);
        let temperature = heat * self.mean_length / (jobs.len() as f64).sqrt();
        loss <= -temperature * (1.0 - self.rng.f64()).ln()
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
        let built = if self.rng.f64() < self.parameters.list_share {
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
        if rng.f64() >= self.parameters.wide_share {
            loop {
                timeline.start.swap(rng.usize(..jobs.len()), rng.usize(..jobs.len()));
                if rng.f64() >= self.parameters.further_swap {
                    return;
                }
            }
        }
        let ends = self.timelines.ends(timeline.direction, &timeline.start);
        let is_last = |(end, job)| (end == timeline.makespan).then_some(job);
        let last: Vec<u32> = ends.zip(0..).filter_map(is_last).collect();
        let job = last[rng.usize(..last.len())];
        let reach = (self.parameters.reach * self.mean_length * rng.f64()) as Time;
        let mut advance = |job: u32| {
            let start = &mut timeline.start[job as usize];
            *start = start.saturating_sub(reach + 1);
        };
        match jobs.sharing() {
            Sharing::Conflicts(conflicts) => {
                advance(job);
                conflicts.for_each_neighbor(job, advance);
            }
            Sharing::Resources(held) => {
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

//! One thread's search for a schedule that ends sooner.

use fastrand::Rng;

use super::Parameters;
use super::branching::Branching;
use super::timeline::{Direction, Timeline, Timelines};
use crate::control::Control;
use crate::error::Result;
use crate::scheduling::construct::Inserter;
use crate::scheduling::greedy::list_schedule;
use crate::scheduling::model::{Aim, Dependencies, Schedule, Sharing, Time};
use crate::sorting::sorted_by_key;

/// What list scheduling takes for each job, and to begin.
const STEPS_PER_LISTED_JOB: u64 = 5;
const STEPS_PER_LIST: u64 = 100;

pub struct Walker<'a> {
    aim: Aim<'a>,
    timelines: &'a Timelines<'a>,
    parameters: &'a Parameters,
    rng: Rng,
    inserter: Inserter<'a>,
    branching: Option<Branching<'a>>,
    mean_length: f64,
    steps: u64,
    current: Timeline,
    /// The least makespan that the walk has seen.
    least: Time,
}

impl<'a> Walker<'a> {
    pub fn new(
        aim: Aim<'a>,
        timelines: &'a Timelines<'a>,
        from: &Schedule,
        parameters: &'a Parameters,
        rng: Rng,
    ) -> Self {
        let branching = match aim.jobs.sharing() {
            Sharing::Resources(held) => (Branching::size(aim.jobs, held)
                <= parameters.most_size_to_branch)
                .then(|| Branching::new(aim.jobs, held)),
            Sharing::Conflicts(_) => None,
        };
        Self {
            aim,
            branching,
            timelines,
            parameters,
            rng,
            inserter: Inserter::new(aim.jobs),
            mean_length: aim.jobs.length().iter().sum::<Time>() as f64 / aim.jobs.len() as f64,
            steps: 0,
            current: timelines.timeline(Direction::Forward, from.start.clone()),
            least: from.score.makespan,
        }
    }

    /// Goes on from `best`, if that ends sooner than anything this walk has seen.
    pub fn catch_up(&mut self, best: &Schedule) {
        if best.score.makespan < self.least {
            self.current = self.timelines.timeline(Direction::Forward, best.start.clone());
            self.least = best.score.makespan;
        }
    }

    /// Walks on until it has taken so many `steps` in all. Returns its record, if it set a new one.
    pub fn walk(&mut self, steps: u64, control: &Control) -> Option<Schedule> {
        let temperature =
            self.parameters.heat * self.mean_length / (self.aim.jobs.len() as f64).sqrt();
        let mut record = None;
        loop {
            let annealed = self.steps + self.inserter.steps();
            let branched = self.branching.as_ref().map_or(0, |branching| branching.steps);
            if annealed + branched >= steps || control.should_stop() {
                break;
            }
            let next =
                if let Some(branching) = self.branching.as_mut().filter(|_| branched < annealed) {
                    let nodes = self.parameters.nodes_per_search;
                    let Some(start) = branching.search(self.least, nodes, &mut self.rng) else {
                        continue;
                    };
                    self.timelines.timeline(Direction::Forward, start)
                } else {
                    let Ok(next) = self.neighbor(control) else { break };
                    next
                };
            if next.makespan < self.least {
                (self.least, record) = (next.makespan, Some(next.clone()));
            }
            let loss = (next.makespan as i64 - self.current.makespan as i64) as f64;
            if loss <= -temperature * (1.0 - self.rng.f64()).ln() {
                self.current = next;
            }
        }
        let mut record = record?;
        if record.direction == Direction::Backward {
            record = self.packed(self.timelines.mirrored(&record), &control.required()).ok()?;
        }
        Some(self.aim.evaluate(record.start))
    }

    /// Builds a schedule in an order close to that of `current`, in either direction of time.
    fn neighbor(&mut self, control: &Control) -> Result<Timeline> {
        let current = &self.current;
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
        let (jobs, rng) = (self.aim.jobs, &mut self.rng);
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

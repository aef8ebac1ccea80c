//! One thread's search for a schedule that ends sooner.

use super::branching::Branching;
use super::rebuilding::Rebuilder;
use super::timeline::{Direction, Timeline};
use crate::control::Control;
use crate::scheduling::model::{Aim, Schedule, Sharing, Time};

pub struct Walker<'a> {
    aim: Aim<'a>,
    rebuilder: Rebuilder<'a>,
    branching: Option<Branching<'a>>,
    current: Timeline,
    /// The least makespan that the walk has seen.
    least: Time,
}

impl<'a> Walker<'a> {
    pub fn new(aim: Aim<'a>, rebuilder: Rebuilder<'a>, from: &Schedule) -> Self {
        let branching = match aim.jobs.sharing() {
            Sharing::Resources(held) => (Branching::size(aim.jobs, held)
                <= rebuilder.parameters.most_size_to_branch)
                .then(|| Branching::new(aim.jobs, held)),
            Sharing::Conflicts(_) => None,
        };
        let current = rebuilder.timelines.timeline(Direction::Forward, from.start.clone());
        Self { aim, rebuilder, branching, current, least: from.score.makespan }
    }

    /// Goes on from `best`, if that ends sooner than anything this walk has seen.
    pub fn catch_up(&mut self, best: &Schedule) {
        if best.score.makespan < self.least {
            self.current =
                self.rebuilder.timelines.timeline(Direction::Forward, best.start.clone());
            self.least = best.score.makespan;
        }
    }

    /// Walks on until it has taken so many `steps` in all. Returns its record, if it set a new one.
    pub fn walk(&mut self, steps: u64, control: &Control) -> Option<Schedule> {
        let Rebuilder { timelines, parameters, .. } = self.rebuilder;
        let mut record = None;
        loop {
            let annealed = self.rebuilder.steps();
            let branched = self.branching.as_ref().map_or(0, |branching| branching.steps);
            if annealed + branched >= steps || control.should_stop() {
                break;
            }
            let next =
                if let Some(branching) = self.branching.as_mut().filter(|_| branched < annealed) {
                    let (nodes, rng) = (parameters.nodes_per_search, &mut self.rebuilder.rng);
                    let Some(start) = branching.search(self.least, nodes, rng) else { continue };
                    timelines.timeline(Direction::Forward, start)
                } else {
                    let Ok(next) = self.rebuilder.neighbor(&self.current, control) else { break };
                    next
                };
            if next.makespan < self.least {
                (self.least, record) = (next.makespan, Some(next.clone()));
            }
            let loss = (next.makespan as i64 - self.current.makespan as i64) as f64;
            if self.rebuilder.accepts(loss, parameters.heat) {
                self.current = next;
            }
        }
        let record = self.rebuilder.forward(record?, &control.required()).ok()?;
        Some(self.aim.evaluate(record.start))
    }
}

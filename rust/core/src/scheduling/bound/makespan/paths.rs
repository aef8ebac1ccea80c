//! The heads and tails that dependencies give.

use super::machine::Use;
use crate::lists::Lists;
use crate::scheduling::bound::Relaxation;
use crate::scheduling::model::Time;

/// Longest paths, in which the predecessors of a job that share a machine also take turns on it, and
/// so do its successors. Without dependencies, both lists are empty.
pub struct Paths<'a> {
    relaxation: &'a Relaxation<'a>,
    /// How much later each job starts than [`Relaxation::head`] says.
    delays: Vec<Time>,
    tails: Vec<Time>,
}

impl<'a> Paths<'a> {
    pub fn new(relaxation: &'a Relaxation<'a>) -> Self {
        let Some(graph) = relaxation.jobs.dependencies() else {
            return Self { relaxation, delays: Vec::new(), tails: Vec::new() };
        };
        let order = graph.topological_order().iter().map(|&job| job as usize);
        let head = |job| relaxation.head(job);
        let mut delays = distances(relaxation, order.clone(), graph.predecessors(), head);
        delays.iter_mut().enumerate().for_each(|(job, time)| *time -= head(job));
        let tails = distances(relaxation, order.rev(), graph.successors(), |_| 0);
        Self { relaxation, delays, tails }
    }

    /// The longest path through a job.
    #[inline]
    pub fn through(&self, job: usize) -> Time {
        let (delay, tail) = self.around(job);
        self.relaxation.head(job) + delay + self.relaxation.length(job) + tail
    }

    #[inline]
    pub fn use_of(&self, job: usize, machine: u32) -> Use {
        let (delay, tail) = self.around(job);
        let head = self.relaxation.release(job, machine) + delay;
        Use { head, work: self.relaxation.work(job, machine), tail }
    }

    #[inline]
    fn around(&self, job: usize) -> (Time, Time) {
        self.delays.get(job).map_or((0, 0), |&delay| (delay, self.tails[job]))
    }
}

/// For each job, the time that the jobs on one side of it take, and no less than `least`. In
/// `order`, a job comes after its `neighbors`.
fn distances(
    relaxation: &Relaxation<'_>,
    order: impl Iterator<Item = usize>,
    neighbors: &Lists,
    least: impl Fn(usize) -> Time,
) -> Vec<Time> {
    const IDLE: (Time, Time) = (Time::MAX, 0);
    let mut distance = vec![0; neighbors.len()];
    // For each machine, the least distance of the neighbors on it, and their load.
    let mut queues = vec![IDLE; relaxation.slots.len()];
    let mut distinct = Vec::new();
    for job in order {
        let through = |&other: &u32| distance[other as usize] + relaxation.length(other as usize);
        let mut longest = neighbors[job].iter().map(through).fold(least(job), Time::max);
        if neighbors[job].len() > 1 {
            neighbors[job].clone_into(&mut distinct);
            distinct.sort_unstable();
            distinct.dedup();
            let uses = distinct.iter().map(|&other| other as usize).flat_map(|other| {
                relaxation.needs[other].iter().map(move |&machine| (other, machine))
            });
            for (other, machine) in uses.clone() {
                let (first, load) = &mut queues[machine as usize];
                *first = distance[other].min(*first);
                *load += relaxation.work(other, machine);
                let slots = Time::from(relaxation.slots[machine as usize]);
                longest = longest.max(*first + *load / slots);
            }
            uses.for_each(|(_, machine)| queues[machine as usize] = IDLE);
        }
        distance[job] = longest;
    }
    distance
}

//! Depth-first search for a schedule of a small input that ends by a given time.
//!
//! The job that can start first either starts, or is *postponed* until another has delayed it. A
//! branch is cut once a resource has more load than time left. A wrong turn near the root would take
//! very long to undo, so each search is short, and the next breaks its ties in another way.

use fastrand::Rng;
use smallvec::SmallVec;

use crate::scheduling::model::{Contention, Jobs, Resources, Time};
use crate::scheduling::search::switches::is_on;

const UNPLACED: Time = Time::MAX;
const READS_PER_STEP: usize = 6;
/// Each node reads all the input, so larger inputs get no search.
const MOST_READS_PER_NODE: usize = 1000;
/// Fewer nodes give more fresh starts, and must still reach the leaves.
const NODES_PER_SEARCH: usize = 1000;

pub struct Branching<'a> {
    jobs: &'a Jobs,
    resources: &'a Resources,
    start: Vec<Time>,
    /// The earliest start that each job had when it was last postponed.
    postponed_at: Vec<Option<Time>>,
    /// The jobs in the order that breaks ties.
    order: Vec<u32>,
    /// For each resource: when each slot is free, the earliest first; the load that is left; and
    /// the first time at which any of that load can start.
    free: Vec<Vec<Time>>,
    load: Vec<Time>,
    first_start: Vec<Time>,
    /// The makespan to beat, and the schedule that has it if this search found it.
    record: (Time, Option<Vec<Time>>),
    nodes_left: usize,
    pub steps: u64,
}

impl<'a> Branching<'a> {
    /// How many jobs, dependencies, uses and slots a node reads.
    fn size(jobs: &Jobs, resources: &Resources) -> usize {
        let slots: usize = resources.slots().iter().map(|&count| count as usize).sum();
        let edges = jobs.dependencies().map_or(0, |graph| graph.successors().items().len());
        jobs.len() + edges + resources.needs().items().len() + slots
    }

    pub fn if_small(jobs: &'a Jobs) -> Option<Self> {
        let Contention::Resources(resources) = jobs.contention() else { return None };
        let is_small = Self::size(jobs, resources) <= MOST_READS_PER_NODE;
        (is_small && is_on("depth-first search")).then(|| Self::new(jobs, resources))
    }

    fn new(jobs: &'a Jobs, resources: &'a Resources) -> Self {
        let load = resources.loads(jobs.length());
        Self {
            jobs,
            resources,
            start: vec![UNPLACED; jobs.len()],
            postponed_at: vec![None; jobs.len()],
            order: (0..jobs.len() as u32).collect(),
            free: resources.slots().iter().map(|&count| vec![0; count as usize]).collect(),
            first_start: load.clone(),
            load,
            record: (0, None),
            nodes_left: 0,
            steps: 0,
        }
    }

    /// The starts of a schedule that ends before `to_beat`, if one is found soon.
    pub fn search(&mut self, to_beat: Time, rng: &mut Rng) -> Option<Vec<Time>> {
        rng.shuffle(&mut self.order);
        (self.record, self.nodes_left) = ((to_beat, None), NODES_PER_SEARCH);
        self.descend(0, 0);
        let reads = (NODES_PER_SEARCH - self.nodes_left) * Self::size(self.jobs, self.resources);
        self.steps += 1 + (reads / READS_PER_STEP) as u64;
        self.record.1.take()
    }

    /// Leaves everything as it found it, but for the record.
    fn descend(&mut self, placed: usize, makespan: Time) {
        if placed == self.jobs.len() {
            self.record = (makespan, Some(self.start.clone()));
            return;
        }
        let (resources, mut postponed) = (self.resources, Vec::new());
        while self.nodes_left > 0 && makespan < self.record.0 {
            self.nodes_left -= 1;
            let Some((job, at)) = self.next_job() else { break };
            let (length, needs) = (self.jobs.length()[job], &resources.needs()[job]);
            let take = |&need: &u32| {
                self.load[need as usize] -= length;
                replace(&mut self.free[need as usize], None, at + length)
            };
            let was_free: SmallVec<[Time; 4]> = needs.iter().map(take).collect();
            self.start[job] = at;
            self.descend(placed + 1, makespan.max(at + length));
            self.start[job] = UNPLACED;
            for (&need, time) in needs.iter().zip(was_free) {
                self.load[need as usize] += length;
                replace(&mut self.free[need as usize], Some(at + length), time);
            }
            postponed.push((job, self.postponed_at[job].replace(at)));
        }
        for (job, before) in postponed.into_iter().rev() {
            self.postponed_at[job] = before;
        }
    }

    /// The job that can start first, and when. `None` if this branch is not worth following.
    fn next_job(&mut self) -> Option<(usize, Time)> {
        let (jobs, mut next, mut first_finish_of_postponed) = (self.jobs, (0, UNPLACED), UNPLACED);
        self.first_start.fill(UNPLACED);
        for job in self.order.iter().map(|&job| job as usize) {
            if self.start[job] != UNPLACED {
                continue;
            }
            let (needs, length) = (&self.resources.needs()[job], jobs.length()[job]);
            let free = needs.iter().map(|&need| self.free[need as usize][0]);
            let (mut at, mut waits) = (free.fold(jobs.release()[job], Time::max), false);
            for &other in jobs.predecessors(job as u32) {
                match self.start[other as usize] {
                    UNPLACED => waits = true,
                    start => at = at.max(start + jobs.length()[other as usize]),
                }
            }
            if at + length >= self.record.0 {
                return None;
            }
            for &need in needs {
                self.first_start[need as usize] = at.min(self.first_start[need as usize]);
            }
            if self.postponed_at[job] == Some(at) {
                first_finish_of_postponed = first_finish_of_postponed.min(at + length);
            } else if !waits && at < next.1 {
                next = (job, at);
            }
        }
        // If a postponed job could be done by now, starting it was at least as good.
        (next.1 < first_finish_of_postponed && self.loads_fit(next.1)).then_some(next)
    }

    fn loads_fit(&self, now: Time) -> bool {
        let mut resources = self.free.iter().zip(&self.load).zip(&self.first_start);
        resources.all(|((free, &load), &first)| {
            let left = |&free: &Time| (self.record.0 - 1).saturating_sub(free.max(first).max(now));
            load <= free.iter().map(left).fold(0, Time::saturating_add)
        })
    }
}

/// Replaces an entry of a sorted list, the first unless `old` is given, and returns it.
#[inline]
fn replace(sorted: &mut [Time], old: Option<Time>, new: Time) -> Time {
    let at = old.map_or(0, |old| sorted.partition_point(|&time| time < old));
    let old = std::mem::replace(&mut sorted[at], new);
    sorted.sort_unstable();
    old
}

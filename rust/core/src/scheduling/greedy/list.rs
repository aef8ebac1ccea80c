//! List scheduling: SG with β = 0, in any order.

use std::collections::VecDeque;

use crate::control::Control;
use crate::error::Result;
use crate::lists::in_order;
use crate::prefetch::prefetch;
use crate::scheduling::greedy::selection::{Ranked, Selection};
use crate::scheduling::model::{Jobs, Time};
use crate::scheduling::simulate::{Event, Execution, FixedLengths, Policy, simulate};

/// Starts whatever fits, best first in `order`. A job waits for its release, its predecessors and
/// its `not_before`. One of length 0 holds nothing, and waits only for the first two.
pub fn list_schedule(
    jobs: &Jobs,
    order: &[u32],
    not_before: &[Time],
    control: &Control,
) -> Result<Vec<Time>> {
    list_schedule_while(jobs, order, not_before, |_, _| control.checkpoint())
}

/// The same, telling `on_start` of each job of positive length and its start. An error from there
/// ends the work.
pub fn list_schedule_while(
    jobs: &Jobs,
    order: &[u32],
    not_before: &[Time],
    mut on_start: impl FnMut(usize, Time) -> Result<()>,
) -> Result<Vec<Time>> {
    let by_rank = || {
        let length = in_order(jobs.length(), order);
        let earliest = |job: usize| match (not_before[job], jobs.release()[job]) {
            (held, release) if held > release && jobs.length()[job] > 0 => held,
            (_, release) => release,
        };
        (length, arrivals(order, earliest), Waits::new(jobs, order))
    };
    let (selection, (length, arrivals, waits)) =
        rayon::join(|| Ranked::for_list(jobs, order), by_rank);
    let mut policy = ListPolicy {
        jobs,
        order,
        length: &length,
        arrivals: &arrivals,
        waits,
        selection,
        ready: Vec::new(),
        starting: VecDeque::new(),
        instant: Vec::new(),
    };
    let mut execution = FixedLengths::new(|rank| length[rank as usize]);
    let mut start = vec![0; jobs.len()];
    simulate(&mut policy, &mut execution, 0, |event, rank, now| {
        if event == Event::Finished {
            return Ok(());
        }
        let job = order[rank as usize] as usize;
        start[job] = now;
        on_start(job, now)
    })?;
    for (job, time) in policy.instant {
        start[job as usize] = time;
    }
    Ok(start)
}

/// What jobs with dependencies still wait for.
struct Waits {
    rank_of: Vec<u32>,
    /// By rank: the unfinished predecessors, and one more until the job has arrived.
    counts: Vec<u32>,
}

impl Waits {
    fn new(jobs: &Jobs, order: &[u32]) -> Option<Self> {
        jobs.dependencies()?;
        let mut rank_of = vec![0; order.len()];
        order.iter().zip(0..).for_each(|(&job, rank)| rank_of[job as usize] = rank);
        let counts = order.iter().map(|&job| jobs.predecessors(job).len() as u32 + 1).collect();
        Some(Self { rank_of, counts })
    }

    /// Ends one wait of a job, and says whether it was the last.
    fn end_one(&mut self, rank: u32) -> bool {
        self.counts[rank as usize] -= 1;
        self.counts[rank as usize] == 0
    }
}

/// Starts the best job that is ready and fits. Jobs are named by rank.
struct ListPolicy<'a> {
    jobs: &'a Jobs,
    order: &'a [u32],
    length: &'a [Time],
    arrivals: &'a [(Time, u32)],
    waits: Option<Waits>,
    selection: Ranked,
    /// Jobs whose last predecessor has just finished.
    ready: Vec<u32>,
    /// The jobs that start now. All are chosen first, so that their data is fetched side by side.
    starting: VecDeque<u32>,
    /// The jobs of length 0, by number, with their starts.
    instant: Vec<(u32, Time)>,
}

impl ListPolicy<'_> {
    #[inline]
    fn admit(&mut self, rank: u32, now: Time) {
        if self.length[rank as usize] > 0 {
            return self.selection.release(rank);
        }
        self.instant.push((self.order[rank as usize], now));
        self.notify_successors(rank);
    }

    #[inline]
    fn notify_successors(&mut self, rank: u32) {
        let Some(waits) = &mut self.waits else { return };
        for &job in self.jobs.successors(self.order[rank as usize]) {
            let next = waits.rank_of[job as usize];
            self.ready.extend(waits.end_one(next).then_some(next));
        }
    }
}

impl<E: Execution<Time = Time>> Policy<E> for ListPolicy<'_> {
    #[inline]
    fn on_finish(&mut self, rank: u32, _now: Time) {
        self.selection.finish(rank);
        self.notify_successors(rank);
    }

    #[inline]
    fn next_start(&mut self, now: Time, _execution: &E) -> Option<u32> {
        while let &[(time, rank), ref later @ ..] = self.arrivals
            && time <= now
        {
            self.arrivals = later;
            if self.waits.as_mut().is_none_or(|waits| waits.end_one(rank)) {
                self.admit(rank, now);
            }
        }
        while let Some(rank) = self.ready.pop() {
            self.admit(rank, now);
        }
        while let Some(rank) = self.selection.best_candidate() {
            prefetch(self.length, rank as usize);
            prefetch(self.order, rank as usize);
            self.selection.start(rank);
            self.starting.push_back(rank);
        }
        self.starting.pop_front()
    }

    #[inline]
    fn next_wake(&mut self, _execution: &E) -> Option<Time> {
        self.arrivals.first().map(|&(time, _)| time)
    }
}

/// Ranks by the time of their jobs. Jobs that arrive together come worst first, so that each goes
/// straight to the front of its queue.
pub fn arrivals(order: &[u32], time: impl Fn(usize) -> Time) -> Vec<(Time, u32)> {
    let timed = |rank: usize| (time(order[rank] as usize), rank as u32);
    let mut arrivals: Vec<_> = (0..order.len()).rev().map(timed).collect();
    arrivals.sort_unstable_by_key(|&(time, rank)| u128::from(time) << 32 | u128::from(!rank));
    arrivals
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lists::Lists;
    use crate::scheduling::model::{Dependencies, smith_order};
    use crate::testing::{Shape, resources_of};

    /// Tries every job at every unit of time.
    fn by_definition(jobs: &Jobs, order: &[u32], not_before: &[Time]) -> Vec<Time> {
        let (resources, length) = (resources_of(jobs), jobs.length());
        let mut ends = vec![Vec::new(); resources.count()];
        let (mut start, mut now) = (vec![None; jobs.len()], 0);
        while start.contains(&None) {
            for ends in &mut ends {
                ends.retain(|&end| end > now);
            }
            // Predecessors have lower numbers, so one pass settles the jobs of length 0.
            let instant = (0..jobs.len()).filter(|&job| length[job] == 0);
            for job in instant.chain(order.iter().map(|&job| job as usize)) {
                let needs = &resources.needs()[job];
                let is_full =
                    |&at: &u32| ends[at as usize].len() == resources.slots()[at as usize] as usize;
                let is_done = |&it: &u32| {
                    start[it as usize].is_some_and(|start| start + length[it as usize] <= now)
                };
                let waits = jobs.release()[job] > now
                    || (length[job] > 0 && not_before[job] > now)
                    || !jobs.predecessors(job as u32).iter().all(is_done)
                    || needs.iter().any(is_full);
                if start[job].is_none() && !waits {
                    start[job] = Some(now);
                    for &at in needs {
                        ends[at as usize].push(now + length[job]);
                    }
                }
            }
            now += 1;
        }
        start.into_iter().flatten().collect()
    }

    #[test]
    fn starts_are_those_of_the_definition() {
        for seed in 0..300 {
            let jobs = Shape::random(150, seed).jobs(seed);
            let (mut rng, mut before) = (fastrand::Rng::with_seed(seed), Lists::default());
            for job in 0..jobs.len() as u32 {
                let count = rng.u32(..=job.min(seed as u32 % 3));
                before.push((0..count).map(|_| rng.u32(..job)));
            }
            let jobs = jobs.with_dependencies(Some(Dependencies::new(before).unwrap().into()));
            let held: Vec<_> = (0..jobs.len()).map(|_| rng.u64(..=seed % 2 * 50)).collect();
            let order = smith_order(&jobs);
            let start = list_schedule(&jobs, &order, &held, &Control::default());
            assert_eq!(start.unwrap(), by_definition(&jobs, &order, &held), "seed {seed}");
        }
    }
}

//! List scheduling: SG with β = 0, in any order.

use std::collections::VecDeque;

use super::selection::{Ranked, Selection};
use super::{Event, Execution, FixedLengths, Policy, Readiness, simulate};
use crate::control::Control;
use crate::error::Result;
use crate::lists::{in_order, places};
use crate::prefetch::prefetch;
use crate::scheduling::model::{Jobs, Time};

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
    let earliest = |job: usize| match (not_before[job], jobs.release()[job]) {
        (held, release) if held > release && jobs.length()[job] > 0 => held,
        (_, release) => release,
    };
    let by_rank = || {
        let readiness =
            Readiness::new(jobs, arrivals(order, earliest), |rank| order[rank as usize]);
        let rank_of = jobs.dependencies().map_or_else(Vec::new, |_| places(order));
        (in_order(jobs.length(), order), readiness, rank_of)
    };
    let (selection, (length, readiness, rank_of)) =
        rayon::join(|| Ranked::for_list(jobs, order), by_rank);
    let mut policy = ListPolicy {
        jobs,
        order,
        length: &length,
        readiness,
        entry: |job: u32| (earliest(job as usize), rank_of[job as usize]),
        selection,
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

/// Starts the best job that is ready and fits. Jobs are named by rank.
struct ListPolicy<'a, F> {
    jobs: &'a Jobs,
    order: &'a [u32],
    length: &'a [Time],
    readiness: Readiness<Time>,
    /// A job's earliest start and its rank. It is needed only with dependencies.
    entry: F,
    selection: Ranked,
    /// The jobs that start now. All are chosen first, so that their data is fetched side by side.
    starting: VecDeque<u32>,
    /// The jobs of length 0, by number, with their starts.
    instant: Vec<(u32, Time)>,
}

impl<F: Fn(u32) -> (Time, u32)> ListPolicy<'_, F> {
    #[inline]
    fn notify_successors(&mut self, rank: u32) {
        if self.jobs.dependencies().is_some() {
            self.readiness.on_finish(self.jobs.successors(self.order[rank as usize]), &self.entry);
        }
    }
}

impl<E: Execution<Time = Time>, F: Fn(u32) -> (Time, u32)> Policy<E> for ListPolicy<'_, F> {
    #[inline]
    fn on_finish(&mut self, rank: u32, _now: Time) {
        self.selection.finish(rank);
        self.notify_successors(rank);
    }

    #[inline]
    fn next_start(&mut self, now: Time, _execution: &E) -> Option<u32> {
        while let Some(rank) = self.readiness.pop(now) {
            if self.length[rank as usize] > 0 {
                self.selection.release(rank);
            } else {
                self.instant.push((self.order[rank as usize], now));
                self.notify_successors(rank);
            }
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
        self.readiness.next_time()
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
    use crate::scheduling::model::smith_order;
    use crate::testing::{Shape, resources_of, with_dependencies};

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
            let mut rng = fastrand::Rng::with_seed(seed);
            let jobs = with_dependencies(jobs, seed % 3, &mut rng);
            let held: Vec<_> = (0..jobs.len()).map(|_| rng.u64(..=seed % 2 * 50)).collect();
            let order = smith_order(&jobs);
            let start = list_schedule(&jobs, &order, &held, &Control::default());
            assert_eq!(start.unwrap(), by_definition(&jobs, &order, &held), "seed {seed}");
        }
    }
}

//! List scheduling: SG with β = 0, in any order.

use crate::control::Control;
use crate::error::Result;
use crate::lists::in_order;
use crate::scheduling::greedy::selection::{Ranked, Selection};
use crate::scheduling::model::{Jobs, Time};
use crate::scheduling::simulate::{Event, Execution, FixedLengths, Policy, simulate};

/// Starts whatever fits, best first in `order`, and no job before its release or its `not_before`.
/// A job of length 0 starts at its release.
pub fn list_schedule(
    jobs: &Jobs,
    order: &[u32],
    not_before: &[Time],
    control: &Control,
) -> Result<Vec<Time>> {
    list_schedule_while(jobs, order, not_before, |_, _| control.checkpoint())
}

/// The same, telling `on_start` of each job and its start. An error from there ends the work.
pub fn list_schedule_while(
    jobs: &Jobs,
    order: &[u32],
    not_before: &[Time],
    mut on_start: impl FnMut(usize, Time) -> Result<()>,
) -> Result<Vec<Time>> {
    let length = in_order(jobs.length(), order);
    let mut arrivals = arrivals(order, |job| not_before[job].max(jobs.release()[job]));
    arrivals.retain(|&(_, rank)| length[rank as usize] > 0);
    let mut policy = ListPolicy { arrivals: &arrivals, selection: Ranked::for_list(jobs, order) };
    let mut execution = FixedLengths::new(|rank| length[rank as usize]);
    let mut start = jobs.release().to_vec();
    simulate(&mut policy, &mut execution, 0, |event, rank, now| {
        if event == Event::Finished {
            return Ok(());
        }
        let job = order[rank as usize] as usize;
        start[job] = now;
        on_start(job, now)
    })?;
    Ok(start)
}

/// Starts the best job that has arrived and fits. Jobs are named by rank.
struct ListPolicy<'a> {
    arrivals: &'a [(Time, u32)],
    selection: Ranked,
}

impl<E: Execution<Time = Time>> Policy<E> for ListPolicy<'_> {
    #[inline]
    fn on_finish(&mut self, rank: u32, _now: Time) {
        self.selection.finish(rank);
    }

    #[inline]
    fn next_start(&mut self, now: Time, _execution: &E) -> Option<u32> {
        while let [(time, rank), later @ ..] = self.arrivals
            && *time <= now
        {
            self.selection.release(*rank);
            self.arrivals = later;
        }
        self.selection.best_candidate().inspect(|&rank| self.selection.start(rank))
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
    use crate::scheduling::model::smith_order;
    use crate::testing::{Shape, resources_of};

    /// Tries every job at every unit of time.
    fn by_definition(jobs: &Jobs, order: &[u32]) -> Vec<Time> {
        let resources = resources_of(jobs);
        let mut ends = vec![Vec::new(); resources.count()];
        let (mut start, mut left, mut now) = (vec![0; jobs.len()], order.to_vec(), 0);
        while !left.is_empty() {
            for ends in &mut ends {
                ends.retain(|&end| end > now);
            }
            left.retain(|&job| {
                let (job, needs) = (job as usize, &resources.needs()[job as usize]);
                let is_full =
                    |&at: &u32| ends[at as usize].len() == resources.slots()[at as usize] as usize;
                let waits = jobs.release()[job] > now || needs.iter().any(is_full);
                if !waits {
                    start[job] = now;
                    for &at in needs {
                        ends[at as usize].push(now + jobs.length()[job]);
                    }
                }
                waits
            });
            now += 1;
        }
        start
    }

    #[test]
    fn starts_are_those_of_the_definition() {
        for seed in 0..300 {
            let jobs = Shape::random(200, seed).jobs(seed);
            let order = smith_order(&jobs);
            let start = list_schedule(&jobs, &order, jobs.release(), &Control::default());
            assert_eq!(start.unwrap(), by_definition(&jobs, &order), "seed {seed}");
        }
    }
}

//! List scheduling: SG with β = 0, in any order.

use crate::control::Control;
use crate::error::Result;
use crate::lists::in_order;
use crate::scheduling::greedy::selection::{Ranked, Selection};
use crate::scheduling::model::{Jobs, Time};
use crate::scheduling::simulate::Timers;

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
    let arrivals = arrivals(order, |job| not_before[job].max(jobs.release()[job]));
    let mut arrivals = arrivals.iter().filter(|&&(_, rank)| length[rank as usize] > 0).peekable();
    let mut selection = Ranked::for_list(jobs, order);
    let mut running = Timers::default();
    let mut start = jobs.release().to_vec();
    loop {
        let next_arrival = arrivals.peek().map(|&&(time, _)| time);
        let Some(now) = running.earliest().into_iter().chain(next_arrival).min() else {
            return Ok(start);
        };
        while let Some(rank) = running.pop_due(now) {
            selection.finish(rank);
        }
        while let Some(&(_, rank)) = arrivals.next_if(|&&(time, _)| time == now) {
            selection.release(rank);
        }
        while let Some(rank) = selection.best_candidate() {
            selection.start(rank);
            let job = order[rank as usize] as usize;
            start[job] = now;
            on_start(job, now)?;
            running.set(now + length[rank as usize], rank);
        }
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

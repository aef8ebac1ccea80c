//! List scheduling: SG with β = 0, in any order.

use super::offline::arrivals;
use super::selection::{Ranked, Selection};
use super::timers::Timers;
use crate::control::Control;
use crate::error::Result;
use crate::lists::in_order;
use crate::scheduling::{Jobs, Time};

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

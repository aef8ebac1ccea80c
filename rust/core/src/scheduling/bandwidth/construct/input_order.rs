//! What happens without a plan: whatever has its slots starts, in the order of the input.

use super::{Timing, Transfers};
use crate::control::Control;
use crate::error::Result;
use crate::lists::places;
use crate::scheduling::simulate::selection::{Ranked, Selection};
use crate::scheduling::simulate::{Execution, Readiness, SharedBandwidth};

/// Without slots all jobs run at once, and each finish changes the speeds of most others. So only so
/// many speeds are computed exactly. After that, a link's load may be off by this part.
const EXACT_VISITS: u64 = 20_000_000;
const ERROR: f64 = 0.01;

pub fn play_input_order(
    transfers: Transfers<'_>,
    order: &[u32],
    control: &Control,
) -> Result<Timing> {
    let Transfers { jobs, network, release, origin, .. } = transfers;
    let (rank, mut selection) = (places(order), Ranked::for_list(jobs, order));
    let released = |job: u32| (release[job as usize], job);
    let mut readiness = Readiness::by_time(jobs, |job| release[job as usize]);
    let (mut execution, mut plan) =
        (SharedBandwidth::new(network, origin), Timing::empty(jobs.len()));
    let mut next = Some(origin);
    while let Some(now) = next {
        control.checkpoint()?;
        if execution.shares().visits() > EXACT_VISITS {
            execution.tolerate(ERROR);
        }
        while let Some(job) = execution.pop_finished(now) {
            plan.finish[job as usize] = now;
            selection.finish(rank[job as usize]);
            readiness.on_finish(jobs.successors(job), released);
        }
        while let Some(job) = readiness.pop(now) {
            if jobs.length()[job as usize] > 0 {
                selection.release(rank[job as usize]);
            } else {
                (plan.start[job as usize], plan.finish[job as usize]) = (now, now);
                readiness.on_finish(jobs.successors(job), released);
            }
        }
        while let Some(place) = selection.best_candidate() {
            selection.start(place);
            execution.start(order[place as usize], now);
            plan.start[order[place as usize] as usize] = now;
        }
        next = execution.next_finish().into_iter().chain(readiness.next_time()).reduce(f64::min);
    }
    Ok(plan)
}

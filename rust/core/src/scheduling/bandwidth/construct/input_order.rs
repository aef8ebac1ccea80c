//! What happens without a plan: whatever has its slots starts, in the order of the input.

use super::{Timing, Transfers};
use crate::control::Control;
use crate::error::Result;
use crate::scheduling::simulate::selection::{Ranked, Selection};
use crate::scheduling::simulate::{Execution, Readiness, SharedBandwidth};

/// Without slots all jobs run at once, and each finish changes the speeds of most others. So only so
/// many speeds are computed exactly. After that, a link's load may be off by this part.
pub const EXACT_VISITS: u64 = 20_000_000;
const ERROR: f64 = 0.01;

/// `watch` is told of each start of a job with a length, and of the visits so far. An error from
/// there ends the work.
pub fn play_input_order(
    transfers: Transfers<'_>,
    mut watch: impl FnMut(u32, f64, u64) -> Result<()>,
    control: &Control,
) -> Result<Timing> {
    let Transfers { jobs, network, release, origin, .. } = transfers;
    let mut selection = Ranked::for_list(jobs, &(0..jobs.len() as u32).collect::<Vec<_>>());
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
            selection.finish(job);
            readiness.on_finish(jobs.successors(job), released);
        }
        while let Some(job) = readiness.pop(now) {
            if jobs.length()[job as usize] > 0 {
                selection.release(job);
            } else {
                (plan.start[job as usize], plan.finish[job as usize]) = (now, now);
                readiness.on_finish(jobs.successors(job), released);
            }
        }
        while let Some(job) = selection.best_candidate() {
            watch(job, now, execution.shares().visits())?;
            selection.start(job);
            execution.start(job, now);
            plan.start[job as usize] = now;
        }
        next = execution.next_finish().into_iter().chain(readiness.next_time()).reduce(f64::min);
    }
    Ok(plan)
}

//! What happens without a plan: whatever has its slots starts, in the order of the input.

use super::readiness::Readiness;
use super::{Plan, Transfers};
use crate::control::Control;
use crate::error::{Error, Result};
use crate::scheduling::greedy::selection::{Ranked, Selection};
use crate::scheduling::simulate::{Execution, SharedBandwidth};

/// Without slots all jobs run at once, and each finish changes the speeds of most others.
#[derive(Debug, Clone, Copy)]
pub struct Fidelity {
    /// How many speeds may be computed exactly.
    pub exact_visits: u64,
    /// By what part of its bandwidth a link's load may be off after that. `None` gives up instead.
    pub error: Option<f64>,
}

pub fn play_input_order(
    transfers: Transfers<'_>,
    order: &[u32],
    fidelity: Fidelity,
    control: &Control,
) -> Result<Plan> {
    let Transfers { jobs, network, origin, .. } = transfers;
    let mut rank = vec![0; order.len()];
    order.iter().zip(0..).for_each(|(&job, place)| rank[job as usize] = place);
    let (mut readiness, mut selection) =
        (Readiness::new(transfers, false), Ranked::for_list(jobs, order));
    let (mut execution, mut plan) =
        (SharedBandwidth::new(network, origin), Plan::empty(jobs.len()));
    let mut next = Some(origin);
    while let Some(now) = next {
        control.checkpoint()?;
        if execution.shares().visits() > fidelity.exact_visits {
            execution.tolerate(fidelity.error.ok_or(Error::Interrupted)?);
        }
        while let Some(job) = execution.pop_finished(now) {
            plan.finish[job as usize] = now;
            selection.finish(rank[job as usize]);
            readiness.on_finish(job, now);
        }
        while let Some(job) = readiness.pop(now) {
            if jobs.length()[job as usize] > 0 {
                selection.release(rank[job as usize]);
            } else {
                (plan.start[job as usize], plan.finish[job as usize]) = (now, now);
                readiness.on_finish(job, now);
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

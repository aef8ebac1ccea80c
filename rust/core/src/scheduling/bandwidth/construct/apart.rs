//! A plan in which no job slows another down. It needs no simulation, so it is there at once.

use super::{Timing, Transfers};
use crate::control::Control;
use crate::error::Result;
use crate::scheduling::simulate::Timers;

/// Appends the jobs that `plan` lacks, in `order`, after all that it has.
///
/// A resource is split into as many lanes as it can serve jobs at their top speeds, and a job
/// takes the lane that is free first on each of its resources.
pub fn keep_apart(
    transfers: Transfers<'_>,
    order: &[u32],
    mut plan: Timing,
    control: &Control,
) -> Result<Timing> {
    let Transfers { jobs, network, resources, release, origin } = transfers;
    let from = plan.finish.iter().copied().fold(origin, f64::max);
    let mut unused = lanes(transfers);
    let mut busy_until = vec![Timers::<f64, ()>::default(); unused.len()];
    for (step, &job) in jobs.in_topological(order).iter().enumerate() {
        if step % 1024 == 0 {
            control.checkpoint()?;
        }
        let at = job as usize;
        if !plan.start[at].is_nan() {
            continue;
        }
        let links = if jobs.length()[at] > 0 { &network.links[at] } else { &[] };
        let cap =
            resources.needs()[at].iter().filter(|&&it| it as usize >= network.bandwidth.len());
        let held = links.iter().chain(cap).map(|&resource| resource as usize);
        let before = jobs.predecessors(job).iter().map(|&other| plan.finish[other as usize]);
        let mut start = before.fold(release[at].max(from), f64::max);
        for resource in held.clone() {
            if unused[resource] > 0 {
                unused[resource] -= 1;
            } else if let Some(free) = busy_until[resource].earliest() {
                busy_until[resource].pop_due(free);
                start = start.max(free);
            }
        }
        // Rounded up, since the next job must not meet the last of this one's data.
        let duration = network.least_duration(at);
        let sum = start + duration;
        let finish = if sum - start < duration { sum.next_up() } else { sum };
        held.for_each(|resource| busy_until[resource].set(finish, ()));
        (plan.start[at], plan.finish[at]) = (start, finish);
    }
    Ok(plan)
}

fn lanes(Transfers { network, resources, .. }: Transfers<'_>) -> Vec<u32> {
    let mut lanes = vec![u32::MAX; resources.count()];
    for &resource in resources.needs().items() {
        lanes[resource as usize] = resources.slots()[resource as usize];
    }
    for (links, top_speed) in network.links.iter().zip(&network.top_speed) {
        for link in links.iter().map(|&link| link as usize) {
            lanes[link] = lanes[link].min((network.bandwidth[link] / top_speed) as u32);
        }
    }
    lanes
}

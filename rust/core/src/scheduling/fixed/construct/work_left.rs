//! How much work must still follow once a job starts. Rules for the last finish go by it.

use crate::scheduling::fixed::Frontier;
use crate::scheduling::model::{Contention, Jobs, Time};
use crate::sorting::sorted_by_key;

/// For each job, the least time from its start to the end of all, if each resource on its own
/// serves its jobs in `order`. It is found by scheduling backward from the end.
pub fn work_left(jobs: &Jobs, order: &[u32]) -> Vec<Time> {
    let (mut backward, mut left) = (Frontier::new(jobs), vec![0; jobs.len()]);
    for &job in jobs.in_topological(order).iter().rev() {
        let length = jobs.length()[job as usize];
        let tail = jobs.successors(job).iter().map(|&next| left[next as usize]).max().unwrap_or(0);
        let mut most = tail + length;
        if let Contention::Resources(resources) = jobs.contention() {
            for &resource in &resources.needs()[job as usize] {
                let free = backward.free(resource);
                backward.occupy(resource, free, free + length);
                most = most.max(free + length);
            }
        }
        left[job as usize] = most;
    }
    left
}

/// All jobs by falling `amount`.
pub fn most_first(amount: impl Iterator<Item = Time>) -> Vec<u32> {
    let keys: Vec<Time> = amount.map(|amount| !amount).collect();
    sorted_by_key(0..keys.len() as u32, &keys)
}

/// The order that favors the resources with most work left, and on each the largest job. Jobs that
/// are not released when a job is count as work that follows it.
pub fn most_work_left_first(jobs: &Jobs) -> Vec<u32> {
    let mut order = most_first(jobs.length().iter().copied());
    order.sort_by_key(|&job| jobs.release()[job as usize]);
    most_first(work_left(jobs, &order).into_iter())
}

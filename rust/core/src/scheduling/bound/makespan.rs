//! A lower bound on the last finish.

use super::Relaxation;
use crate::scheduling::model::Time;

/// No schedule ends sooner: a job takes its length, and a machine its load.
pub fn makespan_bound(relaxation: &Relaxation<'_>) -> Time {
    let mut first_release = vec![Time::MAX; relaxation.slots.len()];
    let mut load = vec![0; relaxation.slots.len()];
    let mut bound = 0;
    for (job, machines) in relaxation.needs.iter().enumerate() {
        bound = bound.max(relaxation.head(job) + relaxation.length(job));
        for &machine in machines {
            let at = machine as usize;
            first_release[at] = first_release[at].min(relaxation.release(job, machine));
            load[at] += relaxation.work(job, machine);
            bound = bound.max(first_release[at] + load[at] / Time::from(relaxation.slots[at]));
        }
    }
    bound
}

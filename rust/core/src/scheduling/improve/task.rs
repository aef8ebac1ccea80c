//! What every local search is given.

use crate::control::{Allowance, Control};
use crate::scheduling::model::{Aim, Schedule};

#[derive(Clone, Copy)]
pub struct Task<'a> {
    pub aim: Aim<'a>,
    pub allowance: Allowance,
    pub control: &'a Control,
    /// Takes each schedule that the search comes to, and says whether its cost is proved least.
    pub report: &'a (dyn Fn(&Schedule) -> bool + Sync),
}

impl Task<'_> {
    /// Whether some job has a length, and the allowance has at least so many steps for each job.
    pub(super) fn is_worth_starting(&self, steps_per_job: u64) -> bool {
        let jobs = self.aim.jobs;
        self.allowance.steps() >= steps_per_job * jobs.effort() as u64
            && jobs.length().iter().any(|&length| length > 0)
    }

    /// How many walkers to run side by side: `if_counted` unless the allowance is timed. Each copies
    /// the schedule, so there are fewer if they would hold more than `most_copied_jobs`.
    pub(super) fn walkers(&self, if_counted: usize, most_copied_jobs: usize) -> usize {
        self.allowance.workers(if_counted).min(most_copied_jobs / self.aim.jobs.len()).max(1)
    }

    /// The share of the allowance that is used up once `steps` have been taken.
    pub(super) fn spent(&self, steps: u64) -> f64 {
        self.allowance.spent(steps, self.control)
    }
}

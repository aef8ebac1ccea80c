//! How the work of a solve under shared bandwidth is shared out. A *pass* builds one plan.

use super::annealing;
use crate::scheduling::bound;
use crate::scheduling::construct::sharing::Fidelity;

#[derive(Debug, Clone, Copy)]
pub struct Parameters {
    pub bound: bound::Parameters,
    pub annealing: annealing::Parameters,
    /// The share of a time limit that goes to annealing, on an input that is small enough for it.
    pub time_for_annealing: f64,
    /// What a pass takes to place one job, in the steps of `control::Budget`.
    pub steps_per_placement: u64,
    /// The first round's work. More improves inputs of up to a few thousand jobs, and slows them.
    pub steps: u64,
    /// The most passes for each job in the first round. It keeps tiny inputs quick.
    pub most_passes_per_job: u64,
    /// The fewest passes in the first round, and the fewest while the plan is late.
    pub fewest_passes: u64,
    pub fewest_passes_if_late: u64,
    /// The passes that run side by side place about so many jobs. More keeps more threads busy,
    /// and learns less from each pass.
    pub jobs_per_batch: usize,
    /// So many passes vary only the settings. Of the later ones, this share moves single jobs.
    pub passes_on_settings: u64,
    pub share_of_nudges: f64,
    /// The share of the passes that try to end sooner at any cost, while that can still matter.
    pub share_for_the_end: f64,
    /// `FinishBy::Earliest` may end later than the earliest plan by this part of its span.
    pub leeway_of_earliest: f64,
    /// The time kept for finishing stopped work, over that of the first plan.
    pub time_for_finishing: f64,
    /// Input order is tried as a plan unless it takes more visits of the simulator for each job.
    pub visits_per_job: u64,
    /// How exactly input order is played when it is only there to be compared with.
    pub unplanned: Fidelity,
}

impl Default for Parameters {
    fn default() -> Self {
        Self {
            bound: bound::Parameters::default(),
            annealing: annealing::Parameters::default(),
            time_for_annealing: 0.7,
            steps_per_placement: 60,
            steps: 6_000_000,
            most_passes_per_job: 40,
            fewest_passes: 2,
            fewest_passes_if_late: 4,
            jobs_per_batch: 1000,
            passes_on_settings: 60,
            share_of_nudges: 0.7,
            share_for_the_end: 0.3,
            leeway_of_earliest: 0.01,
            time_for_finishing: 0.7,
            visits_per_job: 100,
            unplanned: Fidelity { exact_visits: 20_000_000, error: Some(0.01) },
        }
    }
}

impl Parameters {
    pub fn steps_per_pass(&self, jobs: usize) -> u64 {
        self.steps_per_placement * jobs.max(1) as u64
    }

    /// The steps of the first round.
    pub fn first_steps(&self, jobs: usize) -> u64 {
        let each = self.steps_per_pass(jobs);
        each * (self.steps / each)
            .min(self.most_passes_per_job * jobs as u64)
            .max(self.fewest_passes)
    }

    pub fn passes_per_batch(&self, jobs: usize) -> usize {
        2 * (self.jobs_per_batch / (2 * jobs.max(1))).clamp(1, 4)
    }
}

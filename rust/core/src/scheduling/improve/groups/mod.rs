//! Local search for groups: annealing on smoothed last finishes, by turns with justification.

mod justification;
mod soft_finish;
mod ties;
mod walk;

use rayon::prelude::*;

use self::walk::{Setting, Walker};
use super::Task;
use super::chains::Chains;
use super::neighbors::Neighbors;
use super::timetable::Precedence;
use crate::scheduling::model::{Groups, Schedule, Sharing};

/// Blurs and temperatures are in a group's *scale*: about the length of the jobs around it.
#[derive(Debug, Clone, Copy)]
pub struct Parameters {
    /// With fewer steps than this for each job, the search would not pay for setting up.
    pub fewest_steps_per_job: u64,
    /// The most jobs in the schedules that are worked on side by side. It trades memory for cores.
    pub most_copied_jobs: usize,
    /// After each stage all walkers go on from the best of them. More stages leave less variety.
    pub stages: usize,
    /// How often each job is tried between two justifications.
    pub sweeps: usize,
    /// How far a group's scale follows the length of its own jobs, and not that of all, up to 1.
    pub own_scale: f64,
    /// The first and last blur. More lets a move gain from jobs that are not yet the last of their
    /// group, and strays from the real cost.
    pub widest_blur: f64,
    pub narrowest_blur: f64,
    /// The first and last temperature. Heat explores, and takes moves to repair.
    pub hottest: f64,
    pub coldest: f64,
    /// With fewer steps than this for each job, the search starts cooler.
    pub ample_steps_per_job: f64,
    /// How much a move may lose while its effects are worked out. More finds more, and is slower.
    pub loss_on_the_way: f64,
    /// What a job's tick after the deadline costs, in mean weights of a group.
    pub penalty: f64,
    /// The share of the work that lets single jobs finish sooner where no group is later for it.
    pub share_for_ties: f64,
}

impl Default for Parameters {
    fn default() -> Self {
        Self {
            fewest_steps_per_job: 4,
            most_copied_jobs: 2_000_000,
            stages: 16,
            sweeps: 2,
            own_scale: 0.75,
            widest_blur: 4.0,
            narrowest_blur: 0.3,
            hottest: 1.5,
            coldest: 0.01,
            ample_steps_per_job: 100_000.0,
            loss_on_the_way: 0.5,
            penalty: 2.0,
            share_for_ties: 0.1,
        }
    }
}

/// Reports ever better schedules. Once the report says that the cost is least, only ties are broken.
pub fn improve_groups(task: Task<'_>, groups: &Groups, from: Schedule, parameters: &Parameters) {
    if !task.is_worth_starting(parameters.fewest_steps_per_job) {
        return;
    }
    let setting = Setting::new(task, groups, parameters);
    match task.aim.jobs.sharing() {
        Sharing::Resources(resources) => search(&setting, from, || Chains::new(resources)),
        Sharing::Conflicts(conflicts) => search(&setting, from, || Neighbors::new(conflicts)),
    }
}

fn search<P: Precedence + Send>(
    setting: &Setting<'_>,
    from: Schedule,
    precedence: impl Fn() -> P + Sync,
) {
    let (task, Parameters { most_copied_jobs, stages, .. }) = (setting.task, *setting.parameters);
    let count = task.walkers(1, most_copied_jobs);
    let walker =
        |stream: usize| Walker::new(setting, precedence(), task.control.rng(stream as u64));
    let mut walkers: Vec<_> = (0..count).into_par_iter().map(walker).collect();
    let (mut best, mut current) = (from.clone(), from);
    for stage in 1..=stages {
        let until = stage as f64 / stages as f64;
        let ends = walkers.par_iter_mut().map(|walker| walker.walk(&current, until));
        current = ends.min_by_key(|end| end.score).expect("there is a walker");
    }
    for found in walkers.into_iter().filter_map(|walker| walker.best) {
        best = std::cmp::min_by_key(best, found, |schedule| schedule.score);
    }
    ties::break_ties(setting, best, precedence());
}

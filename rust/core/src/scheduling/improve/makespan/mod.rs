//! Local search for the makespan.
//!
//! Only a few jobs decide the makespan, so moves that touch a job and its neighbors seldom change
//! it. This annealing changes the order of the jobs, builds the whole schedule anew, and then packs
//! it against its other end, which is known as justification. A best schedule may need a gap that
//! packing would close, so small inputs also get a depth-first search.

mod branching;
mod rebuilding;
mod recoloring;
mod repair;
mod timeline;
mod walker;

use rayon::prelude::*;

use self::rebuilding::Rebuilder;
use self::recoloring::drop_rounds;
pub use self::repair::repair;
use self::timeline::Timelines;
use self::walker::Walker;
use super::Task;
use crate::scheduling::model::{Jobs, Schedule};

#[derive(Debug, Clone, Copy)]
pub struct Parameters {
    /// With fewer steps than this for each job, there would be hardly a move, and no search begins.
    pub fewest_steps_per_job: u64,
    /// The first round's work for each walker: for each pair of jobs, and in all.
    pub steps_per_pair: u64,
    pub most_steps: u64,
    /// The walkers report together, so that the result does not depend on which is quicker. More
    /// steps in between make them wait less for each other, and see later that the bound is met.
    pub steps_per_report: u64,
    /// The searches that run side by side without a time limit.
    pub walkers: usize,
    /// The most jobs in all walkers together. It trades memory for cores.
    pub most_copied_jobs: usize,
    /// After each stage, a walker that is behind goes on from the best schedule.
    pub stages: usize,
    /// The share of the moves that build by list scheduling. It leaves no resource idle that could
    /// work, which large inputs need. Gap insertion can wait, which the best plans of small ones do.
    pub list_share: f64,
    /// The share of the moves that advance all jobs in the way of a last one, and swap none.
    pub wide_share: f64,
    /// The chance of one more swap in a move. A single swap is often undone by the packing.
    pub further_swap: f64,
    /// The most that a wide move advances jobs, in mean lengths.
    pub reach: f64,
    /// The temperature, in mean lengths. It is divided by the root of the number of jobs.
    pub heat: f64,
    /// The same in the repair of a late schedule, which should stay near where it began.
    pub heat_of_repair: f64,
    /// In a repair, a tick of the mean finish counts as so many ticks after the deadline. More finds
    /// cheaper schedules, and fewer that are in time.
    pub price_of_mean: f64,
    /// Up to this size, half of the work goes to depth-first search, whose nodes read all the input.
    pub most_size_to_branch: usize,
    /// The nodes of one such search. Fewer give more fresh starts, and must still reach the leaves.
    pub nodes_per_search: usize,
}

impl Default for Parameters {
    fn default() -> Self {
        Self {
            fewest_steps_per_job: 50,
            steps_per_pair: 600,
            most_steps: 800_000,
            steps_per_report: 200_000,
            walkers: 2,
            most_copied_jobs: 2_000_000,
            stages: 4,
            list_share: 0.5,
            wide_share: 0.3,
            further_swap: 0.7,
            reach: 3.0,
            heat: 1.2,
            heat_of_repair: 0.4,
            price_of_mean: 8.0,
            most_size_to_branch: 1000,
            nodes_per_search: 1000,
        }
    }
}

impl Parameters {
    /// The steps of the first round.
    pub fn first_steps(&self, jobs: &Jobs) -> u64 {
        self.steps_per_pair.saturating_mul((jobs.len() as u64).pow(2)).min(self.most_steps)
    }
}

/// Searches for a schedule that ends before `from` does, and reports each record.
pub fn shorten(task: Task<'_>, mut from: Schedule, parameters: &Parameters) {
    if !task.is_worth_starting(parameters.fewest_steps_per_job) || drop_rounds(task, &from) {
        return;
    }
    let Task { aim, allowance, control, report } = task;
    let timelines = Timelines::new(aim.jobs);
    let walker = |stream| {
        Walker::new(aim, Rebuilder::new(&timelines, parameters, control.rng(stream as u64)), &from)
    };
    let count = task.walkers(parameters.walkers, parameters.most_copied_jobs);
    let mut walkers: Vec<_> = (0..count).map(walker).collect();
    let (mut steps, mut stage) = (0, 0);
    while task.spent(steps) < 1.0 && !control.should_stop() {
        steps += parameters.steps_per_report.min(allowance.steps().div_ceil(4));
        let records: Vec<_> = walkers.par_iter_mut().map(|it| it.walk(steps, control)).collect();
        if let Some(record) = records.into_iter().flatten().min_by_key(|record| record.score)
            && record.score < from.score
        {
            from = record;
            if report(&from) {
                return;
            }
        }
        let reached = (task.spent(steps) * parameters.stages as f64) as usize;
        if std::mem::replace(&mut stage, reached) < reached {
            for walker in &mut walkers {
                walker.catch_up(&from);
            }
        }
    }
}

//! What makes one schedule better than another. Searches and bounds ask here what a time costs.

use super::{Groups, Jobs, MAX_TIME, Time};

/// What is added up, in the cost units of the jobs.
#[derive(Debug, Clone, Copy)]
pub enum Objective<'a> {
    /// The weighted finishes of the jobs.
    Jobs,
    /// The weighted last finishes of the groups.
    Groups(&'a Groups),
    /// The last finish of all, times a weight.
    Makespan(u64),
}

#[derive(Debug, Clone, Copy)]
pub struct Aim<'a> {
    pub jobs: &'a Jobs,
    pub objective: Objective<'a>,
    /// The time by which all jobs should be done. `MAX_TIME` is no limit.
    pub deadline: Time,
}

/// How good a schedule is. Less is better, and the fields count in this order.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Score {
    /// How long after the deadline the last job ends.
    pub overrun: Time,
    pub cost: u128,
    /// The weighted finishes of the single jobs.
    pub job_cost: u128,
    pub makespan: Time,
}

/// A valid start for each job, and its score.
#[derive(Debug, Clone)]
pub struct Schedule {
    pub start: Vec<Time>,
    pub score: Score,
}

impl<'a> Aim<'a> {
    /// The cost that the jobs define, without a deadline.
    pub fn new(jobs: &'a Jobs) -> Self {
        let objective = match jobs.groups() {
            None => Objective::Jobs,
            Some(groups) if groups.count() == 1 => Objective::Makespan(groups.weight()[0]),
            Some(groups) if groups.count() == jobs.len() => Objective::Jobs,
            Some(groups) => Objective::Groups(groups),
        };
        Self { jobs, objective, deadline: MAX_TIME }
    }

    pub fn earliest_end(jobs: &'a Jobs) -> Self {
        Self { jobs, objective: Objective::Makespan(1), deadline: MAX_TIME }
    }

    pub fn has_deadline(&self) -> bool {
        self.deadline < MAX_TIME
    }

    pub fn evaluate(&self, start: Vec<Time>) -> Schedule {
        Schedule { score: self.score(self.jobs.finishes(&start)), start }
    }

    /// The score of these finish times, which are in the order of the jobs.
    pub fn score(&self, finish: impl Iterator<Item = Time> + Clone) -> Score {
        let job_cost = weighted_sum(finish.clone(), self.jobs.weight());
        let makespan = finish.clone().max().unwrap_or(0);
        let cost = match self.objective {
            Objective::Jobs => job_cost,
            Objective::Groups(groups) => {
                weighted_sum(groups.last_finishes(finish).into_iter(), groups.weight())
            }
            Objective::Makespan(_) => self.cost_at(makespan),
        };
        Score { overrun: makespan.saturating_sub(self.deadline), cost, job_cost, makespan }
    }

    /// The score if every job started at its release and were `haste` ticks shorter. No schedule
    /// scores less.
    pub fn score_without_waits(&self, haste: Time) -> Score {
        let grid = self.jobs.grid();
        let finish = |job| grid.release_below(job) + grid.length_below(job).saturating_sub(haste);
        self.score((0..self.jobs.len()).map(finish))
    }

    /// The cost if all jobs finish at `time`.
    pub fn cost_at(&self, time: Time) -> u128 {
        let weight = match self.objective {
            Objective::Jobs => self.jobs.weight().iter().sum(),
            Objective::Groups(groups) => groups.weight().iter().sum(),
            Objective::Makespan(weight) => weight,
        };
        u128::from(weight) * u128::from(time)
    }

    /// The part of every cost that is incurred before the first release.
    pub fn sunk_cost(&self) -> u128 {
        self.cost_at(self.jobs.grid().origin())
    }

    /// What it adds to the cost of the single jobs if a finish moves from `old` to `new`. A tick
    /// after the deadline costs `penalty` more.
    #[inline]
    pub fn change(&self, job: u32, old: Time, new: Time, penalty: f64) -> f64 {
        let later = |old: Time, new: Time| (new as i64 - old as i64) as f64;
        self.jobs.weight()[job as usize] as f64 * later(old, new)
            + penalty * later(old.max(self.deadline), new.max(self.deadline))
    }

    /// What it costs if an average job waits for another.
    pub fn typical_delay(&self) -> f64 {
        let mean = |column: &[u64]| column.iter().sum::<u64>() as f64 / self.jobs.len() as f64;
        mean(self.jobs.length()) * mean(self.jobs.weight())
    }
}

fn weighted_sum(times: impl Iterator<Item = Time>, weights: &[u64]) -> u128 {
    times.zip(weights).map(|(time, &weight)| u128::from(time) * u128::from(weight)).sum()
}

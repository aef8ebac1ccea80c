//! What makes one plan better than another. Nothing else judges cost or lateness.

use super::{Groups, Jobs, MAX_TIME, Moment, Time};

/// How much later than the earliest end that was found a plan may end, to lower its cost.
const LEEWAY_OF_EARLIEST: f64 = 0.01;
/// A simulated finish can be off by so many ticks.
const TICKS_OF_SIMULATION: Time = 4;
/// A gap below one part in so many of the cost after the releases is put down to rounding.
const PARTS_OF_ROUNDING: u128 = 1_000_000_000;

/// When the last job should be done.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum FinishBy {
    Whenever,
    /// About as early as the solver can manage.
    Earliest,
    Time(Moment),
}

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
    /// The first release.
    pub origin: Time,
    /// The weights of the objective in all, and those of the single jobs.
    weight: u64,
    job_weight: u64,
}

/// How good a plan is. Less is better, and the fields count in this order.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Score {
    /// How long after the deadline the last job ends.
    pub overrun: Time,
    pub cost: u128,
    /// The weighted finishes of the single jobs.
    pub job_cost: u128,
    pub makespan: Time,
}

/// A valid plan in any form, and its score.
#[derive(Debug, Clone)]
pub struct Scored<P> {
    pub plan: P,
    pub score: Score,
}

/// For jobs of fixed length, a plan is a start for each.
pub type Starts = Vec<Time>;
pub type Schedule = Scored<Starts>;

impl<'a> Aim<'a> {
    /// The cost that the jobs define, without a deadline.
    pub fn new(jobs: &'a Jobs) -> Self {
        let objective = match jobs.groups() {
            None => Objective::Jobs,
            Some(groups) if groups.count() == 1 => Objective::Makespan(groups.weight()[0]),
            Some(groups) if groups.count() == jobs.len() => Objective::Jobs,
            Some(groups) => Objective::Groups(groups),
        };
        Self::of(jobs, objective)
    }

    pub fn of(jobs: &'a Jobs, objective: Objective<'a>) -> Self {
        let job_weight = jobs.weight().iter().sum();
        let weight = match objective {
            Objective::Jobs => job_weight,
            Objective::Groups(groups) => groups.weight().iter().sum(),
            Objective::Makespan(weight) => weight,
        };
        let origin = jobs.grid().origin();
        Self { jobs, objective, deadline: MAX_TIME, origin, weight, job_weight }
    }

    /// The same for some of the jobs, which have kept their groups and their times.
    pub fn for_part<'b>(&self, part: &'b Jobs) -> Aim<'b> {
        let objective = match (self.objective, part.groups()) {
            (Objective::Groups(_), Some(groups)) => Objective::Groups(groups),
            (Objective::Makespan(weight), _) => Objective::Makespan(weight),
            _ => Objective::Jobs,
        };
        Aim::of(part, objective).with_deadline(self.deadline)
    }

    pub fn with_deadline(self, deadline: Time) -> Self {
        Self { deadline, ..self }
    }

    /// The deadline of [`FinishBy::Earliest`], if no plan was found that ends before `end`.
    pub fn near(&self, end: Time) -> Time {
        end + (LEEWAY_OF_EARLIEST * end.saturating_sub(self.origin) as f64) as Time
    }

    pub fn has_deadline(&self) -> bool {
        self.deadline < MAX_TIME
    }

    pub fn is_makespan(&self) -> bool {
        matches!(self.objective, Objective::Makespan(_))
    }

    pub fn evaluate(&self, start: Starts) -> Schedule {
        Scored { score: self.score(self.jobs.finishes(&start)), plan: start }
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
        self.score_of_totals(cost, job_cost, makespan)
    }

    pub fn score_of_totals(&self, cost: u128, job_cost: u128, makespan: Time) -> Score {
        Score { overrun: makespan.saturating_sub(self.deadline), cost, job_cost, makespan }
    }

    /// A score that was taken under another deadline.
    pub fn rejudged(&self, score: Score) -> Score {
        self.score_of_totals(score.cost, score.job_cost, score.makespan)
    }

    /// The cost if every job started at its release. No plan costs less.
    pub fn cost_without_waits(&self) -> u128 {
        let (grid, error) = (self.jobs.grid(), self.jobs.network().map_or(0, |_| self.error()));
        let finish = |job| grid.release_below(job) + grid.length_below(job).saturating_sub(error);
        self.score((0..self.jobs.len()).map(finish)).cost
    }

    /// Whether a cost meets the bound, but for rounding, which is up for one and down for the other.
    /// Whole numbers are not rounded.
    pub fn meets(&self, cost: u128, lower_bound: u128) -> bool {
        let excess = cost.saturating_sub(lower_bound + self.cost_at(2 * self.error()));
        let is_rounded = self.error() > 0 || !self.jobs.weights().are_integers();
        let is_within = |part: u128| excess <= part / PARTS_OF_ROUNDING;
        // Late releases can be nearly all of a cost. It takes a pass to leave them out.
        let at_releases = || self.score(self.jobs.release().iter().copied()).cost;
        excess == 0
            || (is_rounded
                && is_within(self.own_part(cost))
                && is_within(cost.saturating_sub(at_releases())))
    }

    /// The cost if all jobs finish at `time`.
    pub fn cost_at(&self, time: Time) -> u128 {
        u128::from(self.weight) * u128::from(time)
    }

    /// The part of every cost that is incurred before the first release.
    pub fn sunk_cost(&self) -> u128 {
        self.cost_at(self.origin)
    }

    /// The part of a cost that is incurred after it.
    pub fn own_part(&self, cost: u128) -> u128 {
        cost.saturating_sub(self.sunk_cost())
    }

    /// How late a plan ends, as a part of the time from the first release to the deadline.
    pub fn lateness(&self, score: Score) -> f64 {
        let allowed = self.deadline.saturating_sub(self.origin).max(1);
        self.rejudged(score).overrun as f64 / allowed as f64
    }

    /// A score as one number, for a search that trades cost against lateness. It is the logarithm of
    /// the cost, in which ending one percent late counts as `fine` percent.
    pub fn fined(&self, score: Score, fine: f64) -> f64 {
        /// The weight of the single jobs, which breaks ties between plans for groups.
        const TIES: f64 = 0.05;
        let sunk_on_jobs = u128::from(self.job_weight) * u128::from(self.origin);
        let on_jobs = score.job_cost.saturating_sub(sunk_on_jobs) as f64;
        let cost = self.own_part(score.cost) as f64;
        cost.ln_1p() + TIES * on_jobs.ln_1p() + fine * self.lateness(score)
    }

    /// What it adds to the cost of the single jobs if a finish moves from `old` to `new`. A tick
    /// after the deadline costs `penalty` more.
    #[inline]
    pub fn change(&self, job: u32, old: Time, new: Time, penalty: f64) -> f64 {
        let later = (new as i64 - old as i64) as f64;
        self.jobs.weight()[job as usize] as f64 * later + penalty * self.added_overrun(old, new)
    }

    /// How many more ticks after the deadline a finish is if it moves from `old` to `new`.
    #[inline]
    pub fn added_overrun(&self, old: Time, new: Time) -> f64 {
        (new.max(self.deadline) as i64 - old.max(self.deadline) as i64) as f64
    }

    /// What it costs if an average job waits for another.
    pub fn typical_delay(&self) -> f64 {
        self.jobs.mean_length() * (self.job_weight as f64 / self.jobs.len() as f64)
    }

    /// By how many ticks a finish on the grid can differ from the true one.
    fn error(&self) -> Time {
        match self.jobs.network() {
            Some(_) => TICKS_OF_SIMULATION,
            None => self.jobs.grid().real_times().map_or(0, |_| 1),
        }
    }
}

fn weighted_sum(times: impl Iterator<Item = Time>, weights: &[u64]) -> u128 {
    times.zip(weights).map(|(time, &weight)| u128::from(time) * u128::from(weight)).sum()
}

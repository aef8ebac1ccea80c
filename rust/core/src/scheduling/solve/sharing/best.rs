//! The best plan and the best bounds so far.

use super::front::Front;
use crate::control::{Control, Progress};
use crate::scheduling::construct::sharing::Plan;
use crate::scheduling::model::{Aim, MAX_TIME, Score, Time};
use crate::scheduling::solve::deadline::{FinishBy, on_grid};

/// A float's length, and a finish, can be off by so many ticks.
const ROUNDING_TICKS: Time = 4;
/// A gap below this part of the cost is put down to rounding.
const ROUNDING: f64 = 1e-9;

pub struct Best<'a> {
    /// Its deadline is not set, as that of `FinishBy::Earliest` moves.
    pub aim: Aim<'a>,
    pub finish_by: FinishBy,
    /// The first release.
    pub origin: Time,
    pub lower_bound: u128,
    pub makespan_bound: Time,
    leeway_of_earliest: f64,
    /// The plans that may yet turn out best, and how each came about. The last is the best now.
    plans: Front<(Plan, &'static str)>,
}

impl<'a> Best<'a> {
    pub fn new(aim: Aim<'a>, finish_by: FinishBy, leeway_of_earliest: f64, first: Plan) -> Self {
        let origin = aim.jobs.grid().origin();
        let Score { cost: lower_bound, makespan, .. } = aim.score_without_waits(ROUNDING_TICKS);
        let plans = Front::new();
        let mut best = Self {
            aim,
            finish_by,
            origin,
            lower_bound,
            makespan_bound: makespan,
            leeway_of_earliest,
            plans,
        };
        best.offer(best.score_of(&first), first, "fixed order, without overlap");
        best
    }

    /// A new start with the same bounds.
    pub fn for_the_earliest_end(&self, first: Plan) -> Self {
        let Self { aim, lower_bound, makespan_bound, leeway_of_earliest, .. } = *self;
        Self {
            lower_bound,
            makespan_bound,
            ..Self::new(aim, FinishBy::Earliest, leeway_of_earliest, first)
        }
    }

    pub fn take_plans_of(&mut self, other: Self) {
        other
            .plans
            .into_items()
            .for_each(|(score, (plan, method))| self.offer(score, plan, method));
    }

    pub fn score_of(&self, plan: &Plan) -> Score {
        let grid = self.aim.jobs.grid();
        self.aim.score(plan.finish.iter().map(|&finish| grid.up(finish)))
    }

    pub fn offer(&mut self, score: Score, plan: Plan, method: &'static str) {
        self.plans.offer(score, (plan, method));
        self.plans.drop_late(self.deadline());
        if self.finish_by != FinishBy::Earliest {
            self.plans.drop_dear();
        }
    }

    pub fn report(&self, control: &Control) {
        let jobs = self.aim.jobs;
        let (cost, lower_bound) =
            (jobs.approximate(self.score().cost), jobs.approximate(self.lower_bound));
        control.replace_progress(Progress { cost, lower_bound });
    }

    pub fn score(&self) -> Score {
        self.plans.cheapest().expect("there is a plan from the beginning").0
    }

    pub fn plan(&self) -> &Plan {
        &self.plans.cheapest().expect("there is a plan from the beginning").1.0
    }

    pub fn earliest_end(&self) -> Time {
        self.plans.earliest().expect("there is a plan from the beginning").0.makespan
    }

    pub fn deadline(&self) -> Time {
        match self.finish_by {
            FinishBy::Whenever => MAX_TIME,
            FinishBy::Time(time) => on_grid(self.aim.jobs, time),
            FinishBy::Earliest => self.with_leeway(self.earliest_end()),
        }
    }

    /// Whether a plan that ends sooner is wanted, whatever it costs.
    pub fn is_late(&self) -> bool {
        match self.finish_by {
            FinishBy::Earliest => self.earliest_end() > self.with_leeway(self.makespan_bound),
            _ => self.earliest_end() > self.deadline(),
        }
    }

    pub fn is_proved(&self) -> bool {
        let cost = self.score().cost;
        let rounding = ROUNDING * cost.saturating_sub(self.aim.cost_at(self.origin)) as f64;
        !self.is_late()
            && cost <= self.lower_bound + self.aim.cost_at(2 * ROUNDING_TICKS) + rounding as u128
    }

    pub fn into_plan(self) -> (Plan, &'static str) {
        self.plans.into_items().next_back().expect("there is a plan from the beginning").1
    }

    fn with_leeway(&self, end: Time) -> Time {
        end + (self.leeway_of_earliest * end.saturating_sub(self.origin) as f64) as Time
    }
}

//! The steps of a solve that concern the last finish.

use rayon::prelude::*;

use super::search::Search;
use crate::control::Allowance;
use crate::error::{Error, Result};
use crate::scheduling::construct::{Reweighting, most_work_left_first, splice};
use crate::scheduling::improve::Task;
use crate::scheduling::improve::makespan::repair;
use crate::scheduling::model::{Aim, Jobs, MAX_TIME, Moment, Objective, Schedule, Time};
use crate::weights::power_of_two;

/// When the last job should be done.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum FinishBy {
    Whenever,
    /// About as early as the solver can manage.
    Earliest,
    Time(Moment),
}

/// A time of the user's on the grid, rounded down.
pub fn on_grid(jobs: &Jobs, time: Moment) -> Time {
    let ticks = match time {
        Moment::Whole(time) if jobs.grid().real_times().is_none() => time,
        _ => jobs.grid().down(time.approximate()),
    };
    ticks.min(MAX_TIME)
}

/// Refuses a time that is below `bound`, the proved bound on the makespan.
pub fn check_reachable(jobs: &Jobs, time: Moment, bound: Time) -> Result<()> {
    // A sum of floats can come out a little below the exact one.
    let is_whole = jobs.grid().real_times().is_none();
    let rounding = if is_whole { 0 } else { jobs.len() as Time };
    if on_grid(jobs, time) + rounding >= bound {
        return Ok(());
    }
    let in_floats = Moment::Real(legible(bound as f64 * power_of_two(jobs.grid().exponent())));
    let bound = if is_whole { Moment::Whole(bound) } else { in_floats };
    Err(Error::Input(format!(
        "finish_by is {time}, but no plan can end before {bound}; give a later time, or \"earliest\""
    )))
}

/// A bound without the traces of having been rounded down: 48 for 47.999999999999886.
fn legible(bound: f64) -> f64 {
    format!("{bound:.12e}").parse().map_or(bound, |short: f64| short.max(bound))
}

impl Search<'_> {
    /// Sets the deadline, and looks for a schedule that meets it at any cost.
    pub fn adopt(&mut self, finish_by: FinishBy) {
        let jobs = self.aim.jobs;
        let goal = match (finish_by, self.aim.objective) {
            (FinishBy::Whenever, _) | (_, Objective::Makespan(_)) => return,
            (FinishBy::Earliest, _) => None,
            (FinishBy::Time(time), _) => Some(on_grid(jobs, time)),
        };
        let mut early = self.for_aim(Aim::earliest_end(jobs), self.parameters.time_for_makespan);
        // To this search, a schedule that meets the goal is as good as optimal.
        early.best.raise_bound(goal.unwrap_or(0).into());
        early.bound_and_construct();
        early.run_rounds();
        let (found, method) = (early.best.schedule(), early.best.method());
        let span = found.score.makespan.saturating_sub(jobs.grid().origin());
        let leeway = (self.parameters.leeway_of_earliest * span as f64) as Time;
        self.set_deadline(goal.unwrap_or(found.score.makespan + leeway));
        self.best.offer(self.aim.evaluate(found.start), method);
    }

    /// Where only the last finish counts, a second search lets the other jobs finish soon too.
    pub fn run_rounds_and_break_ties(&mut self) {
        let Objective::Makespan(_) = self.aim.objective else { return self.run_rounds() };
        let first_part = self.control.share(self.parameters.time_for_makespan_alone);
        let whole = std::mem::replace(&mut self.control, first_part);
        self.run_rounds();
        self.control = whole;
        let deadline = self.best.score().makespan;
        let mut search =
            self.for_aim(Aim { objective: Objective::Jobs, deadline, ..self.aim }, 1.0);
        search.bound_and_construct();
        search.run_rounds();
        self.best.offer(self.aim.evaluate(search.best.schedule().start), search.best.method());
    }

    /// If the cheapest schedule ends late, looks for one nearly as cheap that does not.
    pub fn meet_deadline(&self, allowance: Allowance) {
        let Some(mut plan) = self.plan_to_repair() else { return };
        if let Objective::Jobs | Objective::Groups(_) = self.aim.objective {
            plan = self.reweight(&plan, allowance);
        }
        if plan.score.overrun > 0 {
            self.splice_in_time(&plan);
        }
    }

    /// The same by local search, which is too slow for large inputs and does best on small ones.
    pub fn meet_deadline_by_search(&self, allowance: Allowance, stream: u64) {
        let Some(plan) = self.plan_to_repair() else { return };
        let report = &|found: &Schedule| {
            self.best.offer(found.clone(), "a cheap plan, packed to end in time");
            self.best.is_proved()
        };
        let task = Task { aim: self.aim, allowance, control: &self.control.stream(stream), report };
        repair(task, &plan, &self.parameters.makespan);
    }

    fn plan_to_repair(&self) -> Option<Schedule> {
        self.best.cheapest_if_late().filter(|plan| self.is_worth_repairing(plan))
    }

    fn is_worth_repairing(&self, late: &Schedule) -> bool {
        let (best, sunk) = (self.best.score(), self.aim.sunk_cost());
        let saving = best.cost.saturating_sub(late.score.cost) as f64
            / best.cost.saturating_sub(sunk) as f64;
        !self.is_over() && (best.overrun > 0 || saving > self.parameters.least_saving)
    }

    /// Runs patient dispatch with late jobs moved up, and offers each pass. Returns the best of them
    /// and `cheapest`: the one that is least late.
    fn reweight(&self, cheapest: &Schedule, allowance: Allowance) -> Schedule {
        let guide = self.guide();
        let handicaps = self.portfolio.leading_handicaps(&guide);
        let begin = |haste| Reweighting::new(handicaps.clone(), haste, cheapest.clone());
        let mut chains = self.parameters.hastes_for(self.aim.jobs).map(begin);
        let (mut nearest, mut steps) = (cheapest.clone(), 0);
        while allowance.spent(steps, &self.control) < 1.0 && self.is_worth_repairing(cheapest) {
            let mut late: Vec<_> =
                chains.iter_mut().filter(|chain| chain.plan.score.overrun > 0).collect();
            let passes =
                late.par_iter_mut().try_for_each(|chain| chain.next_pass(&guide, &self.control));
            if late.is_empty() || passes.is_err() {
                break;
            }
            for Reweighting { plan, .. } in late {
                steps += self.steps_per_construction();
                self.best.offer(plan.clone(), "patient dispatch with late jobs moved up");
                if plan.score < nearest.score {
                    nearest = plan.clone();
                }
            }
        }
        nearest
    }

    /// Keeps as much of a late plan as it can, and finishes it by the rule for the makespan.
    fn splice_in_time(&self, plan: &Schedule) {
        let (jobs, guide) = (self.aim.jobs, self.guide());
        let order = most_work_left_first(jobs);
        let (mut in_time, mut too_late) = (jobs.grid().origin(), self.aim.deadline);
        for _ in 0..self.parameters.rounds_of_splicing(jobs) {
            if !self.is_worth_repairing(plan) || too_late <= in_time {
                return;
            }
            let third = (too_late - in_time) / 3;
            let cuts = [in_time + third, too_late - third];
            let spliced = |&cut: &Time| splice(&guide, plan, cut, &order, &self.control);
            let Ok(plans) = cuts.par_iter().map(spliced).collect::<Result<Vec<_>>>() else {
                return;
            };
            (in_time, too_late) = match plans.iter().rposition(|plan| plan.score.overrun == 0) {
                None => (in_time, cuts[0]),
                Some(0) => (cuts[0], cuts[1]),
                Some(_) => (cuts[1], too_late),
            };
            for plan in plans {
                self.best.offer(plan, "a cheap plan, ended by most work left");
            }
        }
    }
}

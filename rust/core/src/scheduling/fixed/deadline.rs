//! The steps of a solve that concern the last finish.

use rayon::prelude::*;

use super::construct::{Portfolio, Reweighting};
use super::effort::{TIME_TO_CONSTRUCT, steps_per_plan};
use super::improve::makespan::{first_steps, repair};
use super::planner::Fixed;
use crate::control::Round;
use crate::scheduling::model::{Aim, FinishBy, Objective, Schedule, Score, Starts};
use crate::scheduling::search::switches::is_on;

/// The share of a time limit for finding an early end under `finish_by`. The rest lowers the cost.
const TIME_FOR_MAKESPAN: f64 = 0.3;
/// The same where the makespan is the cost. The rest lets the single jobs finish sooner.
const TIME_FOR_MAKESPAN_ALONE: f64 = 0.9;
/// The share of the time left for repairing a late plan by local search. The rest lowers the cost.
const TIME_FOR_PACKING: f64 = 0.2;
/// Repairs of a late plan end once they could save only this part of its cost.
const LEAST_SAVING: f64 = 0.002;
/// The haste of each reweighting. A gentle one finds cheaper plans, and needs more passes.
const HASTES: [f32; 2] = [1.0, 3.0];
/// The first round's work on reweighting, and the range of its passes. More passes meet a tight
/// deadline at a lower cost.
const REWEIGHTING_STEPS: u64 = 40_000_000;
const FEWEST_PASSES: u64 = 6;
const MOST_PASSES: u64 = 120;

impl Fixed<'_> {
    /// Sets the deadline, and looks for a schedule that meets it at any cost. Both searches get the
    /// schedule `first`.
    pub fn adopt(&mut self, finish_by: FinishBy, first: Option<&Starts>) {
        let aim = self.best.aim();
        let offer_first = |to: &Self| {
            if let Some(start) = first {
                to.best.offer(to.best.aim().evaluate(start.clone()), "fixed order");
            }
        };
        offer_first(self);
        let goal = match (finish_by, aim.objective) {
            (FinishBy::Whenever, _) | (_, Objective::Makespan(_)) => return,
            (FinishBy::Earliest, _) => None,
            (FinishBy::Time(time), _) => Some(aim.jobs.grid().deadline(time)),
        };
        let mut early = self.for_aim(Aim::of(aim.jobs, Objective::Makespan(1)), TIME_FOR_MAKESPAN);
        offer_first(&early);
        // To this search, a schedule that meets the goal is as good as optimal.
        early.best.raise_bound(goal.unwrap_or(0).into());
        early.bound_and_construct();
        early.search();
        self.best.set_deadline(goal.unwrap_or(aim.near(early.best.score().makespan)));
        self.portfolio = Portfolio::new(self.best.aim(), &self.best.control);
        self.take_schedule_of(&early);
        offer_first(self);
    }

    /// Where only the last finish counts, a second search lets the other jobs finish soon too.
    pub fn search_and_break_ties(&mut self) {
        let aim = self.best.aim();
        if !aim.is_makespan() || !is_on("ties for the makespan") {
            return self.search();
        }
        let first_part = self.best.control.share(TIME_FOR_MAKESPAN_ALONE);
        let whole = std::mem::replace(&mut self.best.control, first_part);
        self.search();
        self.best.control = whole;
        let for_jobs = Aim::of(aim.jobs, Objective::Jobs).with_deadline(self.best.score().makespan);
        let mut second = self.for_aim(for_jobs, 1.0);
        second.bound_and_construct();
        second.search();
        self.take_schedule_of(&second);
    }

    /// If the cheapest schedule ends late, looks for one nearly as cheap that does not.
    pub fn meet_deadline(&self, round: Round, stream: u64) {
        let best = &self.best;
        if self.is_worth_repairing(best.cheapest_score()) && is_on("moving late jobs up") {
            self.reweight(&best.cheapest_plan(), round);
        }
        // Local search is too slow for large inputs, and does best on small ones.
        if self.is_worth_repairing(best.cheapest_score()) {
            let steps = first_steps(best.aim().jobs);
            let allowance = round.allowance(steps, TIME_FOR_PACKING, &best.control);
            repair(&best.task("a cheap plan, packed to end in time".into(), allowance, stream));
        }
    }

    fn is_worth_repairing(&self, late: Score) -> bool {
        let best = self.best.score();
        let saving = best.cost.saturating_sub(late.cost) as f64;
        let is_dear = saving > LEAST_SAVING * self.best.aim().own_part(best.cost) as f64;
        late.overrun > 0 && !self.best.is_over() && (best.overrun > 0 || is_dear)
    }

    /// Runs patient dispatch with late jobs moved up, and offers each pass.
    fn reweight(&self, cheapest: &Schedule, round: Round) {
        let (guide, control) = (self.guide(), &self.best.control);
        let each = steps_per_plan(guide.aim.jobs);
        let work = REWEIGHTING_STEPS.clamp(FEWEST_PASSES * each, MOST_PASSES * each);
        let allowance = round.allowance(work, TIME_TO_CONSTRUCT, control);
        // Where only a few passes are affordable, each must do more.
        let hurry = (MOST_PASSES as f32 / (work / each) as f32).sqrt();
        let handicaps = self.portfolio.leading_handicaps(&guide);
        let begin = |haste| Reweighting::new(handicaps.clone(), haste * hurry, cheapest.clone());
        let (mut chains, mut steps) = (HASTES.map(begin), 0);
        while allowance.spent(steps, control) < 1.0 && self.is_worth_repairing(cheapest.score) {
            let mut late: Vec<_> =
                chains.iter_mut().filter(|it| it.last.score.overrun > 0).collect();
            let passes = late.par_iter_mut().try_for_each(|chain| chain.next_pass(&guide, control));
            if late.is_empty() || passes.is_err() {
                break;
            }
            for Reweighting { last, .. } in late {
                steps += each;
                self.best.offer(last.clone(), "patient dispatch with late jobs moved up");
            }
        }
    }
}

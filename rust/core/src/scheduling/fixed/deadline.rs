//! The steps of a solve that concern the last finish.

use super::construct::Portfolio;
use super::planner::Fixed;
use crate::scheduling::bound::{Relaxation, makespan_bound};
use crate::scheduling::model::{Aim, FinishBy, Objective, Starts, Time};
use crate::scheduling::search::switches::is_on;

/// The share of a time limit for finding an early end under `finish_by`. The rest lowers the cost.
const TIME_FOR_MAKESPAN: f64 = 0.3;
/// The same where the makespan is the cost. The rest lets the single jobs finish sooner.
const TIME_FOR_MAKESPAN_ALONE: f64 = 0.9;

impl Fixed<'_> {
    /// Finds the bound and a cheap schedule, sets the deadline, and looks for a schedule that meets
    /// it at any cost. All searches get the schedule `first`.
    pub fn set_out(&mut self, finish_by: FinishBy, first: Option<&Starts>) {
        let aim = self.best.aim();
        self.offer_given(first);
        let goal = match (finish_by, aim.objective) {
            (FinishBy::Whenever, _) | (_, Objective::Makespan(_)) => {
                return self.bound_and_construct();
            }
            (FinishBy::Earliest, _) => None,
            (FinishBy::Time(time), _) => Some(aim.jobs.grid().deadline(time)),
        };
        // No search can find an end before the bound, so a cheap plan that ends near it needs none.
        let near_bound = || {
            let relaxation = Relaxation::new(aim.jobs, &self.best.control);
            aim.near(relaxation.map_or(0, |relaxation| makespan_bound(&relaxation)))
        };
        self.best.set_deadline(goal.unwrap_or_else(near_bound));
        self.portfolio = Portfolio::new(self.best.aim(), &self.best.control);
        self.bound_and_construct();
        self.replan_tail_of_cheapest();
        if self.best.is_late() {
            self.look_for_an_early_end(goal, first);
        }
    }

    /// Without a `goal`, the deadline then lies near the end that was found.
    pub fn look_for_an_early_end(&self, goal: Option<Time>, first: Option<&Starts>) {
        let aim = self.best.aim();
        let mut early = self.for_aim(Aim::of(aim.jobs, Objective::Makespan(1)), TIME_FOR_MAKESPAN);
        // To this search, a schedule that meets the goal is as good as optimal.
        early.best.raise_bound(goal.unwrap_or(0).into());
        early.bound_and_construct();
        early.search();
        self.best.set_deadline(goal.unwrap_or(aim.near(early.best.score().makespan)));
        self.take_schedule_of(&early);
        self.offer_given(first);
    }

    fn offer_given(&self, start: Option<&Starts>) {
        if let Some(start) = start {
            self.best.offer(self.best.aim().evaluate(start.clone()), "fixed order");
        }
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
        // Once the cost is proved, a time limit buys nothing more.
        let is_timed = second.best.control.remaining().is_some() && !self.best.is_proved();
        second.best.control = second.best.control.sized(is_timed).narrowed();
        second.bound_and_construct();
        second.search();
        self.take_schedule_of(&second);
    }
}

//! The steps of a solve, and the state that they share.

use rayon::prelude::*;

use super::incumbent::Incumbent;
use super::parameters::Parameters;
use crate::control::{Allowance, Control};
use crate::error::Result;
use crate::scheduling::bound::{Forecast, GroupForecast, lower_bound};
use crate::scheduling::construct::{Construction, Guide, Portfolio};
use crate::scheduling::greedy::shift_left;
use crate::scheduling::model::{Aim, Arranged, Objective, Score, Time};
use crate::scheduling::published::Analysis;

pub struct Search<'a> {
    pub aim: Aim<'a>,
    pub arranged: &'a Arranged<'a>,
    pub parameters: &'a Parameters,
    /// It stops soon enough before the time limit that stopped work can be finished.
    pub control: Control,
    pub best: Incumbent<'a>,
    pub portfolio: Portfolio,
    forecast: Option<Forecast>,
    pub group_forecast: Option<GroupForecast>,
}

impl<'a> Search<'a> {
    /// Finds a first schedule and a first bound, each in one pass. A time limit does not stop this.
    pub fn begin(
        aim: Aim<'a>,
        arranged: &'a Arranged<'a>,
        analysis: &Analysis,
        parameters: &'a Parameters,
        control: &Control,
    ) -> Result<Self> {
        let (start, lower_bound) = rayon::join(
            || shift_left(aim.jobs, &arranged.smith_order, control),
            || match aim.objective {
                Objective::Jobs => analysis.lower_bound(aim.jobs, &arranged.smith_order, control),
                _ => Ok(aim.score_without_waits(0).cost),
            },
        );
        let best = Incumbent::new(aim, aim.evaluate(start?), "fixed order", lower_bound?, control);
        let control = control.optional(parameters.time_for_finishing * control.elapsed());
        let portfolio = Portfolio::new(aim, control.rng(u64::MAX));
        Ok(Self {
            aim,
            arranged,
            parameters,
            control,
            best,
            portfolio,
            forecast: None,
            group_forecast: None,
        })
    }

    /// A search for another aim, from the best schedule so far, with a `share` of the time left.
    pub fn for_aim(&self, aim: Aim<'a>, share: f64) -> Self {
        let control = self.control.share(share).muted();
        let schedule = aim.evaluate(self.best.schedule().start);
        let best = Incumbent::new(aim, schedule, self.best.method(), aim.sunk_cost(), &control);
        let portfolio = Portfolio::new(aim, control.rng(u64::MAX));
        Self { aim, control, best, portfolio, forecast: None, group_forecast: None, ..*self }
    }

    pub fn set_deadline(&mut self, deadline: Time) {
        self.aim.deadline = deadline;
        self.best.set_deadline(deadline);
        self.portfolio = Portfolio::new(self.aim, self.control.rng(u64::MAX));
    }

    /// Computes the bound on one core, and the most promising construction on another.
    pub fn bound_and_construct(&mut self) {
        match self.aim.objective {
            Objective::Groups(groups) => _ = self.order_bound_and_construct(groups),
            Objective::Jobs | Objective::Makespan(_) => {
                let (aim, parameters) = (self.aim, self.parameters);
                let bound = |control: &Control| lower_bound(aim, &parameters.bound, control);
                if let Some(bound) = self.construct_beside(bound) {
                    self.best.raise_bound(bound.cost);
                    self.forecast = bound.forecast;
                }
            }
        }
    }

    /// Runs the next construction side by side with other `work`.
    pub fn construct_beside<T: Send>(&mut self, work: impl FnOnce(&Control) -> T + Send) -> T {
        let next = self.portfolio.next();
        let (scores, result) = rayon::join(|| self.build(next.as_slice()), || work(&self.control));
        self.portfolio.record(&scores);
        result
    }

    /// Spends the budget on more constructions and on local search.
    pub fn run_rounds(&mut self) {
        let (jobs, parameters) = (self.aim.jobs, self.parameters);
        let to_construct = parameters.steps_to_construct(jobs, self.best.gap());
        let to_improve = parameters.steps_to_improve(self.aim);
        let to_reweight = parameters.steps_to_reweight(jobs);
        let to_repair = parameters.makespan.first_steps(jobs);
        let rounds = self.control.budget().rounds(to_construct + to_improve);
        for (round, stream) in rounds.into_iter().zip(0..) {
            let share = parameters.time_for_constructions;
            self.construct(round.allowance(to_construct, share, &self.control));
            self.meet_deadline(round.allowance(to_reweight, share, &self.control));
            let share = parameters.time_for_repair;
            self.meet_deadline_by_search(round.allowance(to_repair, share, &self.control), stream);
            self.improve(round.allowance(to_improve, 1.0, &self.control), stream);
        }
    }

    pub fn steps_per_construction(&self) -> u64 {
        self.parameters.steps_per_construction(self.aim.jobs)
    }

    pub fn guide(&self) -> Guide<'_> {
        let (forecast, ceiling) = (self.forecast.as_ref(), Some(self.best.score()));
        Guide {
            aim: self.aim,
            arranged: self.arranged,
            forecast,
            group_forecast: self.group_forecast.as_ref(),
            ceiling,
        }
    }

    pub fn is_over(&self) -> bool {
        self.control.should_stop() || self.best.is_proved()
    }

    fn construct(&mut self, allowance: Allowance) {
        let at_once = self.parameters.constructions_at_once(self.aim.jobs, allowance);
        let mut steps = 0;
        while allowance.spent(steps, &self.control) < 1.0 && !self.is_over() {
            let constructions: Vec<_> = self.portfolio.by_ref().take(at_once).collect();
            if constructions.is_empty() {
                return;
            }
            steps += self.steps_per_construction() * constructions.len() as u64;
            let scores = self.build(&constructions);
            self.portfolio.record(&scores);
        }
    }

    /// Runs constructions side by side, offers their schedules in a fixed order, and returns the scores.
    fn build(&self, constructions: &[Construction]) -> Vec<(Construction, Score)> {
        let guide = self.guide();
        let build = |&way: &Construction| Some((way, way.build(&guide, &self.control).ok()?));
        let schedules: Vec<_> = constructions.par_iter().filter_map(build).collect();
        let scores = schedules.iter().map(|(way, schedule)| (*way, schedule.score)).collect();
        for (way, schedule) in schedules {
            self.best.offer(schedule, way.name());
        }
        scores
    }
}

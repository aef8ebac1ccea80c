//! The steps of a solve, and the state that they share.

use rayon::prelude::*;

use super::coloring::{as_coloring, improve_by_coloring};
use super::incumbent::Incumbent;
use super::parameters::Parameters;
use crate::control::{Allowance, Control};
use crate::error::Result;
use crate::scheduling::bound::{Forecast, GroupForecast, lower_bound};
use crate::scheduling::construct::{Construction, Guide, Portfolio};
use crate::scheduling::greedy::shift_left;
use crate::scheduling::improve::anneal;
use crate::scheduling::improve::makespan::shorten;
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
        let (schedule, at_origin) =
            (aim.evaluate(self.best.schedule().start), aim.cost_at(aim.jobs.grid().origin()));
        let best = Incumbent::new(aim, schedule, self.best.method(), at_origin, &control);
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
        if let Objective::Groups(groups) = self.aim.objective {
            return self.order_bound_and_construct(groups).unwrap_or(());
        }
        let first: Vec<_> = self.portfolio.next().into_iter().collect();
        let (scores, bound) = rayon::join(
            || self.build(&first),
            || lower_bound(self.aim, &self.parameters.bound, &self.control),
        );
        self.portfolio.record(&scores);
        if let Some(bound) = bound {
            self.best.raise_bound(bound.cost);
            self.forecast = bound.forecast;
        }
    }

    /// Spends the budget on more constructions and on local search.
    pub fn run_rounds(&mut self) {
        let (jobs, parameters) = (self.aim.jobs, self.parameters);
        let to_construct = parameters.steps_to_construct(jobs, self.best.gap());
        let to_improve = parameters.steps_to_improve(self.aim);
        let to_reweight = parameters.steps_to_reweight(jobs);
        let rounds = self.control.budget().rounds(to_construct + to_improve);
        for (round, stream) in rounds.into_iter().zip(0..) {
            let share = parameters.time_for_constructions;
            self.construct(round.allowance(to_construct, share, &self.control));
            self.meet_deadline(round.allowance(to_reweight, share, &self.control));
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
        let at_once =
            allowance.workers(2).min(self.parameters.annealing.most_copies(self.aim.jobs));
        let mut steps = 0;
        while allowance.spent(steps, &self.control) < 1.0 && !self.is_over() {
            let constructions: Vec<_> = self.portfolio.by_ref().take(at_once.max(2)).collect();
            if constructions.is_empty() {
                return;
            }
            steps += self.steps_per_construction() * constructions.len() as u64;
            let scores = self.build(&constructions);
            self.portfolio.record(&scores);
        }
    }

    /// Runs constructions side by side, offers their schedules in a fixed order, and returns the scores.
    pub fn build(&self, constructions: &[Construction]) -> Vec<(Construction, Score)> {
        let guide = self.guide();
        let build = |&way: &Construction| Some((way, way.build(&guide, &self.control).ok()?));
        let schedules: Vec<_> = constructions.par_iter().filter_map(build).collect();
        let scores = schedules.iter().map(|(way, schedule)| (*way, schedule.score)).collect();
        for (way, schedule) in schedules {
            self.best.offer(schedule, way.name());
        }
        scores
    }

    fn improve(&self, allowance: Allowance, stream: u64) {
        if matches!(self.aim.objective, Objective::Makespan(_)) && !self.is_over() {
            let (start, control) = (self.best.schedule(), self.control.stream(stream));
            shorten(self.aim, start, &self.parameters.makespan, allowance, &control, &|schedule| {
                self.best.offer_improvement(schedule);
                self.best.is_proved()
            });
        }
        if let Objective::Groups(groups) = self.aim.objective {
            return self.improve_groups(groups, allowance, stream);
        }
        if self.is_over() || !matches!(self.aim.objective, Objective::Jobs) {
            return;
        }
        if let Some(conflicts) = as_coloring(self.aim.jobs)
            && self.best.cheapest_if_late().is_none()
        {
            return improve_by_coloring(
                self.aim,
                conflicts,
                &self.best,
                &self.control.of(allowance),
            );
        }
        let (start, parameters) = (self.best.schedule(), &self.parameters.annealing);
        anneal(self.aim, start, parameters, allowance, &self.control.stream(stream), &|schedule| {
            self.best.offer_improvement(schedule);
            self.best.is_proved()
        });
    }
}

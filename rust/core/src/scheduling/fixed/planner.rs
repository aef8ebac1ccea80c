//! The steps of a solve, and the state that they share.

use super::coloring::{as_coloring, improve_by_coloring};
use super::construct::{Construction, Guide, Portfolio};
use super::effort::effort;
use super::improve::groups::improve_groups;
use super::improve::jobs::improve_jobs;
use super::improve::makespan::shorten;
use super::{exact, shift_left};
use crate::control::{Allowance, Control, Round};
use crate::error::Result;
use crate::scheduling::bound::{
    Forecast, GroupForecast, GroupLoads, Relaxation, lower_bound, split_among_groups,
};
use crate::scheduling::model::{Aim, Arranged, Groups, Objective, Schedule, Score, Scored, Starts};
use crate::scheduling::published::Analysis;
use crate::scheduling::search::switches::is_on;
use crate::scheduling::search::{Incumbent, Planner, run_rounds, try_recipes};

/// The time kept for finishing stopped work, as a part of what the first pass took. More keeps a
/// time limit more surely, and leaves more of it unused.
const TIME_FOR_FINISHING: f64 = 0.4;

pub struct Fixed<'a> {
    pub arranged: &'a Arranged<'a>,
    /// Its control stops soon enough before the time limit that stopped work can be finished.
    pub best: Incumbent<'a, Starts>,
    pub portfolio: Portfolio,
    /// The score of the late schedule whose tail was last planned anew.
    pub replanned: Option<Score>,
    forecast: Option<Forecast>,
    group_forecast: Option<GroupForecast>,
}

impl<'a> Fixed<'a> {
    /// Finds a first schedule and a first bound, each in one pass. A time limit does not stop this.
    pub fn begin(
        arranged: &'a Arranged<'a>,
        analysis: &Analysis,
        control: &Control,
    ) -> Result<Self> {
        let aim = Aim::new(&arranged.jobs);
        let (start, lower_bound) = rayon::join(
            || shift_left(aim.jobs, arranged.most_urgent_first(), control),
            || match aim.objective {
                Objective::Jobs => analysis.lower_bound(aim.jobs, &arranged.smith_order, control),
                _ => Ok(aim.cost_without_waits()),
            },
        );
        let (first, lower_bound) = (aim.evaluate(start?), lower_bound?);
        let control = control.optional(TIME_FOR_FINISHING * control.elapsed());
        let best = Incumbent::new(aim, first, "fixed order", control);
        best.raise_bound(lower_bound);
        Ok(Self::new(arranged, best))
    }

    /// A search for another aim, from the best schedule so far, with a `share` of the time left.
    pub fn for_aim(&self, aim: Aim<'a>, share: f64) -> Self {
        let (first, control) =
            (aim.evaluate(self.best.plan().plan), self.best.control.share(share));
        Self::new(self.arranged, Incumbent::new(aim, first, self.best.method(), control.muted()))
    }

    pub fn new(arranged: &'a Arranged<'a>, best: Incumbent<'a, Starts>) -> Self {
        let portfolio = Portfolio::new(best.aim(), &best.control);
        Self { arranged, best, portfolio, replanned: None, forecast: None, group_forecast: None }
    }

    /// Takes the best schedule of a search for another aim.
    pub fn take_schedule_of(&self, other: &Self) {
        self.best.offer(self.best.aim().evaluate(other.best.plan().plan), other.best.method());
    }

    /// Computes the bound on one core, and the most promising construction on another.
    pub fn bound_and_construct(&mut self) {
        let aim = self.best.aim();
        if let Objective::Groups(groups) = aim.objective {
            _ = self.order_bound_and_construct(groups);
        } else if let Some(bound) = self.construct_beside(|control| lower_bound(aim, control)) {
            self.best.raise_bound(bound.cost);
            self.forecast = bound.forecast;
        }
    }

    /// For groups, their order comes first, since every construction needs it.
    fn order_bound_and_construct(&mut self, groups: &Groups) -> Result<()> {
        self.best.control.checkpoint()?;
        let relaxation = Relaxation::new(&self.arranged.jobs, &self.best.control)?;
        let loads = GroupLoads::new(&relaxation, groups);
        let control = &self.best.control.clone();
        let order_and_construct = || {
            let (forecast, bound) = GroupForecast::new(&relaxation, &loads, control)?;
            self.best.raise_bound(bound);
            self.group_forecast = Some(forecast);
            Ok(try_recipes(self, 1))
        };
        let (built, split) =
            rayon::join(order_and_construct, || split_among_groups(&loads, control));
        if let Some(((bound, by_split), forecast)) = split.zip(self.group_forecast.as_mut()) {
            self.best.raise_bound(bound);
            forecast.by_split = by_split;
        }
        built.map(drop)
    }

    /// Runs the next construction side by side with other `work`.
    fn construct_beside<T: Send>(&mut self, work: impl FnOnce(&Control) -> T + Send) -> T {
        let control = self.best.control.clone();
        rayon::join(|| try_recipes(self, 1), || work(&control)).1
    }

    /// Spends the budget on more constructions and on local search.
    pub fn search(&mut self) {
        run_rounds(self, effort(self.best.aim(), self.best.gap()));
    }

    pub fn guide(&self) -> Guide<'_> {
        Guide {
            aim: self.best.aim(),
            arranged: self.arranged,
            forecast: self.forecast.as_ref(),
            group_forecast: self.group_forecast.as_ref(),
            ceiling: Some(self.best.score()),
        }
    }
}

impl<'a> Planner<'a> for Fixed<'a> {
    type Plan = Starts;
    type Recipe = Construction;

    fn best(&self) -> &Incumbent<'a, Starts> {
        &self.best
    }

    fn prove(&mut self, round: Round) {
        exact::search(&self.best, round);
    }

    fn next_recipe(&mut self) -> Option<Construction> {
        self.portfolio.next()
    }

    fn build(&self, way: &Construction) -> Option<(Schedule, &'static str)> {
        Some((way.build(&self.guide(), &self.best.control).ok()?, way.name()))
    }

    fn learn(&mut self, way: Scored<Construction>) {
        self.portfolio.record(&way);
    }

    fn repair(&mut self, round: Round, stream: u64) {
        self.meet_deadline(round, stream);
    }

    fn improve(&mut self, allowance: Allowance, stream: u64) {
        let (best, aim) = (&self.best, self.best.aim());
        let task = |name| best.task(best.method().then(name), allowance, stream);
        match aim.objective {
            // Single jobs may still finish sooner once the groups' cost is proved least.
            Objective::Groups(groups) if !best.control.should_stop() => {
                improve_groups(&task("local search for groups"), groups);
            }
            _ if best.is_over() => {}
            Objective::Makespan(_) => shorten(&task("local search for the makespan")),
            // A coloring knows no deadline, so it is of no use once the cheapest schedule is late.
            _ => match as_coloring(aim.jobs).filter(|_| best.cheapest_score().overrun == 0) {
                Some(graph) if is_on("sum coloring") => improve_by_coloring(best, graph, allowance),
                _ => improve_jobs(&task("annealing")),
            },
        }
    }
}

//! The steps of a solve: which drafts are made, and which of them are planned.

use super::Offer;
use super::bound::{lower_bound, makespan_bound};
use super::drafts::{even, longest_first, refine};
use super::fit::fitting;
use super::plans::{Care, Chosen, Plans};
use super::sweep::{Draft, Sweeper};
use super::timeline::Figures;
use super::turns::Turns;
use crate::control::{Allowance, Control, Round};
use crate::error::Result;
use crate::scheduling::model::{Aim, FinishBy, Jobs, MAX_TIME, Moment, Score, Time};
use crate::weights::power_of_two;

/// Without a time limit, only one draft of more jobs is planned, unless its plan is late.
const MOST_JOBS_FOR_MORE: usize = 100_000;
/// The work of annealing without a time limit, in jobs that are placed: in all, and for each pair.
const REFINING: u64 = 2_000_000;
const REFINING_PER_PAIR: u64 = 1_500;
/// Shares of the time left: for the bounds and the first drafts, for annealing, and for its plan.
const TIME_FOR_BOUNDS: f64 = 0.2;
const TIME_FOR_REFINING: f64 = 0.5;
const TIME_FOR_REFINED: f64 = 0.5;
/// The parts of the slack before a deadline that loads may take. What they leave lets jobs wait.
const SLACK_FOR_LOADS: [f64; 2] = [1.0, 0.3];
/// Below this gap, the second part is tried only for a plan that is late.
const SMALL_GAP: f64 = 0.03;

/// The best schedule that can be found, over all choices. `pooled` are the offer's pooled jobs.
pub fn schedule(
    offer: &Offer,
    pooled: &Jobs,
    finish_by: FinishBy,
    control: &Control,
) -> Result<Chosen> {
    let (aim, early) = (Aim::new(pooled), &control.share(TIME_FOR_BOUNDS).optional(0.0));
    let is_for_end = finish_by != FinishBy::Whenever || aim.is_makespan();
    let bounds = || {
        let end = (finish_by == FinishBy::Earliest).then(|| makespan_bound(offer, pooled, early));
        (lower_bound(offer, pooled, early), end.and_then(Result::ok).unwrap_or(aim.origin))
    };
    let figures = &Figures::new(offer);
    let openings = || {
        let turns = Turns::for_cost(figures);
        let fitting = offer.room.as_ref().map(|room| fitting(figures, room, &turns.order, control));
        let fitting = fitting.transpose()?;
        let from = fitting.as_ref().map(|draft| &draft.ends[..]);
        let first = if is_for_end {
            Draft::new(figures, even(figures, from, early)?, turns.order.clone())
        } else {
            Sweeper { figures, turns: &turns, most_load: f64::INFINITY }.descend(from, early)?
        };
        Ok((first, fitting, turns))
    };
    let (openings, (lower_bound, end_bound)) = rayon::join(openings, bounds);
    let (first, fitting, turns) = &openings?;
    let plans = Plans::new(offer, aim, lower_bound, control);
    let (tried, control) = (Vec::new(), &control.optional(0.0));
    let mut search = Search { figures, turns, finish_by, end_bound, plans, tried, control };
    if is_for_end { search.for_end(first) } else { search.for_cost(first) }?;
    if let Some(fitting) = fitting.as_ref().filter(|_| search.plans.score().is_none()) {
        search.hurry(fitting, Care::Usual)?;
    }
    search.improve()?;
    Ok(search.plans.into_chosen())
}

struct Search<'a> {
    figures: &'a Figures<'a>,
    turns: &'a Turns,
    finish_by: FinishBy,
    /// It is computed only for [`FinishBy::Earliest`].
    end_bound: Time,
    plans: Plans<'a>,
    /// The drafts that were planned to end by the deadline as it is now.
    tried: Vec<Draft>,
    control: &'a Control,
}

impl Search<'_> {
    fn for_cost(&mut self, queued: &Draft) -> Result<()> {
        let sweeper =
            Sweeper { figures: self.figures, turns: self.turns, most_load: f64::INFINITY };
        let pair_up = || sweeper.pair_up(&queued.ends, f64::INFINITY, self.control);
        let paired = (self.figures.is_paced() || !self.is_large()).then(pair_up).flatten();
        let mut drafts = [Some(queued), paired.as_ref()];
        if self.figures.is_paced() {
            drafts.reverse();
        }
        drafts.into_iter().flatten().try_for_each(|draft| self.plan(draft).map(drop))
    }

    /// Even loads end soonest. From there the jobs move to cheaper nodes, as far as the end allows.
    fn for_end(&mut self, even: &Draft) -> Result<()> {
        let (aim, is_earliest) = (self.plans.aim(), self.finish_by == FinishBy::Earliest);
        let busiest = self.figures.loads(&even.ends).into_iter().fold(0.0, f64::max);
        let even_end = (aim.origin + aim.jobs.grid().up(busiest).min(MAX_TIME)).min(MAX_TIME);
        self.plans.set_deadline(match self.finish_by {
            FinishBy::Time(time) => aim.jobs.grid().deadline(time),
            FinishBy::Earliest if !aim.is_makespan() => aim.near(even_end.max(self.end_bound)),
            _ => MAX_TIME,
        });
        if aim.is_makespan() {
            return self.hasten(even);
        }
        // A draft that is in time as it stands spares the search for an early end.
        let (hoped, mut drafts) = (self.plans.aim().deadline, self.within(even, busiest, 1.0));
        if let Some((_, Some(paired))) = &drafts
            && paired.estimate.end <= self.deadline()
        {
            self.plan(paired)?;
        }
        if is_earliest {
            self.hasten(even)?;
        }
        for (slack, is_first) in SLACK_FOR_LOADS.into_iter().zip([true, false]) {
            if !is_first || self.plans.aim().deadline != hoped {
                drafts = self.within(even, busiest, slack);
            }
            let Some((queued, paired)) = drafts.take() else { break };
            let score = self.plan(&queued)?;
            paired.map(|paired| self.plan(&paired)).transpose()?;
            let is_close = score.is_none_or(|it| it.overrun == 0) && self.plans.gap() < SMALL_GAP;
            // The bounds ignore space, so there a gap says little, and each plan takes long.
            if is_close || self.figures.offer.room.is_some() {
                break;
            }
        }
        if is_earliest { Ok(()) } else { self.hasten(even) }
    }

    /// Two drafts whose loads take at most this part of the `slack` between the `busiest` and the
    /// deadline.
    fn within(&self, even: &Draft, busiest: f64, slack: f64) -> Option<(Draft, Option<Draft>)> {
        let most_load = busiest + slack * (self.deadline() - busiest).max(0.0);
        let sweeper = Sweeper { figures: self.figures, turns: self.turns, most_load };
        let queued =
            self.wants_more().then(|| sweeper.descend(Some(&even.ends), self.control))?.ok()?;
        let paired = sweeper.pair_up(&queued.ends, self.deadline(), self.control);
        Some((queued, paired))
    }

    /// Looks for an early end, whatever it costs.
    fn hasten(&mut self, even: &Draft) -> Result<()> {
        let is_makespan = self.plans.aim().is_makespan();
        if self.plans.score().is_none_or(|score| score.overrun > 0 && self.plans.has_time()) {
            self.hurry(even, self.care())?;
        }
        let could_gain = self.plans.score().is_none_or(|score| match self.finish_by {
            _ if is_makespan => !self.plans.is_proved(),
            FinishBy::Earliest => score.makespan > self.plans.aim().near(self.end_bound),
            _ => score.overrun > 0,
        });
        if could_gain
            && !self.is_large()
            && let Ok(urgent) = longest_first(self.figures, &even.ends, self.control)
        {
            let refined = refine(self.figures, &urgent, 0.0, self.refining(), self.control);
            let is_more_than_loads = self.figures.is_paced() || self.figures.offer.speeds.is_some();
            let draft = refined.or(is_more_than_loads.then_some(urgent));
            if let Some(draft) = draft.filter(|_| self.plans.has_time()) {
                self.hurry(&draft, Care::Usual)?;
            }
        }
        Ok(())
    }

    /// Anneals the best choice, and then gives its planner the time that is left.
    fn improve(&mut self) -> Result<()> {
        let best = |search: &Self| {
            let (ends, order) = search.plans.best();
            Draft::new(search.figures, ends, order)
        };
        for round in self.control.rounds(1).into_iter().take(2) {
            if !self.wants_more() {
                break;
            }
            let is_timed = round == Round::RestOfTime;
            let allowance =
                round.allowance(self.refining().steps(), TIME_FOR_REFINING, self.control);
            let deadline = if self.plans.aim().is_makespan() { 0.0 } else { self.deadline() };
            let control = &self.control.stream(is_timed.into());
            match refine(self.figures, &best(self), deadline, allowance, control) {
                Some(draft) if is_timed && self.wants_more() => {
                    self.plan_with(&draft, Care::Timed(TIME_FOR_REFINED))?;
                }
                Some(draft) => _ = self.plan(&draft)?,
                None => {}
            }
            if is_timed && self.wants_more() {
                self.plan_with(&best(self), Care::Timed(1.0))?;
            }
        }
        Ok(())
    }

    /// Plans a draft to end by the deadline, if it is new and worth the work.
    fn plan(&mut self, draft: &Draft) -> Result<Option<Score>> {
        let is_same = |old: &Draft| old.ends == draft.ends && old.order == draft.order;
        if self.tried.iter().any(is_same) || !self.wants_more() {
            return Ok(None);
        }
        self.tried.push(draft.clone());
        self.plan_with(draft, self.care())
    }

    fn plan_with(&mut self, draft: &Draft, care: Care) -> Result<Option<Score>> {
        let (aim, end_bound) = (self.plans.aim(), self.end_bound);
        if self.finish_by != FinishBy::Earliest || aim.is_makespan() {
            return self.plans.add(draft, self.finish_by, care, |_| aim.deadline);
        }
        let goal = FinishBy::Time(match aim.jobs.grid().real_times() {
            None => Moment::Whole(aim.deadline),
            Some(_) => Moment::Real(aim.deadline as f64 * power_of_two(aim.jobs.grid().exponent())),
        });
        let deadline = |score: Score| aim.deadline.min(aim.near(score.makespan.max(end_bound)));
        self.plans.add(draft, goal, care, deadline)
    }

    /// Plans a draft for the user's own aim. Under [`FinishBy::Earliest`], the deadline follows its
    /// end, in which the planner has already taken the leeway.
    fn hurry(&mut self, draft: &Draft, care: Care) -> Result<()> {
        let (aim, end_bound, so_far) = (self.plans.aim(), self.end_bound, self.plans.score());
        let follows = self.finish_by == FinishBy::Earliest && !aim.is_makespan();
        let deadline = |Score { makespan, .. }| {
            let end = so_far.map_or(makespan, |other| other.makespan.min(makespan));
            let is_as_hoped = end <= aim.deadline && aim.deadline <= aim.near(end);
            if follows && !is_as_hoped { end.max(aim.near(end_bound)) } else { aim.deadline }
        };
        self.plans.add(draft, self.finish_by, care, deadline)?;
        if self.plans.aim().deadline != aim.deadline {
            self.tried.clear();
        }
        Ok(())
    }

    /// The deadline, as the estimates count time.
    fn deadline(&self) -> f64 {
        let aim = self.plans.aim();
        let span = aim.deadline.saturating_sub(aim.origin) as f64;
        if aim.has_deadline() {
            span * power_of_two(aim.jobs.grid().exponent())
        } else {
            f64::INFINITY
        }
    }

    fn refining(&self) -> Allowance {
        let pairs = (self.figures.len() as u64).pow(2);
        Allowance::Steps(REFINING.min(REFINING_PER_PAIR.saturating_mul(pairs)))
    }

    /// Under a limit on space, a second order to start from takes as long as the first.
    fn care(&self) -> Care {
        if self.is_large() && self.figures.offer.room.is_some() { Care::Least } else { Care::Usual }
    }

    fn is_large(&self) -> bool {
        self.figures.len() > MOST_JOBS_FOR_MORE
    }

    fn wants_more(&self) -> bool {
        self.plans.score().is_none_or(|score| {
            (!self.is_large() || score.overrun > 0 || self.control.remaining().is_some())
                && self.plans.has_time()
                && !self.plans.is_proved()
        })
    }
}

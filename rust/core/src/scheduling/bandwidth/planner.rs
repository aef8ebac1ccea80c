//! The search for the recipe that gives the best plan. A *pass* builds the plan of one recipe.

use fastrand::Rng;

use super::construct::{Ranking, Recipe, Timing, Transfers, keep_apart, overlap};
use super::improve;
use super::steps::{self, Input};
use crate::control::{Allowance, Control, Round};
use crate::error::Result;
use crate::scheduling::model::{Aim, Arranged, FinishBy, MAX_TIME, Scored, Time};
use crate::scheduling::search::switches::is_on;
use crate::scheduling::search::{Effort, Front, Incumbent, Planner, run_rounds};
use crate::weights::power_of_two;

/// What a pass takes to place one job, in the steps of `control::Budget`.
const STEPS_PER_PLACEMENT: u64 = 60;
/// The most passes for each job in the first round. It keeps tiny inputs quick.
const MOST_PASSES_PER_JOB: u64 = 40;
/// The fewest passes in the first round, and the fewest while the plan is late.
const FEWEST_PASSES: u64 = 2;
const FEWEST_PASSES_IF_LATE: u64 = 4;
/// The passes that run side by side place about so many jobs. More keeps more threads busy, and
/// learns less from each pass.
const JOBS_PER_BATCH: usize = 1000;
/// So many passes vary only the settings. Of the later ones, this share moves single jobs.
const PASSES_ON_SETTINGS: u64 = 60;
const SHARE_OF_NUDGES: f64 = 0.7;
/// The share of the passes that try to end sooner at any cost, while that can still matter.
const SHARE_FOR_THE_END: f64 = 0.3;
/// The share of a time limit that goes to annealing, on an input that is small enough for it.
const TIME_FOR_ANNEALING: f64 = 0.7;

/// The most steps of the first round.
#[derive(Clone, Copy)]
pub struct Work {
    pub on_passes: u64,
    /// For each walker.
    pub on_annealing: u64,
}

impl Work {
    /// Whether the fewest passes on so many jobs are within it.
    pub fn pays_for_passes(self, jobs: usize) -> bool {
        FEWEST_PASSES * STEPS_PER_PLACEMENT * jobs as u64 <= self.on_passes
    }
}

pub struct Shared<'a> {
    input: &'a Input<'a>,
    ranking: &'a Ranking,
    best: &'a Incumbent<'a, Timing>,
    finish_by: FinishBy,
    /// The standard recipes that have not been tried. The next is last.
    untried: Vec<Recipe>,
    /// A recipe whose plan is cheap and a little late is a good one to vary too.
    recipes: Front<Recipe>,
    /// The recipes that were asked for, in all and before this batch.
    asked: u64,
    passes: u64,
    rng: Rng,
}

/// A first plan and a first bound, each from one pass.
pub fn first_plan<'a>(
    arranged: &Arranged<'_>,
    transfers: Transfers<'_>,
    aim: Aim<'a>,
    control: &Control,
) -> Result<Incumbent<'a, Timing>> {
    let apart =
        keep_apart(transfers, &arranged.smith_order, Timing::empty(aim.jobs.len()), control)?;
    let best =
        Incumbent::new(aim, apart.scored(aim), "fixed order, without overlap", control.clone());
    best.raise_bound(aim.cost_without_waits());
    Ok(best)
}

impl<'a> Shared<'a> {
    pub fn new(
        input: &'a Input<'a>,
        ranking: &'a Ranking,
        best: &'a Incumbent<'a, Timing>,
        (finish_by, makespan_bound): (FinishBy, Time),
    ) -> Self {
        let grid = input.transfers.jobs.grid();
        let aim = best.aim();
        let span =
            |end: Time| end.saturating_sub(aim.origin) as f64 * power_of_two(grid.exponent());
        let due = match finish_by {
            FinishBy::Whenever if !aim.is_makespan() => f64::INFINITY,
            FinishBy::Time(_) if !aim.is_makespan() => span(aim.deadline),
            _ => span(makespan_bound),
        };
        let untried = Recipe::standard(due).into_iter().rev().collect();
        let (recipes, rng) = (Front::new(), best.control.rng(0));
        Self { input, ranking, best, finish_by, untried, recipes, asked: 0, passes: 0, rng }
    }

    pub fn search(&mut self) {
        let (jobs, work) = (self.input.transfers.jobs.len(), self.input.work);
        let each = STEPS_PER_PLACEMENT * jobs.max(1) as u64;
        let passes = (work.on_passes / each).min(MOST_PASSES_PER_JOB * jobs as u64);
        let timed = Round::RestOfTime.allowance(0, TIME_FOR_ANNEALING, &self.best.control);
        let for_annealing = if improve::suits(jobs, timed) { TIME_FOR_ANNEALING } else { 0.0 };
        let effort = Effort {
            steps_per_plan: each,
            steps_to_construct: each * passes.max(FEWEST_PASSES),
            steps_to_improve: work.on_annealing.min(improve::most_steps(jobs)),
            plans_per_batch: 2 * (JOBS_PER_BATCH / (2 * jobs.max(1))).clamp(1, 4),
            fewest_plans_if_late: FEWEST_PASSES_IF_LATE,
            time_to_construct: 1.0 - for_annealing,
        };
        run_rounds(self, effort);
    }

    /// Repeats what `FinishBy::Earliest` does, so that a time which that meets is met here too.
    fn end_early(&self) -> Result<()> {
        let Input { arranged, transfers, .. } = *self.input;
        let (aim, control) = (self.best.aim(), self.best.control.sized(false).muted());
        let early = first_plan(arranged, transfers, aim.with_deadline(MAX_TIME), &control)?;
        _ = steps::search(self.input, &early, FinishBy::Earliest);
        self.best.take_plans_of(early);
        Ok(())
    }
}

impl<'a> Planner<'a> for Shared<'a> {
    type Plan = Timing;
    type Recipe = Recipe;

    fn best(&self) -> &Incumbent<'a, Timing> {
        self.best
    }

    fn next_recipe(&mut self) -> Option<Recipe> {
        self.asked += 1;
        if !self.untried.is_empty() || !is_on("varied recipes") {
            return self.untried.pop();
        }
        let (aim, rng) = (self.best.aim(), &mut self.rng);
        let parent = if self.best.is_late() && rng.f64() < SHARE_FOR_THE_END {
            self.recipes.first()?
        } else {
            // The fine varies, so the search works on both sides of the deadline.
            let fine = (5.0 * rng.f64()).exp();
            self.recipes
                .least_by(|it| aim.own_part(it.cost) as f64 * (1.0 + fine * aim.lateness(it)))?
        };
        let is_settled = self.passes >= PASSES_ON_SETTINGS && is_on("nudges");
        Some(if is_settled && rng.f64() < SHARE_OF_NUDGES {
            parent.plan.nudged(aim.jobs.len(), rng)
        } else {
            parent.plan.varied(rng)
        })
    }

    /// A pass that is stopped by the time limit is completed without overlap.
    fn build(&self, recipe: &Recipe) -> Option<(Scored<Timing>, &'static str)> {
        let (Input { arranged, transfers, .. }, control) = (self.input, &self.best.control);
        let (transfers, ranking) = (*transfers, self.ranking);
        let mut timing = overlap(transfers, ranking, recipe, control);
        if timing.start.iter().any(|start| start.is_nan()) {
            debug_assert!(control.should_stop(), "a pass leaves no job waiting");
            timing =
                keep_apart(transfers, &arranged.smith_order, timing, &control.required()).ok()?;
        }
        Some((timing.scored(self.best.aim()), "simulated overlap"))
    }

    fn learn(&mut self, recipe: Scored<Recipe>) {
        self.passes = self.asked;
        self.recipes.offer(recipe);
    }

    /// It would give the same plans in each round.
    fn repair(&mut self, round: Round, _stream: u64) {
        let is_due = round == Round::Scaled(1) && matches!(self.finish_by, FinishBy::Time(_));
        if is_due && self.best.is_late() && is_on("ending as early as can be") {
            _ = self.end_early();
        }
    }

    fn improve(&mut self, allowance: Allowance, stream: u64) {
        let (best, aim) = (self.best, self.best.aim());
        if !improve::suits(aim.jobs.len(), allowance)
            || best.is_over()
            || !is_on("annealing in flow")
        {
            return;
        }
        let recipe = self.recipes.least_by(|score| aim.fined(score, improve::FIRST_FINE));
        let cheap = recipe.and_then(|recipe| self.build(&recipe.plan)).map(|(cheap, _)| cheap.plan);
        let task = best.task(best.method().then("annealing"), allowance, stream);
        improve::improve(&task, self.input.transfers, cheap, &mut self.rng);
    }
}

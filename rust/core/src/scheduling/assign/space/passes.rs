//! The search over orders, for jobs of fixed length.
//!
//! A *pass* gives each job a key near its start in a good plan, sweeps the order of the keys until it
//! fits, and inserts the jobs into gaps. For an early end, the keys come from the plan pushed to the
//! right, which leaves in front only the jobs that the end waits for.

use std::sync::Arc;

use fastrand::Rng;

use super::order::Puzzle;
use super::sweep::FULL_REACH;
use super::timing::{Timing, by_rising};
use crate::control::{Allowance, Round};
use crate::scheduling::fixed::Inserter;
use crate::scheduling::model::{Dependencies, Jobs, Scored, Time};
use crate::scheduling::search::{Effort, Incumbent, Planner, run_rounds};

pub const NAME: &str = "an order that fits";
/// What a pass takes to place one job, in the steps of `control::Budget`.
const STEPS_PER_PLACEMENT: u64 = 30;
/// The first round's placements, and its most passes for each job.
const PLACEMENTS: u64 = 600_000;
const MOST_PASSES_PER_JOB: u64 = 10;
/// The share of a time limit for the passes.
const TIME_FOR_PASSES: f64 = 0.6;

#[derive(Debug, Clone)]
pub struct Recipe {
    parent: Arc<Timing>,
    /// How far each key moves toward the job's wanted start, and toward its latest start.
    toward_wanted: f64,
    toward_latest: f64,
    /// So many times its length is added to a job's key.
    per_length: f64,
    /// In mean lengths.
    noise: f64,
    is_backward: bool,
    reach: usize,
    seed: u64,
}

pub struct Passes<'a, 'b> {
    best: &'b Incumbent<'a, Arc<Timing>>,
    puzzle: &'b Puzzle,
    /// The plan that ignores space.
    wanted: &'b Timing,
    /// The jobs with time running backward, if the end matters.
    reversed: Option<Jobs>,
    rng: Rng,
}

impl<'a, 'b> Passes<'a, 'b> {
    pub fn new(
        best: &'b Incumbent<'a, Arc<Timing>>,
        puzzle: &'b Puzzle,
        wanted: &'b Timing,
    ) -> Self {
        Self { best, puzzle, wanted, reversed: None, rng: best.control.rng(0) }
    }

    pub fn search(mut self) {
        let aim = self.best.aim();
        let jobs = aim.jobs.len() as u64;
        let mut passes = (PLACEMENTS / jobs).min(MOST_PASSES_PER_JOB * jobs);
        if aim.has_deadline() || aim.is_makespan() {
            let (space, waits) = self.puzzle.reversed.clone();
            self.reversed = Some(aim.jobs.clone().with_space(Some(space)).with_dependencies(waits));
            passes *= 2;
        }
        let effort = Effort {
            steps_per_plan: STEPS_PER_PLACEMENT * jobs,
            steps_to_construct: STEPS_PER_PLACEMENT * jobs * passes,
            steps_to_improve: 0,
            plans_per_batch: 2,
            fewest_plans_if_late: 0,
            time_to_construct: TIME_FOR_PASSES,
        };
        run_rounds(&mut self, effort);
    }

    /// How late each job could start without delaying the end.
    fn latest_starts(&self, plan: &Timing) -> Option<Vec<Time>> {
        let jobs = self.reversed.as_ref()?;
        let mut order = by_rising(&plan.finish, Some(&plan.order));
        order.reverse();
        let (mut start, ready) = (vec![Time::MAX; jobs.len()], vec![0; jobs.len()]);
        let successors = jobs.dependencies().map(Dependencies::successors);
        Inserter::new(jobs).pass(&order, ready, successors, &mut start, &self.best.control).ok()?;
        let end = jobs.finishes(&start).max()?;
        let origin = plan.start.iter().min()?;
        Some(jobs.finishes(&start).map(|finish| origin + end - finish).collect())
    }
}

impl<'a> Planner<'a> for Passes<'a, '_> {
    type Plan = Arc<Timing>;
    type Recipe = Recipe;

    fn best(&self) -> &Incumbent<'a, Self::Plan> {
        self.best
    }

    fn next_recipe(&mut self) -> Option<Recipe> {
        let rng = &mut self.rng;
        let mut sometimes = |chance: f64, least: f64, most: f64| {
            if rng.f64() < chance { least * (most / least).powf(rng.f64()) } else { 0.0 }
        };
        let for_the_end = if self.reversed.is_some() { 0.6 } else { 0.0 };
        let toward_latest = sometimes(for_the_end, 0.1, 2.0).min(1.0);
        let toward_wanted = sometimes(0.5, 0.01, 2.0).min(1.0);
        let per_length = sometimes(0.6, 0.03, 3.0) - sometimes(for_the_end / 2.0, 0.03, 3.0);
        let noise = sometimes(0.5, 0.1, 5.0);
        let parent = if rng.u8(..8) == 0 { self.best.cheapest_plan() } else { self.best.plan() };
        Some(Recipe {
            parent: parent.plan,
            toward_wanted,
            toward_latest,
            per_length,
            noise,
            is_backward: rng.bool(),
            reach: rng.usize(..=FULL_REACH),
            seed: rng.u64(..),
        })
    }

    /// It also fails if the sweep is stuck.
    fn build(&self, recipe: &Recipe) -> Option<(Scored<Self::Plan>, &'static str)> {
        let (aim, control, parent) = (self.best.aim(), &self.best.control, &*recipe.parent);
        let latest = (recipe.toward_latest > 0.0).then(|| self.latest_starts(parent)).flatten();
        let (mut rng, noise) = (Rng::with_seed(recipe.seed), recipe.noise * aim.jobs.mean_length());
        let toward = |from: f64, to: Time, part: f64| from + part * (to as f64 - from);
        let key = |job: usize| {
            let start = parent.start[job] as f64;
            let start =
                latest.as_ref().map_or(start, |it| toward(start, it[job], recipe.toward_latest));
            let start = toward(start, self.wanted.start[job], recipe.toward_wanted);
            let key = start + recipe.per_length * aim.jobs.length()[job] as f64 + noise * rng.f64();
            (key as i64).cast_unsigned() ^ (1 << 63)
        };
        let keys: Vec<_> = (0..aim.jobs.len()).map(key).collect();
        let wanted = by_rising(&keys, Some(&parent.order));
        let order =
            self.puzzle.sweep(&wanted, recipe.is_backward, recipe.reach, control).ok()?.ok()?;
        let timing = Timing::by_insertion(aim.jobs, &order, control).ok()?;
        Some((Arc::new(timing).scored(aim), NAME))
    }

    fn learn(&mut self, _: Scored<Recipe>) {}

    fn repair(&mut self, _: Round, _: u64) {}

    fn improve(&mut self, _: Allowance, _: u64) {}
}

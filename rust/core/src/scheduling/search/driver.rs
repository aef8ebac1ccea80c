//! The driver: in each round it tries for a proof, builds plans, repairs a late one, and improves
//! the best.

use rayon::prelude::*;

use super::Incumbent;
use crate::control::{Allowance, Round};
use crate::scheduling::model::Scored;

/// The most jobs in the plans that are built side by side. It trades memory for cores.
const MOST_COPIED_JOBS: usize = 4_000_000;

/// What a planner does for the driver. It offers its plans to [`Self::best`].
pub trait Planner<'a>: Sync {
    type Plan: Clone + Send;
    /// All that decides which plan a construction builds.
    type Recipe: Send;

    fn best(&self) -> &Incumbent<'a, Self::Plan>;

    /// Searches for the optimum and its proof, if the planner has a way to.
    fn prove(&mut self, _round: Round) {}

    fn next_recipe(&mut self) -> Option<Self::Recipe>;

    /// A plan, and the name of its construction. It may fail only if it is stopped.
    fn build(&self, recipe: &Self::Recipe) -> Option<(Scored<Self::Plan>, &'static str)>;

    /// Takes a recipe back with the score of its plan, to choose the next ones by.
    fn learn(&mut self, recipe: Scored<Self::Recipe>);

    /// Looks for a plan that ends in time. Each `stream` gives other random numbers.
    fn repair(&mut self, round: Round, stream: u64);

    /// Runs a local search from the best plan.
    fn improve(&mut self, allowance: Allowance, stream: u64);
}

/// The work of the first round, in the steps of `control::Budget`.
#[derive(Debug, Clone, Copy)]
pub struct Effort {
    pub steps_per_plan: u64,
    pub steps_to_construct: u64,
    pub steps_to_improve: u64,
    /// So many plans are built side by side, or more if a time limit lets all threads work.
    pub plans_per_batch: usize,
    /// While no plan is in time, so many are built whatever they take.
    pub fewest_plans_if_late: u64,
    /// The share of a time limit for constructions.
    pub time_to_construct: f64,
}

pub fn run_rounds<'a>(planner: &mut impl Planner<'a>, effort: Effort) {
    let Effort { steps_to_construct, steps_to_improve, time_to_construct, .. } = effort;
    let control = &planner.best().control.clone();
    let rounds = control.rounds(steps_to_construct + steps_to_improve);
    for (round, stream) in rounds.into_iter().zip(0..) {
        planner.prove(round);
        construct(planner, effort, round.allowance(steps_to_construct, time_to_construct, control));
        planner.repair(round, stream);
        planner.improve(round.allowance(steps_to_improve, 1.0, control), stream);
    }
}

fn construct<'a>(planner: &mut impl Planner<'a>, effort: Effort, allowance: Allowance) {
    let (fewest, jobs) = (effort.plans_per_batch, planner.best().aim().jobs.len());
    let batch = allowance.workers(fewest).min(MOST_COPIED_JOBS / jobs.max(1)).max(fewest);
    for built in (0..).step_by(batch) {
        let best = planner.best();
        let is_spent = allowance.spent(built * effort.steps_per_plan, &best.control) >= 1.0;
        let must_go_on = built < effort.fewest_plans_if_late && best.is_late();
        if (is_spent && !must_go_on) || best.is_over() || !try_recipes(planner, batch) {
            return;
        }
    }
}

/// Builds up to `count` plans side by side, and offers them in a fixed order. Returns false if the
/// planner has run out of recipes.
pub fn try_recipes<'a>(planner: &mut impl Planner<'a>, count: usize) -> bool {
    let recipes: Vec<_> = (0..count).filter_map(|_| planner.next_recipe()).collect();
    let (has_any, builder) = (!recipes.is_empty(), &*planner);
    let build = |recipe| Some((builder.build(&recipe)?, recipe));
    for ((plan, name), recipe) in recipes.into_par_iter().filter_map(build).collect::<Vec<_>>() {
        planner.learn(Scored { plan: recipe, score: plan.score });
        planner.best().offer(plan, name);
    }
    has_any
}

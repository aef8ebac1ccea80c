//! The search for the recipe that gives the best plan.

use fastrand::Rng;
use rayon::prelude::*;

use super::best::Best;
use super::front::Front;
use super::parameters::Parameters;
use crate::control::{Allowance, Control};
use crate::scheduling::construct::sharing::{Ranking, Recipe, Transfers, keep_apart, overlap};
use crate::scheduling::model::{Objective, Score, Time};
use crate::scheduling::solve::FinishBy;
use crate::weights::power_of_two;

pub struct Search<'a, 'b> {
    transfers: Transfers<'a>,
    /// The order in which a pass that was stopped is completed.
    order: &'a [u32],
    ranking: Ranking,
    parameters: &'a Parameters,
    control: &'a Control,
    best: &'b mut Best<'a>,
    /// The standard recipes that have not been tried. The next is last.
    untried: Vec<Recipe>,
    recipes: Front<Recipe>,
    passes: u64,
    rng: Rng,
}

impl<'a, 'b> Search<'a, 'b> {
    pub fn new(
        (transfers, order): (Transfers<'a>, &'a [u32]),
        ranking: Ranking,
        parameters: &'a Parameters,
        best: &'b mut Best<'a>,
        control: &'a Control,
    ) -> Self {
        let tick = power_of_two(transfers.jobs.grid().exponent());
        let span = |end: Time| end.saturating_sub(best.origin) as f64 * tick;
        let due = match (best.finish_by, best.aim.objective) {
            (FinishBy::Earliest, _) | (_, Objective::Makespan(_)) => span(best.makespan_bound),
            (FinishBy::Time(_), _) => span(best.deadline()),
            (FinishBy::Whenever, _) => f64::INFINITY,
        };
        let untried = Recipe::standard(due).into_iter().rev().collect();
        let (recipes, rng) = (Front::new(), control.rng(0));
        Self {
            transfers,
            order,
            ranking,
            parameters,
            control,
            best,
            untried,
            recipes,
            passes: 0,
            rng,
        }
    }

    pub fn run_rounds(&mut self) {
        let first_steps = self.parameters.first_steps(self.order.len());
        for round in self.control.budget().rounds(first_steps) {
            self.run(round.allowance(first_steps, 1.0, self.control));
        }
    }

    fn run(&mut self, allowance: Allowance) {
        let (jobs, parameters) = (self.order.len(), self.parameters);
        let batch = parameters.passes_per_batch(jobs);
        let batch = allowance.workers(batch).max(batch);
        let mut steps = 0;
        while !self.control.should_stop() && !self.best.is_proved() {
            let must_go_on = self.best.is_late() && self.passes < parameters.fewest_passes_if_late;
            if allowance.spent(steps, self.control) >= 1.0 && !must_go_on {
                return;
            }
            let recipes: Vec<_> = (0..batch).filter_map(|_| self.next_recipe()).collect();
            steps += parameters.steps_per_pass(jobs) * batch as u64;
            self.passes += batch as u64;
            self.try_out(recipes);
        }
    }

    /// Runs passes side by side, and offers their plans in a fixed order.
    fn try_out(&mut self, recipes: Vec<Recipe>) {
        let build = |recipe: Recipe| {
            let mut plan = overlap(self.transfers, &self.ranking, &recipe, self.control);
            if plan.start.iter().any(|start| start.is_nan()) {
                debug_assert!(self.control.should_stop(), "a pass leaves no job waiting");
                plan =
                    keep_apart(self.transfers, self.order, plan, &self.control.required()).ok()?;
            }
            Some((self.best.score_of(&plan), plan, recipe))
        };
        for (score, plan, recipe) in recipes.into_par_iter().filter_map(build).collect::<Vec<_>>() {
            self.best.offer(score, plan, "simulated overlap");
            self.recipes.offer(score, recipe);
        }
        self.best.report(self.control);
    }

    fn next_recipe(&mut self) -> Option<Recipe> {
        if let Some(recipe) = self.untried.pop() {
            return Some(recipe);
        }
        let (parameters, rng) = (self.parameters, &mut self.rng);
        let parent = if self.best.is_late() && rng.f64() < parameters.share_for_the_end {
            self.recipes.earliest()
        } else {
            // Lateness is fined at a rate that varies, so the search works on both sides of the deadline.
            let (deadline, origin) = (self.best.deadline(), self.best.origin);
            let fine = (5.0 * rng.f64()).exp() / deadline.saturating_sub(origin).max(1) as f64;
            let sunk = self.best.aim.cost_at(origin);
            self.recipes.least_by(|&Score { cost, makespan, .. }| {
                (cost - sunk) as f64 * (1.0 + fine * makespan.saturating_sub(deadline) as f64)
            })
        };
        let parent = &parent?.1;
        let is_settled = self.passes >= parameters.passes_on_settings;
        Some(if is_settled && rng.f64() < parameters.share_of_nudges {
            parent.nudged(self.order.len(), rng)
        } else {
            parent.varied(rng)
        })
    }
}

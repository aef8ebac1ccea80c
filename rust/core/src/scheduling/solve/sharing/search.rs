//! The search for the recipe that gives the best plan.

use fastrand::Rng;
use rayon::prelude::*;

use super::annealing::{Annealing, energy};
use super::best::Best;
use super::front::Front;
use super::parameters::Parameters;
use crate::control::{Allowance, Control, Round};
use crate::scheduling::construct::sharing::{
    Plan, Ranking, Recipe, Transfers, keep_apart, overlap,
};
use crate::scheduling::model::{Objective, Score, Time};
use crate::scheduling::solve::FinishBy;
use crate::weights::power_of_two;

pub struct Search<'a, 'b> {
    transfers: Transfers<'a>,
    /// The order in which a pass that was stopped is completed.
    order: &'a [u32],
    ranking: &'b Ranking,
    parameters: &'a Parameters,
    control: &'b Control,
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
        ranking: &'b Ranking,
        parameters: &'a Parameters,
        best: &'b mut Best<'a>,
        control: &'b Control,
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
            self.run_round(round);
            if round == Round::Scaled(1) {
                self.end_early_if_late();
            }
        }
    }

    fn run_round(&mut self, round: Round) {
        let Self { parameters, control, .. } = *self;
        let (jobs, share) = (self.order.len(), parameters.time_for_annealing);
        let for_annealing = parameters.annealing.first_steps(jobs);
        let anneals =
            parameters.annealing.suits(jobs, round.allowance(for_annealing, share, control));
        let share_of_passes = if anneals { 1.0 - share } else { 1.0 };
        self.run_passes(round.allowance(parameters.first_steps(jobs), share_of_passes, control));
        if anneals && !self.best.is_proved() && !control.should_stop() {
            self.anneal(round.allowance(for_annealing, 1.0, control));
        }
    }

    /// Repeats what `FinishBy::Earliest` does, so that a time which that meets is met here too.
    fn end_early_if_late(&mut self) {
        let Self { transfers, order, ranking, parameters, control, .. } = *self;
        if matches!(self.best.finish_by, FinishBy::Time(_))
            && self.best.is_late()
            && let Ok(first) = keep_apart(transfers, order, Plan::empty(order.len()), control)
        {
            let (mut early, muted) = (self.best.for_the_earliest_end(first), control.muted());
            Search::new((transfers, order), ranking, parameters, &mut early, &muted)
                .run_round(Round::Scaled(1));
            self.best.take_plans_of(early);
            self.best.report(control);
        }
    }

    fn anneal(&mut self, allowance: Allowance) {
        let Self { transfers, control, .. } = *self;
        let parameters = &self.parameters.annealing;
        let recipe = self.recipes.least_by(energy(self.best, parameters.fine));
        let late = recipe.and_then(|(_, recipe)| self.pass(recipe));
        let annealing = Annealing { transfers, parameters, allowance, control };
        annealing.improve(self.best, late.as_ref(), &mut self.rng);
    }

    fn run_passes(&mut self, allowance: Allowance) {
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
            let plan = self.pass(&recipe)?;
            Some((self.best.score_of(&plan), plan, recipe))
        };
        for (score, plan, recipe) in recipes.into_par_iter().filter_map(build).collect::<Vec<_>>() {
            self.best.offer(score, plan, "simulated overlap");
            self.recipes.offer(score, recipe);
        }
        self.best.report(self.control);
    }

    /// A pass that is stopped by the time limit is completed without overlap.
    fn pass(&self, recipe: &Recipe) -> Option<Plan> {
        let plan = overlap(self.transfers, self.ranking, recipe, self.control);
        if plan.start.iter().all(|start| !start.is_nan()) {
            return Some(plan);
        }
        debug_assert!(self.control.should_stop(), "a pass leaves no job waiting");
        keep_apart(self.transfers, self.order, plan, &self.control.required()).ok()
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

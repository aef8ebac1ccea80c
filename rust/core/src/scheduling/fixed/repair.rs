//! Turning the cheapest schedule, if it ends late, into one nearly as cheap that does not.

use rayon::prelude::*;

use super::construct::Reweighting;
use super::effort::{TIME_TO_CONSTRUCT, steps_per_plan};
use super::improve::makespan::{first_steps, repair};
use super::planner::Fixed;
use super::tail::Tail;
use super::{by_start, shift_left};
use crate::control::Round;
use crate::error::Result;
use crate::lists::{in_order, places};
use crate::scheduling::bound::{Relaxation, makespan_bound};
use crate::scheduling::model::{Arranged, Contention, Schedule, Score};
use crate::scheduling::search::Incumbent;
use crate::scheduling::search::switches::is_on;

/// The share of the time left for repairing a late plan by local search. The rest lowers the cost.
const TIME_FOR_PACKING: f64 = 0.2;
/// Repairs of a late plan end once they could save only this part of its cost.
const LEAST_SAVING: f64 = 0.002;
/// The haste of each reweighting. A gentle one finds cheaper plans, and needs more passes.
const HASTES: [f32; 2] = [1.0, 3.0];
/// The first round's work on reweighting, and the range of its passes. More passes meet a tight
/// deadline at a lower cost.
const REWEIGHTING_STEPS: u64 = 40_000_000;
const FEWEST_PASSES: u64 = 6;
const MOST_PASSES: u64 = 120;
/// The first tail that is tried has so many jobs. Each later one has so many times more, and so
/// has the whole schedule at least.
const SHORTEST_TAIL: usize = 4000;
const TAIL_GROWTH: usize = 4;
const NEW_TAIL: &str = "a cheap plan, with its last jobs planned anew";

impl Fixed<'_> {
    pub fn meet_deadline(&mut self, round: Round, stream: u64) {
        self.replan_tail_of_cheapest();
        let best = &self.best;
        if self.is_worth_repairing(best.cheapest_score()) && is_on("moving late jobs up") {
            self.reweight(&best.cheapest_plan(), round);
        }
        // Local search is too slow for large inputs, and does best on small ones.
        if self.is_worth_repairing(best.cheapest_score()) {
            let steps = first_steps(best.aim().jobs);
            let allowance = round.allowance(steps, TIME_FOR_PACKING, &best.control);
            repair(&best.task("a cheap plan, packed to end in time".into(), allowance, stream));
        }
    }

    fn is_worth_repairing(&self, late: Score) -> bool {
        let best = self.best.score();
        let saving = best.cost.saturating_sub(late.cost) as f64;
        let is_dear = saving > LEAST_SAVING * self.best.aim().own_part(best.cost) as f64;
        late.overrun > 0 && !self.best.is_over() && (best.overrun > 0 || is_dear)
    }

    pub fn replan_tail_of_cheapest(&mut self) {
        let score = self.best.cheapest_score();
        if self.is_worth_repairing(score) && self.replanned.replace(score) != Some(score) {
            _ = self.replan_tail(&self.best.cheapest_plan());
        }
    }

    /// Most large schedules are late only because of a few jobs near their end. So this keeps as
    /// much as it can, and spends on the rest the effort that a small input gets.
    fn replan_tail(&self, late: &Schedule) -> Result<()> {
        let (jobs, control) = (&*self.arranged.jobs, &self.best.control);
        let Contention::Resources(resources) = jobs.contention() else { return Ok(()) };
        let (mut finishes, mut size) =
            (jobs.finishes(&late.plan).collect::<Vec<_>>(), SHORTEST_TAIL);
        while TAIL_GROWTH * size <= jobs.len() && is_on("a new tail") {
            control.checkpoint()?;
            let cut = *finishes.select_nth_unstable(jobs.len() - size - 1).1;
            if let Some(tail) = Tail::after(cut, jobs, resources, &late.plan)
                && self.ends_in_time(&tail, late)?
            {
                break;
            }
            size *= TAIL_GROWTH;
        }
        Ok(())
    }

    /// Offers `late` with a new `tail`, and says whether one was found that ends in time.
    fn ends_in_time(&self, tail: &Tail, late: &Schedule) -> Result<bool> {
        let (aim, control) = (self.best.aim(), self.best.control.sized(false).muted());
        if tail.jobs.is_empty()
            || makespan_bound(&Relaxation::new(&tail.jobs, &control)?) > aim.deadline
        {
            return Ok(false);
        }
        let arranged = Arranged::new(&tail.jobs);
        let of_tail = aim.for_part(&arranged.jobs);
        let members = in_order(&tail.members, &places(&arranged.input_order));
        let first = of_tail.evaluate(in_order(&late.plan, &members));
        let best = Incumbent::new(of_tail, first, NEW_TAIL, control.clone());
        let mut planner = Fixed::new(&arranged, best);
        let offer = |planner: &Fixed<'_>| -> Result<()> {
            let start = in_order(&planner.best.plan().plan, &arranged.input_order);
            let order = by_start(aim.jobs, &tail.joined(&late.plan, &start));
            let shifted = shift_left(aim.jobs, &order, &control.required())?;
            self.best.offer(aim.evaluate(shifted), NEW_TAIL);
            Ok(())
        };
        planner.look_for_an_early_end(Some(aim.deadline), None);
        if planner.best.is_late() {
            return Ok(false);
        }
        offer(&planner)?;
        if self.is_worth_repairing(late.score) {
            planner.bound_and_construct();
            planner.search();
            offer(&planner)?;
        }
        Ok(true)
    }

    /// Runs patient dispatch with late jobs moved up, and offers each pass.
    fn reweight(&self, cheapest: &Schedule, round: Round) {
        let (guide, control) = (self.guide(), &self.best.control);
        let each = steps_per_plan(guide.aim.jobs);
        let work = REWEIGHTING_STEPS.clamp(FEWEST_PASSES * each, MOST_PASSES * each);
        let allowance = round.allowance(work, TIME_TO_CONSTRUCT, control);
        // Where only a few passes are affordable, each must do more.
        let hurry = (MOST_PASSES as f32 / (work / each) as f32).sqrt();
        let handicaps = self.portfolio.leading_handicaps(&guide);
        let begin = |haste| Reweighting::new(handicaps.clone(), haste * hurry, cheapest.clone());
        let (mut chains, mut steps) = (HASTES.map(begin), 0);
        while allowance.spent(steps, control) < 1.0 && self.is_worth_repairing(cheapest.score) {
            let mut late: Vec<_> =
                chains.iter_mut().filter(|it| it.last.score.overrun > 0).collect();
            let passes = late.par_iter_mut().try_for_each(|chain| chain.next_pass(&guide, control));
            if late.is_empty() || passes.is_err() {
                break;
            }
            for Reweighting { last, .. } in late {
                steps += each;
                self.best.offer(last.clone(), "patient dispatch with late jobs moved up");
            }
        }
        let nearest = chains.iter().map(|chain| &chain.last).min_by_key(|last| last.score);
        if let Some(nearest) = nearest.filter(|it| steps > 0 && self.is_worth_repairing(it.score)) {
            _ = self.replan_tail(nearest);
        }
    }
}

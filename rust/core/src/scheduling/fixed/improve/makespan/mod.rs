//! Local search for the last finish.
//!
//! Only a few jobs decide the makespan, so moves that touch a job and its neighbors seldom change
//! it. This annealing changes the order of the jobs, builds the whole schedule anew, and then packs
//! it against its other end, which is known as justification. A best schedule may need a gap that
//! packing would close, so small inputs also get a depth-first search.

mod branching;
mod rebuilding;
mod recoloring;
mod timeline;

use self::branching::Branching;
use self::rebuilding::Rebuilder;
use self::recoloring::drop_rounds;
use self::timeline::{Direction, Timeline, Timelines};
use super::Task;
use crate::scheduling::model::{Aim, Jobs, Schedule, Score, Scored, Starts, Time};
use crate::scheduling::search::switches::is_on;
use crate::scheduling::search::{Stage, Walker, anneal, tolerance};

/// With fewer steps than this for each job, there would be hardly a move, and no search begins.
const FEWEST_STEPS_PER_JOB: u64 = 50;
/// The first round's work for each walker: for each pair of jobs, and in all.
const STEPS_PER_PAIR: u64 = 600;
const MOST_STEPS: u64 = 800_000;
/// The walkers without a time limit.
const WALKERS: usize = 2;

struct Setting {
    /// The temperature, in mean lengths. It is divided by the root of the number of jobs.
    heat: f64,
    /// A tick of the cost, for each unit of weight, counts as so many ticks after the deadline. More
    /// finds cheaper schedules, and fewer that are in time.
    price_of_cost: f64,
    stages: usize,
}

const SHORTENING: Setting = Setting { heat: 1.2, price_of_cost: 1.0, stages: 4 };
/// A repair should stay near where it began.
const REPAIR: Setting = Setting { heat: 0.4, price_of_cost: 8.0, stages: 1 };

/// The steps of the first round.
pub fn first_steps(jobs: &Jobs) -> u64 {
    STEPS_PER_PAIR.saturating_mul((jobs.len() as u64).pow(2)).min(MOST_STEPS)
}

/// Searches for a schedule that ends before the best.
pub fn shorten(task: &Task<'_>) {
    if task.is_worth_starting(FEWEST_STEPS_PER_JOB)
        && !drop_rounds(task)
        && is_on("local search for the makespan")
    {
        search(task, task.best.plan(), &SHORTENING);
    }
}

/// Brings the cheapest schedule within the deadline. One that was built for its makespan has the
/// long jobs first, and moves of single jobs cannot turn that round without missing the deadline.
pub fn repair(task: &Task<'_>) {
    if task.is_worth_starting(FEWEST_STEPS_PER_JOB) && is_on("packing") {
        search(task, task.best.cheapest_plan(), &REPAIR);
    }
}

fn search(task: &Task<'_>, Scored { plan, score }: Schedule, setting: &Setting) {
    let (aim, jobs) = (task.aim, task.aim.jobs);
    let timelines = Timelines::new(jobs);
    let walker = |rng| EndWalker {
        task,
        rebuilder: Rebuilder::new(&timelines, rng),
        branching: aim.is_makespan().then(|| Branching::if_small(jobs)).flatten(),
        least: score.makespan,
        temperature: setting.heat * jobs.mean_length() / (jobs.len() as f64).sqrt(),
        price_of_cost: setting.price_of_cost,
    };
    let from = Scored { plan: timelines.timeline(Direction::Forward, plan), score };
    anneal(task, task.streams(WALKERS).map(walker).collect(), from, setting.stages);
}

struct EndWalker<'a> {
    task: &'a Task<'a>,
    rebuilder: Rebuilder<'a>,
    /// It gets half of the work.
    branching: Option<Branching<'a>>,
    /// The least makespan that the walker knows of.
    least: Time,
    temperature: f64,
    price_of_cost: f64,
}

impl Walker for EndWalker<'_> {
    type Plan = Starts;
    type State = Timeline;

    fn steps(&self) -> u64 {
        self.rebuilder.steps() + self.branching.as_ref().map_or(0, |branching| branching.steps)
    }

    fn neighbor(&mut self, of: &Scored<Timeline>, _: Stage<'_>) -> Option<Scored<Timeline>> {
        let (Task { aim, control, .. }, rebuilder) = (self.task, &mut self.rebuilder);
        let next = match self.branching.as_mut().filter(|it| it.steps < rebuilder.steps()) {
            Some(branching) => {
                let start = branching.search(self.least, &mut rebuilder.rng)?;
                rebuilder.timelines.timeline(Direction::Forward, start)
            }
            None => rebuilder.neighbor(&of.plan, control).ok()?,
        };
        self.least = self.least.min(next.makespan);
        if aim.is_makespan() {
            // The single jobs' finishes are known only once time runs forward, which takes a pass.
            let score = aim.score_of_totals(aim.cost_at(next.makespan), u128::MAX, next.makespan);
            return Some(Scored { plan: next, score });
        }
        let next = rebuilder.forward(next, control).ok()?;
        Some(Scored { score: aim.score(aim.jobs.finishes(&next.start)), plan: next })
    }

    fn plan_of(&mut self, state: Scored<Timeline>) -> Option<Schedule> {
        let forward = self.rebuilder.forward(state.plan, &self.task.control.required()).ok()?;
        Some(self.task.aim.evaluate(forward.start))
    }

    fn energy(&self, aim: Aim<'_>, score: Score) -> f64 {
        let cost_in_ticks = aim.own_part(score.cost) as f64 / aim.cost_at(1).max(1) as f64;
        score.overrun as f64 + self.price_of_cost * cost_in_ticks
    }

    fn tolerance(&mut self, _spent: f64) -> f64 {
        tolerance(self.temperature, &mut self.rebuilder.rng)
    }

    fn end_stage(&mut self, _leader: Score) {
        self.least = self.task.best.score().makespan;
    }
}

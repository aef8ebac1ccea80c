//! Local search for the cost of the single jobs: sweeps of moves that each touch a few jobs.

use fastrand::Rng;

use super::chains::Chains;
use super::ejection::Ejection;
use super::moves::{Alternating, Moves, Tolerance};
use super::neighbors::Neighbors;
use super::reordering::Reordering;
use super::{FEWEST_STEPS_PER_JOB, Task, stages};
use crate::scheduling::fixed::{by_start, shift_left};
use crate::scheduling::model::{Contention, Schedule, Starts, Time};
use crate::scheduling::search::switches::is_on;
use crate::scheduling::search::{Cooling, Stage, Walker, anneal, tolerance};

/// How often each job is tried between two shifts to the left, which close gaps but take a pass.
const SWEEPS_PER_SHIFT: usize = 8;
const STEPS_PER_CHECKPOINT: usize = 2000;
/// In typical delays. Heat explores, and takes moves to repair.
const TEMPERATURE: Cooling = Cooling { first: 1.3, last: 0.06 };
/// With fewer moves than this for each job, all temperatures are lowered.
const AMPLE_MOVES_PER_JOB: f64 = 3000.0;
/// The last share of the allowance, in which the temperature falls to 0 to settle the result.
const QUENCH: f64 = 0.1;
/// What a tick after the deadline costs, in mean weights. Less lets a walk cross late schedules to
/// better ones, and more often leaves it there.
const PENALTY: f64 = 20.0;

pub fn improve_jobs(task: &Task<'_>) {
    if !task.is_worth_starting(FEWEST_STEPS_PER_JOB) || !is_on("annealing") {
        return;
    }
    let (aim, jobs) = (task.aim, task.aim.jobs);
    let penalty = PENALTY * aim.cost_at(1) as f64 / jobs.len() as f64;
    match jobs.contention() {
        Contention::Resources(resources) => {
            search(task, penalty, || Reordering::new(aim, penalty, Chains::new(resources)));
        }
        Contention::Conflicts(conflicts) if jobs.dependencies().is_some() || !is_on("ejection") => {
            search(task, penalty, || Reordering::new(aim, penalty, Neighbors::new(conflicts)));
        }
        Contention::Conflicts(conflicts) => search(task, penalty, || {
            let reordering = Reordering::new(aim, penalty, Neighbors::new(conflicts));
            Alternating([Box::new(reordering), Box::new(Ejection::new(aim, penalty, conflicts))])
        }),
    }
}

fn search<M: Moves + Send>(task: &Task<'_>, penalty: f64, moves: impl Fn() -> M) {
    let typical_delay = task.aim.typical_delay();
    let walker = |rng| Sweeper { task, typical_delay, penalty, moves: moves(), rng, tried: 0 };
    anneal(task, task.streams(1).map(walker).collect(), task.best.plan(), stages(task));
}

struct Sweeper<'a, M> {
    task: &'a Task<'a>,
    typical_delay: f64,
    penalty: f64,
    moves: M,
    rng: Rng,
    tried: usize,
}

impl<M: Moves + Send> Walker for Sweeper<'_, M> {
    type Plan = Starts;
    type State = Starts;

    fn steps(&self) -> u64 {
        self.moves.steps() as u64
    }

    fn neighbor(&mut self, of: &Schedule, stage: Stage<'_>) -> Option<Schedule> {
        let jobs = self.task.aim.jobs;
        let order = by_start(jobs, &of.plan);
        let shifted = shift_left(jobs, &order, &self.task.control).ok()?;
        self.moves.set(&shifted, &by_start(jobs, &shifted));
        let change = self.sweep(&order, stage);
        let next = self.task.aim.evaluate(self.moves.start());
        debug_assert!({
            let (before, after) = (self.with_penalty(&shifted), self.with_penalty(&next.plan));
            (before + change - after).abs() <= 1e-6 * (before + after + self.typical_delay)
        });
        Some(next)
    }

    fn plan_of(&mut self, state: Schedule) -> Option<Schedule> {
        Some(state)
    }
}

impl<M: Moves + Send> Sweeper<'_, M> {
    /// Tries to move each job a few times, and returns the change in cost.
    fn sweep(&mut self, order: &[u32], stage: Stage<'_>) -> f64 {
        let (mut change, mut temperature, mut next_checkpoint) = (0.0, 0.0, 0);
        let jobs = order.iter().cycle().skip(self.tried % order.len());
        for &job in jobs.take(SWEEPS_PER_SHIFT * order.len()) {
            if self.moves.steps() >= next_checkpoint {
                if stage.is_over(self.steps()) {
                    break;
                }
                temperature = self.temperature(stage.spent(self.steps()));
                next_checkpoint = self.moves.steps() + STEPS_PER_CHECKPOINT;
            }
            let in_the_end = tolerance(temperature, &mut self.rng);
            let tolerance = Tolerance { in_the_end, on_the_way: in_the_end + self.typical_delay };
            change += self.moves.try_move(job, tolerance, &mut self.rng);
            self.tried += 1;
        }
        change
    }

    /// What the moves lower.
    fn with_penalty(&self, start: &[Time]) -> f64 {
        let finishes = (0..).zip(self.task.aim.jobs.finishes(start));
        finishes.map(|(job, finish)| self.task.aim.change(job, 0, finish, self.penalty)).sum()
    }

    /// A walk may heat the schedule only as far as it has moves left to repair it.
    fn temperature(&self, spent: f64) -> f64 {
        let moves_per_job = self.tried as f64 / spent.max(1e-3) / self.task.aim.jobs.len() as f64;
        let heat = (moves_per_job / AMPLE_MOVES_PER_JOB).powf(0.7).min(1.0);
        let settling = (1.0 - spent).min(QUENCH) / QUENCH;
        self.typical_delay * heat * settling * TEMPERATURE.at(spent)
    }
}

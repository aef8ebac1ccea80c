//! The loop of simulated annealing, and its temperatures.

use fastrand::Rng;
use rayon::prelude::*;

use super::chains::Chains;
use super::ejection::Ejection;
use super::moves::{Alternating, Moves, Tolerance};
use super::neighbors::Neighbors;
use super::task::Task;
use super::timetable::Timetable;
use crate::scheduling::greedy::{by_start, shift_left};
use crate::scheduling::model::{Schedule, Sharing, Time};

#[derive(Debug, Clone, Copy)]
pub struct Parameters {
    /// With fewer steps than this for each job, the search would not pay for setting up.
    pub fewest_steps_per_job: u64,
    /// The most jobs in the schedules that are worked on side by side. It trades memory for cores.
    pub most_copied_jobs: usize,
    /// After each stage all walkers go on from the best of them. More stages leave less variety.
    pub stages: usize,
    /// How often each job is tried between two shifts to the left, which close gaps but take a pass.
    pub sweeps_per_shift: usize,
    /// The first and last temperature, in typical delays. Heat explores, and takes moves to repair.
    pub hottest: f64,
    pub coldest: f64,
    /// With fewer moves than this for each job, all temperatures are lowered.
    pub ample_moves_per_job: f64,
    /// The last share of the allowance, in which the temperature falls to 0 to settle the result.
    pub quench: f64,
    /// What a tick after the deadline costs, in mean weights. Less lets a walk cross late schedules
    /// to better ones, and more often leaves it there.
    pub penalty: f64,
}

impl Default for Parameters {
    fn default() -> Self {
        Self {
            fewest_steps_per_job: 4,
            most_copied_jobs: 4_000_000,
            stages: 16,
            sweeps_per_shift: 8,
            hottest: 1.3,
            coldest: 0.06,
            ample_moves_per_job: 3000.0,
            quench: 0.1,
            penalty: 20.0,
        }
    }
}

pub fn anneal(task: Task<'_>, from: Schedule, parameters: &Parameters) {
    if !task.is_worth_starting(parameters.fewest_steps_per_job) {
        return;
    }
    let (aim, jobs) = (task.aim, task.aim.jobs);
    let typical_delay = aim.typical_delay();
    let penalty = parameters.penalty * aim.cost_at(1) as f64 / jobs.len() as f64;
    let annealing = Annealing { task, parameters, typical_delay, penalty };
    match jobs.sharing() {
        Sharing::Resources(resources) => {
            annealing.cool(from, || Timetable::new(aim, penalty, Chains::new(resources)));
        }
        Sharing::Conflicts(conflicts) if jobs.dependencies().is_some() => {
            annealing.cool(from, || Timetable::new(aim, penalty, Neighbors::new(conflicts)));
        }
        Sharing::Conflicts(conflicts) => annealing.cool(from, || {
            let reordering = Timetable::new(aim, penalty, Neighbors::new(conflicts));
            Alternating([Box::new(reordering), Box::new(Ejection::new(aim, penalty, conflicts))])
        }),
    }
}

struct Annealing<'a> {
    task: Task<'a>,
    parameters: &'a Parameters,
    typical_delay: f64,
    penalty: f64,
}

/// One thread's search.
struct Walker<M> {
    moves: M,
    rng: Rng,
    tried: usize,
    is_done: bool,
}

impl Annealing<'_> {
    fn cool<M: Moves + Send>(&self, mut current: Schedule, moves: impl Fn() -> M + Sync) {
        let count = self.task.walkers(1, self.parameters.most_copied_jobs);
        let walker = |stream: usize| {
            let rng = self.task.control.rng(stream as u64);
            Walker { moves: moves(), rng, tried: 0, is_done: false }
        };
        let mut walkers: Vec<_> = (0..count).into_par_iter().map(walker).collect();
        for stage in 1..=self.parameters.stages {
            let until = stage as f64 / self.parameters.stages as f64;
            let ends = walkers.par_iter_mut().map(|walker| self.walk(walker, &current, until));
            current = ends.min_by_key(|end| end.score).expect("there is a walker");
            if self.task.control.should_stop() || walkers.iter().any(|walker| walker.is_done) {
                return;
            }
        }
    }

    /// Walks on until a share of the allowance is spent, and returns where it ends.
    fn walk(&self, walker: &mut Walker<impl Moves>, from: &Schedule, until: f64) -> Schedule {
        let (jobs, mut current) = (self.task.aim.jobs, from.clone());
        while self.spent(walker) < until && !walker.is_done && !self.task.control.should_stop() {
            let order = by_start(jobs, &current.start);
            let Ok(shifted) = shift_left(jobs, &order, self.task.control) else { break };
            walker.moves.set(&shifted, &by_start(jobs, &shifted));
            let change = self.sweep(walker, &order, until);
            current = self.task.aim.evaluate(walker.moves.start());
            debug_assert!({
                let (before, after) = (self.energy(&shifted), self.energy(&current.start));
                (before + change - after).abs() <= 1e-6 * (before + after + self.typical_delay)
            });
            walker.is_done = (self.task.report)(&current);
        }
        current
    }

    /// Tries to move each job a few times, and returns the change in cost.
    fn sweep(&self, walker: &mut Walker<impl Moves>, order: &[u32], until: f64) -> f64 {
        const STEPS_PER_CHECKPOINT: usize = 2000;
        let (mut change, mut temperature, mut next_checkpoint) = (0.0, 0.0, 0);
        let jobs = order.iter().cycle().skip(walker.tried % order.len());
        for &job in jobs.take(self.parameters.sweeps_per_shift * order.len()) {
            if walker.moves.steps() >= next_checkpoint {
                let spent = self.spent(walker);
                if spent >= until || self.task.control.should_stop() {
                    break;
                }
                temperature = self.temperature(spent, walker.tried);
                next_checkpoint = walker.moves.steps() + STEPS_PER_CHECKPOINT;
            }
            let in_the_end = -temperature * (1.0 - walker.rng.f64()).ln();
            let tolerance = Tolerance { in_the_end, on_the_way: in_the_end + self.typical_delay };
            change += walker.moves.try_move(job, tolerance, &mut walker.rng);
            walker.tried += 1;
        }
        change
    }

    /// What the moves lower: the cost with the penalty.
    fn energy(&self, start: &[Time]) -> f64 {
        let finish = |job: usize| start[job] + self.task.aim.jobs.length()[job];
        (0..start.len())
            .map(|job| self.task.aim.change(job as u32, 0, finish(job), self.penalty))
            .sum()
    }

    fn spent(&self, walker: &Walker<impl Moves>) -> f64 {
        self.task.spent(walker.moves.steps() as u64)
    }

    /// A walk may heat the schedule only as far as it has moves left to repair it.
    fn temperature(&self, spent: f64, tried: usize) -> f64 {
        let Parameters { hottest, coldest, ample_moves_per_job, quench, .. } = *self.parameters;
        let moves_per_job = tried as f64 / spent.max(1e-3) / self.task.aim.jobs.len() as f64;
        let heat = (moves_per_job / ample_moves_per_job).powf(0.7).min(1.0);
        let settling = (1.0 - spent).min(quench) / quench;
        self.typical_delay * heat * settling * hottest * (coldest / hottest).powf(spent)
    }
}

//! Simulated annealing with moves that touch only the jobs around them.

mod chains;
mod ejection;
mod moves;
mod neighbors;
mod timetable;

use fastrand::Rng;
use rayon::prelude::*;

use self::chains::Chains;
use self::ejection::Ejection;
use self::moves::{Alternating, Moves, Tolerance};
use self::neighbors::Neighbors;
use self::timetable::Timetable;
use crate::control::Control;
use crate::scheduling::greedy::{by_start, shift_left};
use crate::scheduling::model::{Incumbent, Jobs, Sharing, Time};

/// The work without a time limit: so much for each pair of jobs, up to the most.
const WORK_PER_PAIR: usize = 600;
const MOST_WORK: usize = 200_000;
/// On more jobs than this, that work would not even pay for setting up.
const MOST_JOBS: usize = 50_000;
/// The walkers hold no more jobs than this together, unless there is only one.
const MOST_COPIED_JOBS: usize = 4_000_000;
/// After each stage, all walkers go on from the best place that one of them stands at.
const STAGES: usize = 16;
/// Between two shifts to the left, each job is tried so many times.
const SWEEPS_PER_SHIFT: usize = 8;
/// Temperatures in typical delays, for a walk that has ample moves.
const HOTTEST: f64 = 1.3;
const COLDEST: f64 = 0.06;
const AMPLE_MOVES_PER_JOB: f64 = 3000.0;
/// Over this last share of the budget, the temperature falls to 0.
const QUENCH: f64 = 0.1;

/// Improves `best` until the time limit, or for a fixed amount of work if there is none.
pub fn anneal(jobs: &Jobs, best: &Incumbent<'_>, control: &Control) {
    let is_too_large = jobs.effort() > MOST_JOBS && control.remaining().is_none();
    if is_too_large || jobs.length().iter().all(|&length| length == 0) {
        return;
    }
    match jobs.sharing() {
        Sharing::Resources(resources) => {
            cool(jobs, best, control, || Timetable::new(jobs, Chains::new(resources)));
        }
        Sharing::Conflicts(conflicts) => cool(jobs, best, control, || {
            let reordering = Timetable::new(jobs, Neighbors::new(conflicts));
            Alternating([Box::new(reordering), Box::new(Ejection::new(jobs, conflicts))])
        }),
    }
}

fn cool<M: Moves + Send>(
    jobs: &Jobs,
    best: &Incumbent<'_>,
    control: &Control,
    moves: impl Fn() -> M + Sync,
) {
    let (budget, walkers) = match control.remaining() {
        None => (Budget::Work(MOST_WORK.min(WORK_PER_PAIR * jobs.len().pow(2))), 1),
        Some(span) => (
            Budget::Seconds { from: control.elapsed(), span },
            (MOST_COPIED_JOBS / jobs.len()).clamp(1, rayon::current_num_threads()),
        ),
    };
    let walker = |stream: usize| Walker {
        jobs,
        moves: moves(),
        rng: control.rng(stream as u64),
        budget,
        typical: typical_delay(jobs),
        tried: 0,
    };
    let mut walkers: Vec<_> = (0..walkers).into_par_iter().map(walker).collect();
    let mut start = best.start();
    for stage in 1..=STAGES {
        let until = stage as f64 / STAGES as f64;
        let ends = walkers.par_iter_mut().map(|walker| walker.walk(&start, until, best, control));
        start = ends.min_by_key(|start| jobs.cost(start)).expect("there is a walker");
        if control.should_stop() || best.is_proved() {
            return;
        }
    }
}

/// What it costs if an average job waits for another.
fn typical_delay(jobs: &Jobs) -> f64 {
    let mean = |column: &[u64]| column.iter().sum::<u64>() as f64 / jobs.len() as f64;
    mean(jobs.length()) * mean(jobs.weight())
}

#[derive(Clone, Copy)]
enum Budget {
    Work(usize),
    Seconds { from: f64, span: f64 },
}

struct Walker<'a, M> {
    jobs: &'a Jobs,
    moves: M,
    rng: Rng,
    budget: Budget,
    typical: f64,
    tried: usize,
}

impl<M: Moves> Walker<'_, M> {
    /// Walks from `start` until a share of the budget is spent, and returns where it ends.
    fn walk(
        &mut self,
        start: &[Time],
        until: f64,
        best: &Incumbent<'_>,
        control: &Control,
    ) -> Vec<Time> {
        let mut start = start.to_vec();
        while self.spent(control) < until && !control.should_stop() && !best.is_proved() {
            let order = by_start(self.jobs, &start);
            let Some(shifted) = shift_left(self.jobs, &order, control) else { break };
            start = shifted;
            self.moves.set(&start, &by_start(self.jobs, &start));
            let change = self.sweep(&order, until, control);
            let end = self.moves.start();
            debug_assert!({
                let (before, after) = (self.jobs.cost(&start) as f64, self.jobs.cost(&end) as f64);
                (before + change - after).abs() <= 1e-6 * (before + after + self.typical)
            });
            best.offer_improvement(&end);
            start = end;
        }
        start
    }

    /// Tries to move each job a few times, and returns the change in cost.
    fn sweep(&mut self, order: &[u32], until: f64, control: &Control) -> f64 {
        let (mut change, mut temperature, mut next_look) = (0.0, 0.0, 0);
        let jobs = order.iter().cycle().skip(self.tried % order.len());
        for &job in jobs.take(SWEEPS_PER_SHIFT * order.len()) {
            if self.moves.work() >= next_look {
                let spent = self.spent(control);
                if spent >= until || control.should_stop() {
                    break;
                }
                temperature = self.temperature(spent);
                next_look = self.moves.work() + 2000;
            }
            let in_the_end = -temperature * (1.0 - self.rng.f64()).ln();
            let tolerance = Tolerance { in_the_end, on_the_way: in_the_end + self.typical };
            change += self.moves.try_move(job, tolerance, &mut self.rng);
            self.tried += 1;
        }
        change
    }

    /// The share of the budget that is used.
    fn spent(&self, control: &Control) -> f64 {
        match self.budget {
            Budget::Work(work) => self.moves.work() as f64 / work as f64,
            Budget::Seconds { from, span } => (control.elapsed() - from) / span,
        }
    }

    /// A walk may heat the schedule only as far as it has moves left to repair it.
    fn temperature(&self, spent: f64) -> f64 {
        let moves_per_job = self.tried as f64 / spent.max(1e-3) / self.jobs.len() as f64;
        let heat = (moves_per_job / AMPLE_MOVES_PER_JOB).powf(0.7).min(1.0);
        let quench = (1.0 - spent).min(QUENCH) / QUENCH;
        self.typical * heat * quench * HOTTEST * (COLDEST / HOTTEST).powf(spent)
    }
}

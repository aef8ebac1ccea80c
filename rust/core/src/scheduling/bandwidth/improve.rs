//! Local search on the sequence of a plan.
//!
//! A pass decides by rules, which small inputs have too few jobs to average out. Here each move is
//! judged by playing the whole plan, so the search only suits inputs of up to a few hundred jobs.

use fastrand::Rng;

use super::construct::{Sequence, Timing, Transfers};
use crate::control::Allowance;
use crate::scheduling::model::{Aim, Score, Scored};
use crate::scheduling::search::{Cooling, Stage, Task, Walker, anneal, tolerance};

/// What it takes to play one job, in the steps of `control::Budget`. Each look at a job that must go
/// on waiting is one more step.
const STEPS_PER_JOB: u64 = 8;
/// The most moves of a walker in the first round, for each pair of jobs. It keeps tiny inputs quick.
const MOST_MOVES_PER_PAIR: u64 = 20;
/// With fewer moves than this for each job, the search is left out.
const FEWEST_MOVES_PER_JOB: u64 = 20;
/// With more jobs it is left out too, however long the time limit. A move cannot be stopped.
const MOST_JOBS: usize = 2000;
const WALKERS: usize = 2;
/// More stages leave less variety among the walkers.
const STAGES: usize = 12;
/// As a part of the mean cost of a job.
const TEMPERATURE: Cooling = Cooling { first: 0.8, last: 0.03 };
/// With fewer moves than this for each job, all temperatures are lowered.
const AMPLE_MOVES_PER_JOB: f64 = 700.0;
/// See [`Aim::fined`].
pub const FIRST_FINE: f64 = 2.0;
/// The fine rises by this factor after a stage that ends late. A slow rise leaves the walk longer
/// among cheap plans, and may never bring it back in time.
const RISE_OF_FINE: f64 = 1.6;

/// The most work of a walker in the first round.
pub fn most_steps(jobs: usize) -> u64 {
    (MOST_MOVES_PER_PAIR * STEPS_PER_JOB).saturating_mul((jobs as u64).saturating_pow(3))
}

pub fn suits(jobs: usize, allowance: Allowance) -> bool {
    (2..=MOST_JOBS).contains(&jobs) && moves_per_job(jobs, allowance) >= FEWEST_MOVES_PER_JOB
}

fn moves_per_job(jobs: usize, allowance: Allowance) -> u64 {
    allowance.steps() / STEPS_PER_JOB / (jobs as u64).pow(2)
}

/// Starts from the best plan, or from a `cheap` one that may miss the deadline.
pub fn improve(
    task: &Task<'_, Timing>,
    transfers: Transfers<'_>,
    cheap: Option<Timing>,
    rng: &mut Rng,
) {
    let (aim, jobs) = (task.aim, transfers.jobs.len());
    let plans = [task.best.plan().plan].into_iter().chain(cheap);
    let states =
        plans.filter_map(|it| played(aim, transfers, Sequence::of(transfers, &it), &mut 0));
    let energy = |state: &State| aim.fined(state.score, FIRST_FINE);
    let Some(from) = states.min_by(|a, b| energy(a).total_cmp(&energy(b))) else { return };
    // A walk may heat the plan only as far as it has moves left to repair it.
    let heat = (moves_per_job(jobs, task.allowance) as f64 / AMPLE_MOVES_PER_JOB).min(1.0);
    let (heat, fine) = (heat / jobs as f64, FIRST_FINE);
    let walker = |_| SequenceWalker { aim, transfers, heat, fine, rng: rng.fork(), steps: 0 };
    anneal(task, task.streams(WALKERS).map(walker).collect(), from, STAGES);
}

type State = Scored<(Sequence, Timing)>;

fn played(
    aim: Aim<'_>,
    transfers: Transfers<'_>,
    sequence: Sequence,
    steps: &mut u64,
) -> Option<State> {
    let Scored { plan, score } = sequence.play(transfers, steps)?.scored(aim);
    Some(Scored { plan: (sequence, plan), score })
}

struct SequenceWalker<'a> {
    aim: Aim<'a>,
    transfers: Transfers<'a>,
    heat: f64,
    fine: f64,
    rng: Rng,
    steps: u64,
}

impl Walker for SequenceWalker<'_> {
    type Plan = Timing;
    type State = (Sequence, Timing);

    fn steps(&self) -> u64 {
        self.steps
    }

    /// Moves a job in the order, mostly not far, or changes its company, or both.
    fn neighbor(&mut self, of: &State, _: Stage<'_>) -> Option<State> {
        let (mut sequence, rng) = (of.plan.0.clone(), &mut self.rng);
        let order = &mut sequence.order;
        let from = rng.usize(..order.len());
        let distance = (order.len() as f64).powf(rng.f64()) as usize;
        let to = if rng.bool() { from.saturating_sub(distance) } else { from + distance };
        let (job, to, kind) = (order[from], to.min(order.len() - 1), rng.u8(..6));
        match kind {
            0 => order.swap(from, to),
            1..=4 if from < to => order[from..=to].rotate_left(1),
            1..=4 => order[to..=from].rotate_right(1),
            _ => {}
        }
        if kind >= 4 {
            for company in &mut sequence.company[self.transfers.network.links.range(job as usize)] {
                *company = rng.u32(..=*company + 1);
            }
        }
        self.steps += STEPS_PER_JOB * sequence.order.len() as u64;
        played(self.aim, self.transfers, sequence, &mut self.steps)
    }

    fn plan_of(&mut self, state: State) -> Option<Scored<Timing>> {
        Some(Scored { plan: state.plan.1, score: state.score })
    }

    fn energy(&self, aim: Aim<'_>, score: Score) -> f64 {
        aim.fined(score, self.fine)
    }

    fn tolerance(&mut self, spent: f64) -> f64 {
        tolerance(self.heat * TEMPERATURE.at(spent), &mut self.rng)
    }

    fn end_stage(&mut self, leader: Score) {
        if leader.overrun > 0 {
            self.fine *= RISE_OF_FINE;
        }
    }
}

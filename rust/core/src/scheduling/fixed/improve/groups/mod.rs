//! Local search for groups: annealing on smoothed last finishes, by turns with justification.
//!
//! Blurs and temperatures are in a group's *scale*: about the length of the jobs around it.

mod justification;
mod soft_finish;
mod ties;

use fastrand::Rng;

use self::justification::Justifier;
use self::soft_finish::SoftFinishes;
use super::chains::Chains;
use super::moves::{Moves, Tolerance};
use super::neighbors::Neighbors;
use super::reordering::{Precedence, Reordering};
use super::{FEWEST_STEPS_PER_JOB, Task, stages};
use crate::scheduling::fixed::by_start;
use crate::scheduling::model::{Contention, Groups, Schedule, Starts, Time};
use crate::scheduling::search::switches::is_on;
use crate::scheduling::search::{Cooling, Stage, Walker, anneal, tolerance};

/// How often each job is tried between two justifications.
const SWEEPS: usize = 2;
/// So many moves are tried between two looks at the clock.
const MOVES_PER_CHECKPOINT: usize = 256;
/// How far a group's scale follows the length of its own jobs, and not that of all, up to 1.
const OWN_SCALE: f64 = 0.75;
/// More lets a move gain from jobs that are not yet the last of their group, and strays from the
/// real cost.
const BLUR: Cooling = Cooling { first: 4.0, last: 0.3 };
/// Heat explores, and takes moves to repair.
const TEMPERATURE: Cooling = Cooling { first: 1.5, last: 0.01 };
/// With fewer steps than this for each job, the search starts cooler.
const AMPLE_STEPS_PER_JOB: f64 = 100_000.0;
/// How much a move may lose while its effects are worked out. More finds more, and is slower.
const LOSS_ON_THE_WAY: f64 = 0.5;
/// What a job's tick after the deadline costs, in mean weights of a group.
const PENALTY: f64 = 2.0;
/// The share of the work that lets single jobs finish sooner where no group is later for it.
const SHARE_FOR_TIES: f64 = 0.1;

/// Once the cost is proved least, only ties are broken.
pub fn improve_groups(task: &Task<'_>, groups: &Groups) {
    if !task.is_worth_starting(FEWEST_STEPS_PER_JOB) {
        return;
    }
    match task.aim.jobs.contention() {
        Contention::Resources(resources) => search(task, groups, || Chains::new(resources)),
        Contention::Conflicts(conflicts) => search(task, groups, || Neighbors::new(conflicts)),
    }
}

fn search<P: Precedence + Send>(task: &Task<'_>, groups: &Groups, precedence: impl Fn() -> P) {
    let (aim, members) = (task.aim, groups.members());
    let (length, mean_length) = (aim.jobs.length(), aim.jobs.mean_length());
    let scale_of = |jobs: &[u32]| {
        let total: Time = jobs.iter().map(|&job| length[job as usize]).sum();
        let own = total.max(1) as f64 / jobs.len() as f64;
        mean_length * (own / mean_length).powf(OWN_SCALE)
    };
    let scale: Vec<_> = members.iter().map(scale_of).collect();
    let mean_weight = aim.cost_at(1).max(1) as f64 / groups.count() as f64;
    // A walk may heat the schedule only as far as it has steps left to repair it.
    let steps_per_job = task.allowance.steps() as f64 / aim.jobs.effort() as f64;
    let heat = (steps_per_job / AMPLE_STEPS_PER_JOB).powf(0.7).min(1.0);
    let price = || SoftFinishes::new(aim, groups, &members, PENALTY * mean_weight);
    let walker = |rng| GroupWalker {
        task,
        of_job: groups.of_job(),
        scale: &scale,
        mean_weight,
        temperature: Cooling { first: heat * TEMPERATURE.first, ..TEMPERATURE },
        moves: Reordering::priced(aim, price(), precedence()),
        justifier: Justifier::new(aim.jobs, groups),
        can_justify: is_on("justification"),
        has_begun: false,
        rng,
    };
    let (walkers, first_part) = (task.streams(1).map(walker), task.part(1.0 - SHARE_FOR_TIES));
    anneal(&first_part, walkers.collect(), task.best.plan(), stages(task));
    ties::break_ties(task, groups, precedence());
}

struct GroupWalker<'a, P> {
    task: &'a Task<'a>,
    of_job: &'a [u32],
    /// For each group, in ticks.
    scale: &'a [f64],
    mean_weight: f64,
    temperature: Cooling,
    moves: Reordering<'a, P, SoftFinishes<'a>>,
    justifier: Justifier<'a>,
    /// Insertion gives up on resources with very many slots, and is then not tried again.
    can_justify: bool,
    has_begun: bool,
    rng: Rng,
}

impl<P: Precedence + Send> Walker for GroupWalker<'_, P> {
    type Plan = Starts;
    type State = Starts;

    fn steps(&self) -> u64 {
        self.moves.steps() as u64 + self.justifier.steps()
    }

    fn neighbor(&mut self, of: &Schedule, stage: Stage<'_>) -> Option<Schedule> {
        // The first justification gains most, so it does not wait for the moves.
        let has_begun = std::mem::replace(&mut self.has_begun, true);
        let has_begun = has_begun && (!self.can_justify || is_on("moves for groups"));
        let mut start = if has_begun { self.sweep(&of.plan, stage) } else { of.plan.clone() };
        if self.can_justify {
            match self.justifier.justify(&start, &self.task.control) {
                Ok(justified) => start = justified,
                Err(_) => self.can_justify = false,
            }
        }
        Some(self.task.aim.evaluate(start))
    }

    fn plan_of(&mut self, state: Schedule) -> Option<Schedule> {
        Some(state)
    }
}

impl<P: Precedence + Send> GroupWalker<'_, P> {
    /// Tries to move each job a few times.
    fn sweep(&mut self, start: &[Time], stage: Stage<'_>) -> Starts {
        let spent = stage.spent(self.steps());
        let (blur, temperature) = (BLUR.at(spent), self.temperature.at(spent));
        let order = by_start(self.task.aim.jobs, start);
        self.moves.price.set_blurs(self.scale.iter().map(|scale| blur * scale));
        self.moves.set(start, &order);
        for run in (0..SWEEPS).flat_map(|_| order.chunks(MOVES_PER_CHECKPOINT)) {
            for &job in run {
                let unit = self.mean_weight * self.scale[self.of_job[job as usize] as usize];
                let in_the_end = tolerance(temperature * unit, &mut self.rng);
                let on_the_way = in_the_end + LOSS_ON_THE_WAY * unit;
                self.moves.try_move(job, Tolerance { in_the_end, on_the_way }, &mut self.rng);
            }
            if stage.spent(self.steps()) >= 1.0 || stage.is_stopped() {
                break;
            }
        }
        self.moves.start()
    }
}

//! One thread's annealing of the groups' cost.

use fastrand::Rng;

use super::Parameters;
use super::justification::Justifier;
use super::soft_finish::SoftFinishes;
use crate::control::{Allowance, Control};
use crate::lists::Lists;
use crate::scheduling::greedy::by_start;
use crate::scheduling::improve::annealing::Report;
use crate::scheduling::improve::moves::{Moves, Tolerance};
use crate::scheduling::improve::timetable::{Precedence, Timetable};
use crate::scheduling::model::{Aim, Groups, Schedule, Time};

/// So many moves are tried between two looks at the clock.
pub const MOVES_PER_CHECKPOINT: usize = 256;

/// What all walkers share.
pub struct Task<'a> {
    pub aim: Aim<'a>,
    pub groups: &'a Groups,
    pub parameters: &'a Parameters,
    pub allowance: Allowance,
    pub control: &'a Control,
    pub report: Report<'a>,
    members: Lists,
    /// For each group, in ticks.
    scale: Vec<f64>,
    mean_weight: f64,
}

impl<'a> Task<'a> {
    pub fn new(
        aim: Aim<'a>,
        groups: &'a Groups,
        parameters: &'a Parameters,
        allowance: Allowance,
        control: &'a Control,
        report: Report<'a>,
    ) -> Self {
        let (members, length) = (groups.members(), aim.jobs.length());
        let mean_length = length.iter().sum::<Time>() as f64 / length.len() as f64;
        let scale = |jobs: &[u32]| {
            let total: Time = jobs.iter().map(|&job| length[job as usize]).sum();
            let own = total.max(1) as f64 / jobs.len() as f64;
            mean_length * (own / mean_length).powf(parameters.own_scale)
        };
        let scale = members.iter().map(scale).collect();
        let mean_weight = aim.cost_at(1).max(1) as f64 / groups.count() as f64;
        Self { aim, groups, parameters, allowance, control, report, members, scale, mean_weight }
    }
}

pub struct Walker<'a, P> {
    task: &'a Task<'a>,
    timetable: Timetable<'a, P, SoftFinishes<'a>>,
    justifier: Justifier<'a>,
    rng: Rng,
    can_justify: bool,
    is_done: bool,
    pub best: Option<Schedule>,
}

impl<'a, P: Precedence> Walker<'a, P> {
    pub fn new(task: &'a Task<'a>, precedence: P, rng: Rng) -> Self {
        let penalty = task.parameters.penalty * task.mean_weight;
        let price = SoftFinishes::new(task.aim, task.groups, &task.members, penalty);
        Self {
            task,
            timetable: Timetable::priced(task.aim, price, precedence),
            justifier: Justifier::new(task.aim.jobs, task.groups),
            rng,
            can_justify: true,
            is_done: false,
            best: None,
        }
    }

    /// Walks on until a share of its allowance is spent, and returns where it ends.
    pub fn walk(&mut self, from: &Schedule, until: f64) -> Schedule {
        let mut current = from.clone();
        while self.spent() < until && !self.is_done {
            // The first justification gains most, so it does not wait for the moves.
            let start = if self.best.is_some() {
                self.anneal(&current.start)
            } else {
                current.start.clone()
            };
            let justified = self.justify(&start);
            self.is_done = self.task.control.should_stop();
            current = self.task.aim.evaluate(justified.unwrap_or(start));
            if self.best.as_ref().is_none_or(|best| current.score < best.score) {
                self.is_done |= (self.task.report)(&current);
                self.best = Some(current.clone());
            }
        }
        current
    }

    /// Insertion gives up on resources with very many slots, and is then not tried again.
    fn justify(&mut self, start: &[Time]) -> Option<Vec<Time>> {
        let justified =
            self.can_justify.then(|| self.justifier.justify(start, self.task.control))?;
        self.can_justify = justified.is_ok();
        justified.ok()
    }

    /// Tries to move each job a few times.
    fn anneal(&mut self, start: &[Time]) -> Vec<Time> {
        let Task { aim, groups, parameters, scale, mean_weight, .. } = self.task;
        let (blur, temperature) = self.blur_and_temperature();
        let order = by_start(aim.jobs, start);
        self.timetable.price.set_blurs(scale.iter().map(|scale| blur * scale));
        self.timetable.set(start, &order);
        for run in (0..parameters.sweeps).flat_map(|_| order.chunks(MOVES_PER_CHECKPOINT)) {
            for &job in run {
                let unit = mean_weight * scale[groups.of_job()[job as usize] as usize];
                let in_the_end = -temperature * unit * (1.0 - self.rng.f64()).ln();
                let on_the_way = in_the_end + parameters.loss_on_the_way * unit;
                self.timetable.try_move(job, Tolerance { in_the_end, on_the_way }, &mut self.rng);
            }
            if self.spent() >= 1.0 || self.task.control.should_stop() {
                break;
            }
        }
        self.timetable.start()
    }

    /// The share of the work that is done, without what is kept for ties.
    fn spent(&self) -> f64 {
        let steps = self.timetable.steps() as u64 + self.justifier.steps();
        let Task { allowance, control, parameters, .. } = self.task;
        allowance.spent(steps, control) / (1.0 - parameters.share_for_ties)
    }

    /// A walk may heat the schedule only as far as it has steps left to repair it.
    fn blur_and_temperature(&self) -> (f64, f64) {
        let Task { aim, allowance, parameters, .. } = self.task;
        let Parameters { widest_blur, narrowest_blur, hottest, coldest, .. } = **parameters;
        let steps_per_job = allowance.steps() as f64 / aim.jobs.effort() as f64;
        let heat = (steps_per_job / parameters.ample_steps_per_job).powf(0.7).min(1.0);
        let spent = self.spent();
        let between = |first: f64, last: f64| first * (last / first).min(1.0).powf(spent);
        (between(widest_blur, narrowest_blur), between(heat * hottest, coldest))
    }
}

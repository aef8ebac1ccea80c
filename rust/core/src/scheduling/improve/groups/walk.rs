//! One thread's annealing of the groups' cost.

use fastrand::Rng;

use super::Parameters;
use super::justification::Justifier;
use super::soft_finish::SoftFinishes;
use crate::lists::Lists;
use crate::scheduling::greedy::by_start;
use crate::scheduling::improve::Task;
use crate::scheduling::improve::moves::{Moves, Tolerance};
use crate::scheduling::improve::timetable::{Precedence, Timetable};
use crate::scheduling::model::{Groups, Schedule, Time};

/// So many moves are tried between two looks at the clock.
pub const MOVES_PER_CHECKPOINT: usize = 256;

/// What all walkers share.
pub struct Setting<'a> {
    pub task: Task<'a>,
    pub groups: &'a Groups,
    pub parameters: &'a Parameters,
    members: Lists,
    /// For each group, in ticks.
    scale: Vec<f64>,
    mean_weight: f64,
}

impl<'a> Setting<'a> {
    pub fn new(task: Task<'a>, groups: &'a Groups, parameters: &'a Parameters) -> Self {
        let aim = task.aim;
        let (members, length) = (groups.members(), aim.jobs.length());
        let mean_length = length.iter().sum::<Time>() as f64 / length.len() as f64;
        let scale = |jobs: &[u32]| {
            let total: Time = jobs.iter().map(|&job| length[job as usize]).sum();
            let own = total.max(1) as f64 / jobs.len() as f64;
            mean_length * (own / mean_length).powf(parameters.own_scale)
        };
        let scale = members.iter().map(scale).collect();
        let mean_weight = aim.cost_at(1).max(1) as f64 / groups.count() as f64;
        Self { task, groups, parameters, members, scale, mean_weight }
    }
}

pub struct Walker<'a, P> {
    setting: &'a Setting<'a>,
    timetable: Timetable<'a, P, SoftFinishes<'a>>,
    justifier: Justifier<'a>,
    rng: Rng,
    can_justify: bool,
    is_done: bool,
    pub best: Option<Schedule>,
}

impl<'a, P: Precedence> Walker<'a, P> {
    pub fn new(setting: &'a Setting<'a>, precedence: P, rng: Rng) -> Self {
        let Setting { task, groups, parameters, members, mean_weight, .. } = setting;
        let price = SoftFinishes::new(task.aim, groups, members, parameters.penalty * mean_weight);
        Self {
            setting,
            timetable: Timetable::priced(task.aim, price, precedence),
            justifier: Justifier::new(task.aim.jobs, groups),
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
            self.is_done = self.setting.task.control.should_stop();
            current = self.setting.task.aim.evaluate(justified.unwrap_or(start));
            if self.best.as_ref().is_none_or(|best| current.score < best.score) {
                self.is_done |= (self.setting.task.report)(&current);
                self.best = Some(current.clone());
            }
        }
        current
    }

    /// Insertion gives up on resources with very many slots, and is then not tried again.
    fn justify(&mut self, start: &[Time]) -> Option<Vec<Time>> {
        let justified =
            self.can_justify.then(|| self.justifier.justify(start, self.setting.task.control))?;
        self.can_justify = justified.is_ok();
        justified.ok()
    }

    /// Tries to move each job a few times.
    fn anneal(&mut self, start: &[Time]) -> Vec<Time> {
        let Setting { task, groups, parameters, scale, mean_weight, .. } = self.setting;
        let (blur, temperature) = self.blur_and_temperature();
        let order = by_start(task.aim.jobs, start);
        self.timetable.price.set_blurs(scale.iter().map(|scale| blur * scale));
        self.timetable.set(start, &order);
        for run in (0..parameters.sweeps).flat_map(|_| order.chunks(MOVES_PER_CHECKPOINT)) {
            for &job in run {
                let unit = mean_weight * scale[groups.of_job()[job as usize] as usize];
                let in_the_end = -temperature * unit * (1.0 - self.rng.f64()).ln();
                let on_the_way = in_the_end + parameters.loss_on_the_way * unit;
                self.timetable.try_move(job, Tolerance { in_the_end, on_the_way }, &mut self.rng);
            }
            if self.spent() >= 1.0 || task.control.should_stop() {
                break;
            }
        }
        self.timetable.start()
    }

    /// The share of the work that is done, without what is kept for ties.
    fn spent(&self) -> f64 {
        let steps = self.timetable.steps() as u64 + self.justifier.steps();
        self.setting.task.spent(steps) / (1.0 - self.setting.parameters.share_for_ties)
    }

    /// A walk may heat the schedule only as far as it has steps left to repair it.
    fn blur_and_temperature(&self) -> (f64, f64) {
        let Setting { task: Task { aim, allowance, .. }, parameters, .. } = self.setting;
        let Parameters { widest_blur, narrowest_blur, hottest, coldest, .. } = **parameters;
        let steps_per_job = allowance.steps() as f64 / aim.jobs.effort() as f64;
        let heat = (steps_per_job / parameters.ample_steps_per_job).powf(0.7).min(1.0);
        let spent = self.spent();
        let between = |first: f64, last: f64| first * (last / first).min(1.0).powf(spent);
        (between(widest_blur, narrowest_blur), between(heat * hottest, coldest))
    }
}

//! The loop of simulated annealing.
//!
//! Several *walkers* set out from one plan, and each goes from neighbor to neighbor on a thread of
//! its own. The work is cut into *stages*, after each of which all go on from the best of them.

use std::sync::atomic::{AtomicBool, Ordering};

use fastrand::Rng;
use rayon::prelude::*;

use super::Incumbent;
use super::method::Method;
use crate::control::{Allowance, Control};
use crate::scheduling::model::{Aim, Score, Scored};

/// The most jobs in the plans that are worked on side by side. It trades memory for cores.
const MOST_COPIED_JOBS: usize = 2_000_000;

/// What every local search is given.
pub struct Task<'a, P> {
    pub aim: Aim<'a>,
    pub allowance: Allowance,
    pub control: Control,
    pub best: &'a Incumbent<'a, P>,
    /// What the plans that it finds are called.
    pub method: Method,
}

impl<P: Clone> Incumbent<'_, P> {
    /// Each `stream` gives the search other random numbers.
    pub fn task(&self, method: Method, allowance: Allowance, stream: u64) -> Task<'_, P> {
        Task {
            aim: self.aim(),
            allowance,
            control: self.control.stream(stream),
            best: self,
            method,
        }
    }
}

impl<P: Clone> Task<'_, P> {
    /// The same with the first `share` of the allowance.
    pub fn part(&self, share: f64) -> Self {
        let (control, method) = (self.control.clone(), self.method.clone());
        Self { allowance: self.allowance.part(share), control, method, ..*self }
    }

    /// Whether some job has a length, and the allowance has at least so many steps for each job.
    pub fn is_worth_starting(&self, steps_per_job: u64) -> bool {
        let jobs = self.aim.jobs;
        self.allowance.steps() >= steps_per_job * jobs.effort() as u64
            && jobs.length().iter().any(|&length| length > 0)
    }

    /// The random numbers of each walker. There are `if_counted` unless the allowance is timed.
    pub fn streams(&self, if_counted: usize) -> impl Iterator<Item = Rng> {
        let most = MOST_COPIED_JOBS / self.aim.jobs.len();
        (0..self.allowance.workers(if_counted).min(most).max(1))
            .map(|it| self.control.rng(it as u64))
    }

    /// Offers a plan, and says whether the best is now proved.
    pub fn report(&self, plan: Scored<P>) -> bool {
        self.best.offer(plan, self.method.clone());
        self.best.is_proved()
    }
}

/// One thread's search. A walker that judges its own moves, many at a time, has no use for energy
/// and tolerance. The loop then takes every neighbor.
pub trait Walker: Send {
    type Plan: Clone + Send;
    /// A plan in the form that the moves work on.
    type State: Clone + Send + Sync;

    /// The work so far, in the steps of `control::Budget`.
    fn steps(&self) -> u64;

    fn neighbor(
        &mut self,
        of: &Scored<Self::State>,
        stage: Stage<'_>,
    ) -> Option<Scored<Self::State>>;

    fn plan_of(&mut self, state: Scored<Self::State>) -> Option<Scored<Self::Plan>>;

    /// What the walk lowers.
    fn energy(&self, _aim: Aim<'_>, _score: Score) -> f64 {
        0.0
    }

    /// How much energy the next move may add, once the share `spent` of the work is done.
    fn tolerance(&mut self, _spent: f64) -> f64 {
        0.0
    }

    /// Is told from where all walkers go on.
    fn end_stage(&mut self, _leader: Score) {}
}

#[derive(Clone, Copy)]
pub struct Stage<'a> {
    allowance: Allowance,
    control: &'a Control,
    /// The share of the allowance at which it ends.
    until: f64,
    is_proved: &'a AtomicBool,
}

impl Stage<'_> {
    /// The share of the allowance that is used up once a walker has taken so many `steps`.
    pub fn spent(&self, steps: u64) -> f64 {
        self.allowance.spent(steps, self.control)
    }

    pub fn is_over(&self, steps: u64) -> bool {
        self.spent(steps) >= self.until || self.is_stopped()
    }

    pub fn is_stopped(&self) -> bool {
        self.control.should_stop() || self.is_proved.load(Ordering::Relaxed)
    }
}

/// Spends the task's allowance, and reports the plans that beat the best.
pub fn anneal<W: Walker>(
    task: &Task<'_, W::Plan>,
    mut walkers: Vec<W>,
    mut from: Scored<W::State>,
    stages: usize,
) {
    let (allowance, control, is_proved) = (task.allowance, &task.control, &AtomicBool::new(false));
    for number in 1..=stages {
        if task.best.is_over() {
            return;
        }
        let stage = Stage { allowance, control, until: number as f64 / stages as f64, is_proved };
        let walks = walkers.par_iter_mut().map(|walker| walk(task, walker, from.clone(), stage));
        let (ends, records): (Vec<_>, Vec<_>) = walks.unzip();
        records.into_iter().flatten().for_each(|record| _ = task.report(record));
        let aim = task.best.aim();
        let energy = |score| walkers[0].energy(aim, score);
        let order = |a: Score, b: Score| energy(a).total_cmp(&energy(b)).then(a.cmp(&b));
        from = ends.into_iter().min_by(|a, b| order(a.score, b.score)).expect("there is a walker");
        for walker in &mut walkers {
            walker.end_stage(aim.rejudged(from.score));
        }
    }
}

/// Returns where the walk ends, and its record if that is yet to be reported. Counted walks report
/// together, so that the result does not depend on which is quicker.
fn walk<W: Walker>(
    task: &Task<'_, W::Plan>,
    walker: &mut W,
    mut current: Scored<W::State>,
    stage: Stage<'_>,
) -> (Scored<W::State>, Option<Scored<W::Plan>>) {
    let (aim, mut to_beat, mut record) = (task.best.aim(), task.best.score(), None);
    while !stage.is_over(walker.steps()) {
        let spent = stage.spent(walker.steps());
        let Some(next) = walker.neighbor(&current, stage) else { continue };
        if aim.rejudged(next.score) < to_beat {
            (to_beat, record) = (aim.rejudged(next.score), Some(next.clone()));
        }
        if let Some(state) = record.take_if(|_| stage.allowance.is_timed())
            && walker.plan_of(state).is_some_and(|plan| task.report(plan))
        {
            stage.is_proved.store(true, Ordering::Relaxed);
        }
        let loss = walker.energy(aim, next.score) - walker.energy(aim, current.score);
        if loss <= walker.tolerance(spent) {
            current = next;
        }
    }
    (current, record.and_then(|state| walker.plan_of(state)))
}

/// The rule of Metropolis: a random loss that a move may have at this temperature.
#[inline]
pub fn tolerance(temperature: f64, rng: &mut Rng) -> f64 {
    -temperature * (1.0 - rng.f64()).ln()
}

/// An amount that falls by a like factor in each part of the work.
#[derive(Debug, Clone, Copy)]
pub struct Cooling {
    pub first: f64,
    pub last: f64,
}

impl Cooling {
    pub fn at(self, spent: f64) -> f64 {
        self.first * (self.last / self.first).min(1.0).powf(spent)
    }
}

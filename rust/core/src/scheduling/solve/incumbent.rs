//! The best schedule and the best bound so far.

use std::sync::{Mutex, MutexGuard, PoisonError};

use super::method::Method;
use crate::control::{Control, Progress};
use crate::scheduling::model::{Aim, Schedule, Score, Time};

pub struct Incumbent<'a> {
    aim: Aim<'a>,
    control: Control,
    /// See [`Aim::sunk_cost`].
    sunk: u128,
    /// Floats are rounded up for the cost and down for the bound, which parts the two by up to this.
    slack: u128,
    record: Mutex<Record>,
}

struct Record {
    schedule: Schedule,
    lower_bound: u128,
    method: Method,
    /// The cheapest schedule that was built, if it is not the best because it misses the deadline.
    late: Option<Schedule>,
}

impl Record {
    fn cheapest(&self) -> &Schedule {
        self.late.as_ref().unwrap_or(&self.schedule)
    }
}

impl<'a> Incumbent<'a> {
    pub fn new(
        aim: Aim<'a>,
        schedule: Schedule,
        method: impl Into<Method>,
        lower_bound: u128,
        control: &Control,
    ) -> Self {
        let record = Record { schedule, lower_bound, method: method.into(), late: None };
        let sunk = aim.sunk_cost();
        let slack = aim.jobs.grid().real_times().map_or(0, |_| aim.cost_at(2));
        let incumbent =
            Self { aim, control: control.clone(), sunk, slack, record: Mutex::new(record) };
        incumbent.update(|_| {});
        incumbent
    }

    pub fn set_deadline(&mut self, deadline: Time) {
        self.aim.deadline = deadline;
        self.update(|Record { schedule: Schedule { score, .. }, .. }| {
            score.overrun = score.makespan.saturating_sub(deadline);
        });
    }

    /// Takes a schedule that was built anew, if it is better.
    pub fn offer(&self, mut schedule: Schedule, method: impl Into<Method>) {
        self.update(|best| {
            if schedule.score < best.schedule.score {
                std::mem::swap(&mut schedule, &mut best.schedule);
                best.method = method.into();
            }
            let cheapest =
                best.late.take().into_iter().chain([schedule]).min_by_key(|late| late.score.cost);
            best.late = cheapest.filter(|late| late.score.cost < best.schedule.score.cost);
        });
    }

    /// The cheapest schedule so far, if it misses the deadline.
    pub fn cheapest_if_late(&self) -> Option<Schedule> {
        let best = self.lock();
        Some(best.cheapest()).filter(|plan| plan.score.overrun > 0).cloned()
    }

    pub fn is_cheapest_late(&self) -> bool {
        self.lock().cheapest().score.overrun > 0
    }

    pub fn method(&self) -> Method {
        self.lock().method.clone()
    }

    /// Takes a schedule that a local `search` made of the best one, if it is better.
    pub fn offer_improvement(&self, schedule: &Schedule, search: &'static str) {
        self.update(|best| {
            if schedule.score < best.schedule.score {
                best.schedule.clone_from(schedule);
                best.method.add(search);
            }
        });
    }

    pub fn raise_bound(&self, lower_bound: u128) {
        self.update(|best| best.lower_bound = best.lower_bound.max(lower_bound));
    }

    pub fn score(&self) -> Score {
        self.lock().schedule.score
    }

    pub fn schedule(&self) -> Schedule {
        self.lock().schedule.clone()
    }

    pub fn is_within(&self, ratio: f64) -> bool {
        let best = self.lock();
        best.schedule.score.cost as f64 <= ratio * best.lower_bound as f64
    }

    /// The least cost so far over the bound, less 1, with times counted from the first release.
    pub fn gap(&self) -> f64 {
        let best = self.lock();
        let (cost, lower_bound) = (best.cheapest().score.cost, best.lower_bound);
        cost.saturating_sub(lower_bound) as f64 / (lower_bound - self.sunk).max(1) as f64
    }

    /// Whether the bound is met, but for what rounding takes from it.
    pub fn is_proved(&self) -> bool {
        let Record {
            schedule: Schedule { score: Score { cost, overrun, .. }, .. },
            lower_bound,
            ..
        } = *self.lock();
        overrun == 0 && cost <= lower_bound + self.slack + (cost - self.sunk) / 1_000_000_000
    }

    /// The schedule, the bound, and how the schedule came about.
    pub fn into_parts(self) -> (Schedule, u128, String) {
        let best = self.record.into_inner().unwrap_or_else(PoisonError::into_inner);
        (best.schedule, best.lower_bound, best.method.to_string())
    }

    fn lock(&self) -> MutexGuard<'_, Record> {
        self.record.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn update(&self, change: impl FnOnce(&mut Record)) {
        let mut best = self.lock();
        change(&mut best);
        self.control.replace_progress(Progress {
            cost: self.aim.jobs.approximate(best.schedule.score.cost),
            lower_bound: self.aim.jobs.approximate(best.lower_bound),
        });
    }
}

//! The best plan and the best bound so far.
//!
//! One plan is not enough to keep. The cheapest may end late, and is then the one to repair. And a
//! deadline that follows the earliest end can make any plan that ends near it the best.

use std::sync::{Mutex, MutexGuard, PoisonError};

use super::front::Front;
use super::method::Method;
use crate::control::{Control, Progress};
use crate::scheduling::model::{Aim, Score, Scored, Time};

pub struct Incumbent<'a, P> {
    /// It is told of each change, and says when the search must stop.
    pub control: Control,
    /// The deadline that holds is that of the record.
    aim: Aim<'a>,
    record: Mutex<Record<P>>,
}

struct Record<P> {
    deadline: Time,
    /// Never empty.
    plans: Front<(P, Method)>,
    lower_bound: u128,
    /// If the deadline follows the earliest end, the bound on that end.
    makespan_bound: Option<Time>,
    /// Whether neither the plan nor the bound can be improved, though a deadline keeps them apart.
    is_settled: bool,
}

impl<P> Record<P> {
    fn best(&self) -> &Scored<(P, Method)> {
        &self.plans[self.plans.place_of_best()]
    }

    fn cheapest(&self) -> &Scored<(P, Method)> {
        &self.plans[self.plans.len() - 1]
    }
}

impl<'a, P: Clone> Incumbent<'a, P> {
    pub fn new(
        aim: Aim<'a>,
        first: Scored<P>,
        method: impl Into<Method>,
        control: Control,
    ) -> Self {
        let (plans, lower_bound) = (Front::new(), aim.sunk_cost());
        let (deadline, makespan_bound) = (aim.deadline, None);
        let record =
            Mutex::new(Record { deadline, plans, lower_bound, makespan_bound, is_settled: false });
        let incumbent = Self { control, aim, record };
        incumbent.offer(first, method);
        incumbent
    }

    /// The aim, with the deadline as it is now.
    pub fn aim(&self) -> Aim<'a> {
        self.aim.with_deadline(self.lock().deadline)
    }

    pub fn set_deadline(&self, deadline: Time) {
        self.update(|record| (record.deadline, record.is_settled) = (deadline, false));
    }

    /// From now on the deadline is near the earliest end found, which cannot be before `bound`.
    pub fn follow_earliest_end(&self, bound: Time) {
        self.update(|record| record.makespan_bound = Some(bound));
    }

    /// Of plans that are equally good, the first stays.
    pub fn offer(&self, Scored { plan, score }: Scored<P>, method: impl Into<Method>) {
        self.update(|Record { plans, .. }| {
            if !plans.covers(score) {
                plans.offer(Scored { plan: (plan, method.into()), score });
            }
        });
    }

    /// Takes the plans of a search that had the same objective.
    pub fn take_plans_of(&self, other: Self) {
        for Scored { plan: (plan, method), score } in other.into_record().plans.into_items() {
            self.offer(Scored { plan, score }, method);
        }
    }

    pub fn raise_bound(&self, lower_bound: u128) {
        self.update(|record| record.lower_bound = record.lower_bound.max(lower_bound));
    }

    /// Ends the search, which has shown that there is no better plan and no higher bound.
    pub fn settle(&self) {
        self.lock().is_settled = true;
    }

    pub fn lower_bound(&self) -> u128 {
        self.lock().lower_bound
    }

    pub fn score(&self) -> Score {
        self.lock().best().score
    }

    pub fn plan(&self) -> Scored<P> {
        copy_of(self.lock().best())
    }

    pub fn method(&self) -> Method {
        self.lock().best().plan.1.clone()
    }

    /// The score of the cheapest plan so far, which may miss the deadline.
    pub fn cheapest_score(&self) -> Score {
        self.lock().cheapest().score
    }

    pub fn cheapest_plan(&self) -> Scored<P> {
        copy_of(self.lock().cheapest())
    }

    /// The least cost so far over the bound, less 1, with times counted from the first release.
    pub fn gap(&self) -> f64 {
        let record = self.lock();
        let excess = record.cheapest().score.cost.saturating_sub(record.lower_bound);
        excess as f64 / self.aim.own_part(record.lower_bound).max(1) as f64
    }

    /// Whether a plan that ends sooner is wanted, whatever it costs.
    pub fn is_late(&self) -> bool {
        let record = self.lock();
        let wanted = record.makespan_bound.map_or(record.deadline, |bound| self.aim.near(bound));
        record.plans[0].score.makespan > wanted
    }

    pub fn is_proved(&self) -> bool {
        let is_settled = self.lock().is_settled;
        is_settled || (!self.is_late() && self.aim.meets(self.score().cost, self.lower_bound()))
    }

    /// Whether the search should end, for want of time or of anything to gain.
    pub fn is_over(&self) -> bool {
        self.control.should_stop() || self.is_proved()
    }

    /// The best plan, the bound, and how the plan came about.
    pub fn into_parts(self) -> (P, u128, String) {
        let Record { plans, lower_bound, .. } = self.into_record();
        let best = plans.place_of_best();
        let (plan, method) = plans.into_items().swap_remove(best).plan;
        (plan, lower_bound, method.to_string())
    }

    fn into_record(self) -> Record<P> {
        self.record.into_inner().unwrap_or_else(PoisonError::into_inner)
    }

    fn lock(&self) -> MutexGuard<'_, Record<P>> {
        self.record.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn update(&self, change: impl FnOnce(&mut Record<P>)) {
        let record = &mut *self.lock();
        change(record);
        if record.makespan_bound.is_some() {
            record.deadline = self.aim.near(record.plans[0].score.makespan);
        }
        record.plans.drop_late(self.aim.with_deadline(record.deadline));
        if record.makespan_bound.is_none() {
            record.plans.drop_early();
        }
        self.control.replace_progress(Progress {
            cost: self.aim.jobs.approximate(record.best().score.cost),
            lower_bound: self.aim.jobs.approximate(record.lower_bound),
        });
    }
}

fn copy_of<P: Clone>(kept: &Scored<(P, Method)>) -> Scored<P> {
    Scored { plan: kept.plan.0.clone(), score: kept.score }
}

//! The state of a run. A job becomes ready, may be held back, competes for its slots, and runs.

use std::sync::Arc;

use super::admission::Admission;
use super::banker::Banker;
use super::baseline::{Baseline, Order};
use super::holds::Holds;
use super::pace::Pace;
use super::roster::{Roster, State};
use crate::error::{Error, Result};

/// Jobs are numbered as given.
#[derive(Debug, Clone)]
pub struct Dispatcher {
    pub(super) plan: Arc<Baseline>,
    pub(super) roster: Roster,
    pub(super) holds: Holds,
    pub(super) admission: Admission,
    pub(super) banker: Option<Banker>,
    pub(super) pace: Pace,
    pub(super) now: f64,
}

impl Dispatcher {
    pub(super) fn new(
        plan: &Arc<Baseline>,
        order: &Order,
        admission: Admission,
        pace: Pace,
    ) -> Self {
        let roster = Roster::new(plan, &order.jobs);
        let (plan, holds) = (Arc::clone(plan), Holds::default());
        Self { plan, roster, holds, admission, banker: None, pace, now: 0.0 }
    }

    pub fn is_active(&self) -> bool {
        self.roster.is_active()
    }

    pub fn is_running(&self, job: u32) -> bool {
        self.roster.started(job).is_some()
    }

    pub fn is_done(&self, job: u32) -> bool {
        self.roster.state(job) == State::Done
    }

    /// How long a job should take. For a running job, that allows for the jobs that it has really
    /// shared bandwidth with, which need not be those of the plan.
    pub fn estimate(&self, job: u32) -> f64 {
        let shared = match &self.admission {
            Admission::Traffic(traffic) if self.is_running(job) => {
                traffic.time_at_its_share(job, self.now)
            }
            _ => None,
        };
        shared.unwrap_or(self.plan.length[job as usize])
    }

    /// Sets the clock, for the calls that follow.
    pub fn advance(&mut self, now: f64) -> Result<()> {
        if now < self.now {
            let complaint = format!("now is {now}, but the clock is at {}", self.now);
            return Err(Error::Input(format!("{complaint}; it cannot go back")));
        }
        self.now = now;
        Ok(())
    }

    /// Starts one job, if any may start now.
    pub fn start_next(&mut self) -> Option<u32> {
        let job = self.candidate()?;
        self.admission.start(job, self.now);
        self.roster.start(job, self.now);
        self.banker.iter_mut().for_each(|banker| banker.start(job));
        Some(job)
    }

    /// Ends a running job.
    pub fn done(&mut self, job: u32) {
        let (estimated, real) = match &mut self.admission {
            Admission::Slots(slots) => {
                slots.finish(job);
                let started = self.roster.started(job).expect("the job is running");
                (self.plan.length[job as usize], self.now - started)
            }
            Admission::Traffic(traffic) => traffic.finish(job, self.now),
        };
        self.pace.count(1);
        if self.roster.state(job) == State::Running {
            self.pace.record(estimated, real, self.now);
            if !self.pace.is_exact() {
                self.holds.leave_plan();
            }
            if let Some(traffic) = self.admission.traffic() {
                traffic.learn(&self.pace.fit);
                if !self.pace.is_exact() {
                    traffic.leave_plan();
                }
            }
        }
        self.roster.finish(job);
        self.banker.iter_mut().for_each(|banker| banker.done(job));
    }

    /// Queues a running job again. If it waits for an abandoned job, it is abandoned too, and is
    /// returned with the jobs that wait for it.
    pub fn failed(&mut self, job: u32) -> Vec<u32> {
        self.admission.interrupt(job, self.now);
        if !self.roster.requeue(job) {
            return self.give_up(job);
        }
        // An inherited job was counted on to make room, and now has to wait for others.
        let waits = self.plan.jobs.predecessors(job).iter().any(|&other| !self.is_done(other));
        if waits { self.without_room() } else { Vec::new() }
    }

    /// Gives up a job that is not done, and returns the others that can now never start.
    pub fn abandon(&mut self, job: u32) -> Vec<u32> {
        if self.roster.state(job) == State::Abandoned {
            return Vec::new();
        }
        if self.is_running(job) {
            self.admission.interrupt(job, self.now);
        }
        let mut lost = self.give_up(job);
        lost.retain(|&other| other != job);
        lost
    }

    /// The first time, from now on, at which a job may start although none has ended.
    pub fn wake_at(&mut self) -> Option<f64> {
        if self.candidate().is_some() {
            return Some(self.now);
        }
        let next = self.roster.next_release().into_iter().chain(self.next_end_of_hold());
        let next = next.chain(self.admission.traffic().and_then(|traffic| traffic.wake_at()));
        next.reduce(f64::min).filter(|_| self.is_active())
    }

    fn give_up(&mut self, job: u32) -> Vec<u32> {
        let mut lost = self.drop_with_successors(job);
        if let Some(banker) = &mut self.banker
            && lost.iter().filter(|&&job| !banker.forget(job)).count() > 0
        {
            lost.extend(self.without_room());
        }
        lost.sort_unstable();
        lost
    }

    /// Finds a new safe order, and gives up the jobs that it has no room for.
    fn without_room(&mut self) -> Vec<u32> {
        let Some(banker) = &mut self.banker else { return Vec::new() };
        let lost = banker.reorder(&self.plan, |job| self.roster.state(job));
        for &job in &lost {
            if self.roster.state(job) == State::Waiting {
                self.drop_with_successors(job);
            }
        }
        lost
    }

    fn drop_with_successors(&mut self, job: u32) -> Vec<u32> {
        let lost = self.roster.abandon(job);
        self.pace.count(lost.len());
        if let Some(traffic) = self.admission.traffic() {
            for &job in &lost {
                traffic.withdraw(job);
            }
        }
        lost
    }

    /// The best job that may start now.
    fn candidate(&mut self) -> Option<u32> {
        self.admit();
        loop {
            let job =
                self.admission.best(self.now, |job| self.roster.state(job) == State::Waiting)?;
            if self.banker.as_mut().is_none_or(|banker| banker.admits(job)) {
                return Some(job);
            }
            self.admission.set_aside(job);
        }
    }

    /// Lets the jobs compete that are ready and no longer held back.
    fn admit(&mut self) {
        while let Some(job) = self.banker.as_mut().and_then(|banker| banker.hopeful.pop()) {
            if self.roster.state(job) == State::Waiting {
                self.admission.restore(job);
            }
        }
        while let Some(job) = self.roster.pop_ready(self.now) {
            if let Some(traffic) = self.admission.traffic() {
                traffic.enqueue(job);
            }
            let start = self.plan.start[job as usize];
            if self.pace.hold.is_some() && start > self.plan.release[job as usize] {
                self.holds.hold(job, start);
            } else {
                self.admission.offer(job);
            }
        }
        while self.next_end_of_hold().is_some_and(|end| end <= self.now) {
            self.admission.offer(self.holds.pop().expect("a job is held"));
        }
    }

    fn next_end_of_hold(&mut self) -> Option<f64> {
        let start = self.holds.next_start(|job| self.roster.state(job) == State::Waiting)?;
        Some(self.pace.end_of_hold(start))
    }
}

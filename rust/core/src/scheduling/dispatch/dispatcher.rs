//! The state of a run. A job becomes ready, may be held back, competes for its slots, and runs.

use std::sync::Arc;

use super::admission::Admission;
use super::banker::Banker;
use super::baseline::{Baseline, Order};
use super::holds::Holds;
use super::pace::Pace;
use super::roster::{Roster, State};
use super::windows::{Gate, Windows};
use crate::error::{Error, Result};

/// Jobs are numbered as given.
#[derive(Debug, Clone)]
pub struct Dispatcher {
    pub(super) plan: Arc<Baseline>,
    pub(super) roster: Roster,
    pub(super) holds: Holds,
    pub(super) admission: Admission,
    pub(super) banker: Option<Banker>,
    pub(super) gate: Option<Gate>,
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
        let gate = plan.windows.as_ref().map(Gate::new);
        let (plan, holds) = (Arc::clone(plan), Holds::default());
        Self { plan, roster, holds, admission, banker: None, gate, pace, now: 0.0 }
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

    /// Takes the same windows anew, after the wall clock has jumped.
    pub fn move_windows(&mut self, windows: &Arc<Windows>) {
        self.gate.iter_mut().for_each(|gate| gate.windows = Arc::clone(windows));
    }

    /// Takes over the pace that another dispatcher of the same run has seen.
    pub fn learn_from(&mut self, former: &Self) {
        self.pace.fit = former.pace.fit;
        self.follow_pace();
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
            self.follow_pace();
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
        let opening = self.gate.as_ref().and_then(|gate| gate.windows.next_opening(self.now));
        if self.gate.as_ref().is_some_and(|gate| !gate.windows.is_open(self.now)) {
            return opening.filter(|_| self.is_active());
        }
        let next = self.roster.next_release().into_iter().chain(self.next_end_of_hold());
        let next = next.chain(opening);
        let next = next.chain(self.admission.traffic().and_then(|traffic| traffic.wake_at()));
        next.reduce(f64::min).filter(|_| self.is_active())
    }

    #[inline]
    fn follow_pace(&mut self) {
        if let Some(traffic) = self.admission.traffic() {
            traffic.learn(&self.pace.fit);
        }
        if !self.pace.is_exact() {
            self.leave_plan();
        }
    }

    #[inline]
    pub(super) fn leave_plan(&mut self) {
        self.holds.leave_plan();
        if let Some(traffic) = self.admission.traffic() {
            traffic.leave_plan();
        }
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
        let longest_job = self.longest_job()?;
        self.admit();
        loop {
            let job =
                self.admission.best(self.now, |job| self.roster.state(job) == State::Waiting)?;
            if let Some(gate) = &mut self.gate
                && self.plan.length[job as usize] > longest_job
            {
                gate.keep_out(job, self.plan.length[job as usize]);
            } else if self.banker.as_mut().is_none_or(|banker| banker.admits(job)) {
                return Some(job);
            }
            self.admission.set_aside(job);
        }
    }

    /// The greatest estimate for which there is time, or `None` outside the windows. The jobs that
    /// were kept out and are within it compete again.
    #[inline]
    fn longest_job(&mut self) -> Option<f64> {
        let Some(gate) = &mut self.gate else { return Some(f64::INFINITY) };
        let closing = gate.closing(self.now, &self.pace)?;
        while let Some(job) = gate.let_in(closing) {
            if self.roster.state(job) == State::Waiting {
                self.admission.restore(job);
            }
        }
        if let Some(traffic) = self.admission.traffic() {
            traffic.end_by(closing);
        }
        Some(closing.longest_job)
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
            if self.pace.hold.is_some()
                && start > self.plan.as_planned(self.plan.release[job as usize])
            {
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
        let end = self.pace.end_of_hold(start);
        Some(self.gate.as_ref().map_or(end, |gate| gate.windows.time_after(end)))
    }
}

//! The state of a run. A job becomes ready, may be held back, competes for its slots, and runs.

use std::sync::Arc;

use super::Baseline;
use super::pace::Pace;
use super::roster::{Roster, State};
use super::slots::Slots;
use crate::control::Control;
use crate::error::{Error, Result};
use crate::scheduling::model::Jobs;
use crate::scheduling::simulate::{Event, Execution, FixedLengths, Policy, Timers, simulate};

/// Jobs are numbered as given. Their *rank* is their place in the order of priority.
#[derive(Debug, Clone)]
pub struct Dispatcher {
    plan: Arc<Baseline>,
    order: Arc<[u32]>,
    rank_of: Arc<[u32]>,
    roster: Roster,
    /// By planned start.
    held: Timers<f64, u32>,
    slots: Slots,
    pub(super) pace: Pace,
    holds_back: bool,
    now: f64,
}

/// A start and a finish for each job, or NaN.
#[derive(Debug)]
pub struct Played {
    pub start: Vec<f64>,
    pub finish: Vec<f64>,
}

impl Dispatcher {
    /// `limits` are the same jobs, of which those of length 0 hold their resources too.
    pub(super) fn new(
        plan: &Arc<Baseline>,
        limits: &Jobs,
        order: Arc<[u32]>,
        pace: Pace,
        holds_back: bool,
    ) -> Self {
        let mut rank_of = vec![0; order.len()];
        order.iter().zip(0..).for_each(|(&job, rank)| rank_of[job as usize] = rank);
        let running = rank_of.iter().zip(&plan.running).filter(|(_, is_running)| **is_running);
        Self {
            plan: Arc::clone(plan),
            roster: Roster::new(plan, &order),
            held: Timers::default(),
            slots: Slots::new(limits, &order, running.map(|(&rank, _)| rank)),
            rank_of: rank_of.into(),
            now: 0.0,
            order,
            pace,
            holds_back,
        }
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
        let rank = self.candidate()?;
        let job = self.order[rank as usize];
        self.slots.start(rank);
        self.roster.start(job, self.now);
        Some(job)
    }

    /// Ends a running job.
    pub fn done(&mut self, job: u32) {
        self.slots.finish(self.rank_of[job as usize]);
        self.pace.count(1);
        if let (State::Running, Some(started)) = (self.roster.state(job), self.roster.started(job))
        {
            self.pace.record(self.plan.length[job as usize], self.now - started);
        }
        self.roster.finish(job);
    }

    /// Queues a running job again. If it waits for an abandoned job, it is abandoned too, and is
    /// returned with the jobs that wait for it.
    pub fn failed(&mut self, job: u32) -> Vec<u32> {
        self.slots.finish(self.rank_of[job as usize]);
        if self.roster.requeue(job) { Vec::new() } else { self.give_up(job) }
    }

    /// Gives up a job that is not done, and returns the others that can now never start.
    pub fn abandon(&mut self, job: u32) -> Vec<u32> {
        if self.roster.state(job) == State::Abandoned {
            return Vec::new();
        }
        if self.is_running(job) {
            self.slots.finish(self.rank_of[job as usize]);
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
        next.reduce(f64::min).filter(|_| self.is_active())
    }

    /// The rest of the run, if each job takes `overhead` plus `slowdown` times its estimate.
    pub fn play(&self, overhead: f64, slowdown: f64, control: &Control) -> Result<Played> {
        let unknown = vec![f64::NAN; self.order.len()];
        let mut played = Played { start: unknown.clone(), finish: unknown };
        let record = |event, job: u32, now| match event {
            Event::Started => played.start[job as usize] = now,
            Event::Finished => played.finish[job as usize] = now,
        };
        let duration = |job| overhead + slowdown * self.plan.length[job as usize];
        self.clone().simulate(duration, record, control)?;
        Ok(played)
    }

    /// When the last job will end, if the others go as fast as those so far.
    pub fn forecast(&self, control: &Control) -> Result<f64> {
        let played = self.play(0.0, self.pace.slowdown(), control)?;
        Ok(played.finish.into_iter().fold(self.now, f64::max))
    }

    /// The jobs in the order in which they start, if the estimates come true.
    pub fn rehearse(&self, control: &Control) -> Result<Vec<u32>> {
        let mut order = Vec::new();
        let record = |event, job, _| order.extend((event == Event::Started).then_some(job));
        self.clone().simulate(|job| self.plan.length[job as usize], record, control)?;
        Ok(order)
    }

    /// Runs the jobs that are left, and returns when the last one ends. `observe` is told first of
    /// the jobs that are running already.
    pub(super) fn simulate(
        mut self,
        duration: impl Fn(u32) -> f64,
        mut observe: impl FnMut(Event, u32, f64),
        control: &Control,
    ) -> Result<f64> {
        let mut execution = FixedLengths::new(duration);
        for &job in self.order.iter() {
            if let Some(start) = self.roster.started(job) {
                execution.start(job, start);
                observe(Event::Started, job, start);
            }
        }
        let now = self.now;
        simulate(&mut self, &mut execution, now, |event, job, now| {
            observe(event, job, now);
            control.checkpoint()
        })
    }

    fn give_up(&mut self, job: u32) -> Vec<u32> {
        let mut lost = self.roster.abandon(job);
        self.pace.count(lost.len());
        lost.sort_unstable();
        lost
    }

    /// The rank of the best job that may start now.
    fn candidate(&mut self) -> Option<u32> {
        self.admit();
        loop {
            let rank = self.slots.best()?;
            if self.roster.state(self.order[rank as usize]) == State::Waiting {
                return Some(rank);
            }
            self.slots.withdraw(rank);
        }
    }

    /// Lets the jobs compete that are ready and no longer held back.
    fn admit(&mut self) {
        while let Some(job) = self.roster.pop_ready(self.now) {
            let start = self.plan.start[job as usize];
            if self.holds_back && start > self.plan.release[job as usize] {
                self.held.set(start, job);
            } else {
                self.slots.offer(self.rank_of[job as usize]);
            }
        }
        while self.next_end_of_hold().is_some_and(|end| end <= self.now) {
            let job = self.held.pop_due(f64::INFINITY).expect("a job is held");
            self.slots.offer(self.rank_of[job as usize]);
        }
    }

    fn next_end_of_hold(&mut self) -> Option<f64> {
        while self.roster.state(*self.held.upcoming()?) != State::Waiting {
            self.held.pop_due(f64::INFINITY);
        }
        self.held.earliest().map(|start| self.pace.end_of_hold(start))
    }
}

impl<E: Execution<Time = f64>> Policy<E> for Dispatcher {
    fn on_finish(&mut self, job: u32, now: f64) {
        self.now = now;
        self.done(job);
    }

    fn next_start(&mut self, now: f64, _execution: &E) -> Option<u32> {
        self.now = now;
        self.start_next()
    }

    fn next_wake(&mut self, _execution: &E) -> Option<f64> {
        self.wake_at()
    }
}

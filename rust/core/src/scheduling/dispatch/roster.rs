//! The state of each job.

use std::sync::Arc;

use super::Baseline;
use crate::scheduling::simulate::Readiness;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum State {
    Waiting,
    Running,
    /// Running since before time 0, so its duration says nothing about the speed.
    Inherited,
    Done,
    /// Given up, or waiting for a job that was.
    Abandoned,
}

#[derive(Debug, Clone, Copy)]
struct Entry {
    started: f64,
    /// Whether it is released, with all predecessors done. An inherited job may run before that.
    is_ready: bool,
    state: State,
}

#[derive(Debug, Clone)]
pub struct Roster {
    plan: Arc<Baseline>,
    entries: Vec<Entry>,
    readiness: Readiness<f64>,
    /// The jobs that have failed, and are ready to start again.
    requeued: Vec<u32>,
    unfinished: usize,
}

impl Roster {
    /// Jobs that are released together are taken in the reverse of `order`.
    pub fn new(plan: &Arc<Baseline>, order: &[u32]) -> Self {
        let entry = |job| Entry { started: 0.0, is_ready: false, state: plan.first_state(job) };
        let released = |job: u32| (plan.release[job as usize], job);
        let mut rising: Vec<_> = order.iter().rev().copied().map(released).collect();
        rising.sort_by(|one, other| one.0.total_cmp(&other.0));
        let mut readiness = Readiness::new(&plan.jobs, rising, |job| job);
        let mut unfinished = order.len();
        for &job in order.iter().filter(|&&job| plan.completed[job as usize]) {
            readiness.on_finish(plan.jobs.successors(job), released);
            unfinished -= 1;
        }
        let entries = (0..order.len()).map(entry).collect();
        Self { plan: Arc::clone(plan), entries, readiness, requeued: Vec::new(), unfinished }
    }

    pub fn is_active(&self) -> bool {
        self.unfinished > 0
    }

    #[inline]
    pub fn state(&self, job: u32) -> State {
        self.entries[job as usize].state
    }

    /// When the job started, if it is running.
    #[inline]
    pub fn started(&self, job: u32) -> Option<f64> {
        let Entry { started, state, .. } = self.entries[job as usize];
        matches!(state, State::Running | State::Inherited).then_some(started)
    }

    /// Takes a job that has become ready by `now`.
    #[inline]
    pub fn pop_ready(&mut self, now: f64) -> Option<u32> {
        loop {
            let job = self.requeued.pop().or_else(|| self.readiness.pop(now))?;
            self.entries[job as usize].is_ready = true;
            if self.state(job) == State::Waiting {
                return Some(job);
            }
        }
    }

    #[inline]
    pub fn next_release(&mut self) -> Option<f64> {
        loop {
            let (time, job) = self.readiness.peek()?;
            if !matches!(self.state(job), State::Done | State::Abandoned) {
                return Some(time);
            }
            self.readiness.pop(time);
        }
    }

    #[inline]
    pub fn start(&mut self, job: u32, now: f64) {
        self.entries[job as usize] = Entry { started: now, is_ready: true, state: State::Running };
    }

    #[inline]
    pub fn finish(&mut self, job: u32) {
        self.entries[job as usize].state = State::Done;
        self.unfinished -= 1;
        let Baseline { jobs, release, .. } = &*self.plan;
        self.readiness.on_finish(jobs.successors(job), |next| (release[next as usize], next));
    }

    /// Makes a running job wait again. Returns false if it waits in vain, as an inherited job does
    /// whose predecessor was abandoned.
    pub fn requeue(&mut self, job: u32) -> bool {
        let entry = &mut self.entries[job as usize];
        entry.state = State::Waiting;
        self.requeued.extend(entry.is_ready.then_some(job));
        self.plan.jobs.predecessors(job).iter().all(|&other| self.state(other) != State::Abandoned)
    }

    /// Gives up an unfinished job, and returns it and all that wait for it, directly or not.
    pub fn abandon(&mut self, job: u32) -> Vec<u32> {
        self.entries[job as usize].state = State::Abandoned;
        let (mut lost, mut followed) = (vec![job], 0);
        while let Some(&job) = lost.get(followed) {
            followed += 1;
            for &next in self.plan.jobs.successors(job) {
                if self.state(next) == State::Waiting {
                    self.entries[next as usize].state = State::Abandoned;
                    lost.push(next);
                }
            }
        }
        self.unfinished -= lost.len();
        lost
    }
}

//! The state of a run: who is unreleased, held back, waiting, running or done.

use std::sync::Arc;

use super::pace::Pace;
use crate::control::Control;
use crate::error::{Error, Result};
use crate::scheduling::greedy::selection::{Ranked, Selection};
use crate::scheduling::simulate::{Event, Execution, FixedLengths, Policy, Timers, simulate};

/// A job, its estimated length, and when it may start.
#[derive(Debug, Clone, Copy)]
pub struct PlannedJob {
    pub job: u32,
    pub length: f64,
    pub release: f64,
    /// The planned start, or 0 if the job is not held back.
    pub held_until: f64,
}

/// Jobs are numbered as given, and by rank inside. Times are not negative, so their bits sort.
#[derive(Debug, Clone)]
pub struct Dispatcher {
    planned: Arc<[PlannedJob]>,
    rank_of: Arc<[u32]>,
    /// By falling release, so that the next one is at the end.
    unreleased: Vec<u32>,
    held: Timers<f64, u32>,
    selection: Ranked,
    /// By rank, for running jobs only.
    started: Vec<Option<f64>>,
    unfinished: usize,
    pace: Pace,
    now: f64,
}

impl Dispatcher {
    /// `planned` and `selection` are by rank, and `completed` is by job.
    pub(super) fn new(
        planned: Arc<[PlannedJob]>,
        selection: Ranked,
        completed: &[bool],
        pace: Pace,
    ) -> Self {
        let mut rank_of = vec![0; planned.len()];
        planned.iter().zip(0..).for_each(|(planned, rank)| rank_of[planned.job as usize] = rank);
        let is_left = |&rank: &u32| !completed[planned[rank as usize].job as usize];
        let mut unreleased: Vec<u32> = (0..planned.len() as u32).filter(is_left).collect();
        unreleased.sort_by_key(|&rank| !planned[rank as usize].release.to_bits());
        Self {
            started: vec![None; planned.len()],
            unfinished: unreleased.len(),
            rank_of: rank_of.into(),
            held: Timers::default(),
            now: 0.0,
            planned,
            unreleased,
            selection,
            pace,
        }
    }

    pub fn is_active(&self) -> bool {
        self.unfinished > 0
    }

    pub fn is_running(&self, job: u32) -> bool {
        self.started[self.rank_of[job as usize] as usize].is_some()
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
        self.admit();
        let rank = self.selection.best_candidate()?;
        self.selection.start(rank);
        self.started[rank as usize] = Some(self.now);
        Some(self.planned[rank as usize].job)
    }

    /// Ends a running job.
    pub fn done(&mut self, job: u32) {
        let (rank, started) = self.stop(job);
        self.pace.record(self.planned[rank as usize].length, self.now - started);
        self.unfinished -= 1;
    }

    /// Queues a running job again.
    pub fn failed(&mut self, job: u32) {
        let (rank, _) = self.stop(job);
        self.selection.release(rank);
    }

    /// The first time, from now on, at which a job may start although none has ended.
    pub fn wake_at(&mut self) -> Option<f64> {
        if self.selection.best_candidate().is_some() {
            return Some(self.now);
        }
        let next = self.next_release().into_iter().chain(self.next_end_of_hold());
        next.reduce(f64::min).map(|time| time.max(self.now))
    }

    /// When the last job will end, if the others go as fast as those so far.
    pub fn forecast(&self, control: &Control) -> Result<f64> {
        let slowdown = self.pace.slowdown();
        self.clone().simulate(|planned| slowdown * planned.length, |_, _, _| {}, control)
    }

    /// The jobs in the order in which they start, if the estimates come true.
    pub fn rehearse(&self, control: &Control) -> Result<Vec<u32>> {
        let mut order = Vec::new();
        let record = |event, job, _| order.extend((event == Event::Started).then_some(job));
        self.clone().simulate(|planned| planned.length, record, control)?;
        Ok(order)
    }

    /// Runs the jobs that are left, and returns when the last one ends. `observe` is told first of
    /// the jobs that are running already.
    pub(super) fn simulate(
        mut self,
        duration: impl Fn(&PlannedJob) -> f64,
        mut observe: impl FnMut(Event, u32, f64),
        control: &Control,
    ) -> Result<f64> {
        let (planned, rank_of) = (Arc::clone(&self.planned), Arc::clone(&self.rank_of));
        let mut execution =
            FixedLengths::new(|job| duration(&planned[rank_of[job as usize] as usize]));
        for (&PlannedJob { job, .. }, &start) in planned.iter().zip(&self.started) {
            if let Some(start) = start {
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

    fn stop(&mut self, job: u32) -> (u32, f64) {
        let rank = self.rank_of[job as usize];
        let started = self.started[rank as usize].take().expect("the job is running");
        self.selection.finish(rank);
        (rank, started)
    }

    /// Lets the jobs compete that are released and no longer held back.
    fn admit(&mut self) {
        while self.next_release().is_some_and(|release| release <= self.now) {
            let rank = self.unreleased.pop().expect("there is a next release");
            let held_until = self.planned[rank as usize].held_until;
            if held_until > 0.0 {
                self.held.set(held_until, rank);
            } else {
                self.selection.release(rank);
            }
        }
        while self.next_end_of_hold().is_some_and(|end| end <= self.now) {
            self.selection.release(self.held.pop_due(f64::INFINITY).expect("a job is held"));
        }
    }

    fn next_release(&self) -> Option<f64> {
        self.unreleased.last().map(|&rank| self.planned[rank as usize].release)
    }

    fn next_end_of_hold(&self) -> Option<f64> {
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

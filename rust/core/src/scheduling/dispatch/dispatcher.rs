//! The state of a run: who is unreleased, held back, waiting, running or done.

use std::sync::Arc;

use super::pace::Pace;
use crate::control::Control;
use crate::error::{Error, Result};
use crate::scheduling::greedy::selection::{Ranked, Selection};
use crate::scheduling::simulate::Timers;

/// What is fixed about a job.
#[derive(Debug, Clone, Copy)]
pub struct Entry {
    pub job: u32,
    pub length: f64,
    pub release: f64,
    /// The planned start, or 0 if the job is not held back.
    pub held_until: f64,
}

/// Jobs are numbered as given, and by rank inside. Times are not negative, so their bits sort.
#[derive(Debug, Clone)]
pub struct Dispatcher {
    entries: Arc<[Entry]>,
    rank_of: Arc<[u32]>,
    /// The next is last.
    unreleased: Vec<u32>,
    held: Timers<u64, u32>,
    selection: Ranked,
    /// By rank, for running jobs only.
    started: Vec<Option<f64>>,
    unfinished: usize,
    pace: Pace,
    now: f64,
}

impl Dispatcher {
    /// `entries` and `selection` are by rank, and `completed` is by job.
    pub(super) fn new(
        entries: Arc<[Entry]>,
        selection: Ranked,
        completed: &[bool],
        pace: Pace,
    ) -> Self {
        let mut rank_of = vec![0; entries.len()];
        entries.iter().zip(0..).for_each(|(entry, rank)| rank_of[entry.job as usize] = rank);
        let is_left = |&rank: &u32| !completed[entries[rank as usize].job as usize];
        let mut unreleased: Vec<u32> = (0..entries.len() as u32).filter(is_left).collect();
        unreleased.sort_by_key(|&rank| !entries[rank as usize].release.to_bits());
        Self {
            started: vec![None; entries.len()],
            unfinished: unreleased.len(),
            rank_of: rank_of.into(),
            held: Timers::default(),
            now: 0.0,
            entries,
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
        Some(self.entries[rank as usize].job)
    }

    /// Ends a running job.
    pub fn done(&mut self, job: u32) {
        let (rank, started) = self.stop(job);
        self.pace.record(self.entries[rank as usize].length, self.now - started);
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
        let mut last = self.now;
        let record = |_: &Entry, end: f64| last = last.max(end);
        self.clone().simulate(|entry| slowdown * entry.length, record, control)?;
        Ok(last)
    }

    /// The jobs in the order in which they start, if the estimates come true.
    pub fn rehearse(&self, control: &Control) -> Result<Vec<u32>> {
        let mut order = Vec::new();
        self.clone().simulate(|entry| entry.length, |entry, _| order.push(entry.job), control)?;
        Ok(order)
    }

    /// Runs all jobs to their end, and tells `started` of each as it starts, and when it will end.
    pub(super) fn simulate(
        mut self,
        duration: impl Fn(&Entry) -> f64,
        mut started: impl FnMut(&Entry, f64),
        control: &Control,
    ) -> Result<()> {
        let mut running = Timers::default();
        let mut run = |entry: &Entry, start: f64, running: &mut Timers<u64, u32>| {
            let end = start + duration(entry);
            running.set(end.to_bits(), entry.job);
            started(entry, end);
        };
        for (entry, start) in self.entries.iter().zip(&self.started) {
            start.inspect(|&start| run(entry, start, &mut running));
        }
        loop {
            control.checkpoint()?;
            while let Some(job) = running.pop_due(self.now.to_bits()) {
                self.done(job);
            }
            while let Some(job) = self.start_next() {
                run(self.entry(job), self.now, &mut running);
            }
            let next = running.earliest().map(f64::from_bits).into_iter().chain(self.wake_at());
            let Some(next) = next.reduce(f64::min) else { return Ok(()) };
            self.now = next;
        }
    }

    fn entry(&self, job: u32) -> &Entry {
        &self.entries[self.rank_of[job as usize] as usize]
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
            let held_until = self.entries[rank as usize].held_until;
            if held_until > 0.0 {
                self.held.set(held_until.to_bits(), rank);
            } else {
                self.selection.release(rank);
            }
        }
        while self.next_end_of_hold().is_some_and(|end| end <= self.now) {
            self.selection.release(self.held.pop_due(u64::MAX).expect("a job is held"));
        }
    }

    fn next_release(&self) -> Option<f64> {
        self.unreleased.last().map(|&rank| self.entries[rank as usize].release)
    }

    fn next_end_of_hold(&self) -> Option<f64> {
        self.held.earliest().map(|start| self.pace.end_of_hold(f64::from_bits(start)))
    }
}

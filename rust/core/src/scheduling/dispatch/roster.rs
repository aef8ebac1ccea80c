//! The state of each job, and which jobs become *ready*: released, with all predecessors done.

use std::sync::Arc;

use super::Baseline;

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
    /// The predecessors that are not done, and 1 more until the release.
    waits: u32,
    state: State,
}

#[derive(Debug, Clone)]
pub struct Roster {
    plan: Arc<Baseline>,
    entries: Vec<Entry>,
    /// By falling release, so that the next one is at the end.
    unreleased: Vec<u32>,
    /// The jobs that have become ready since they were last taken.
    ready: Vec<u32>,
    unfinished: usize,
}

impl Roster {
    /// Jobs that become ready together are taken in the reverse of `order`.
    pub fn new(plan: &Arc<Baseline>, order: &[u32]) -> Self {
        let is_left = |job: &&u32| !plan.completed[**job as usize];
        let entry = |job: usize| {
            let state = match (plan.completed[job], plan.running[job]) {
                (true, _) => State::Done,
                (_, true) => State::Inherited,
                _ => State::Waiting,
            };
            let before = plan.jobs.predecessors(job as u32).iter().filter(is_left).count();
            Entry { started: 0.0, waits: before as u32 + 1, state }
        };
        let mut unreleased: Vec<u32> = order.iter().filter(is_left).copied().collect();
        // Times are not negative, so their bits sort.
        unreleased.sort_by_key(|&job| !plan.release[job as usize].to_bits());
        Self {
            plan: Arc::clone(plan),
            entries: (0..order.len()).map(entry).collect(),
            unfinished: unreleased.len(),
            unreleased,
            ready: Vec::new(),
        }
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
            match self.ready.pop() {
                Some(job) if self.state(job) == State::Waiting => return Some(job),
                Some(_) => {}
                None => {
                    self.next_release().filter(|&time| time <= now)?;
                    let job = self.unreleased.pop()?;
                    self.relieve(job);
                }
            }
        }
    }

    #[inline]
    pub fn next_release(&mut self) -> Option<f64> {
        while self.state(*self.unreleased.last()?) == State::Abandoned {
            self.unreleased.pop();
        }
        self.unreleased.last().map(|&job| self.plan.release[job as usize])
    }

    #[inline]
    pub fn start(&mut self, job: u32, now: f64) {
        self.entries[job as usize] = Entry { started: now, waits: 0, state: State::Running };
    }

    #[inline]
    pub fn finish(&mut self, job: u32) {
        self.entries[job as usize].state = State::Done;
        self.unfinished -= 1;
        for at in 0..self.plan.jobs.successors(job).len() {
            self.relieve(self.plan.jobs.successors(job)[at]);
        }
    }

    /// Makes a running job wait again. Returns false if it waits in vain, as an inherited job does
    /// whose predecessor was abandoned.
    pub fn requeue(&mut self, job: u32) -> bool {
        let entry = &mut self.entries[job as usize];
        entry.state = State::Waiting;
        self.ready.extend((entry.waits == 0).then_some(job));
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

    #[inline]
    fn relieve(&mut self, job: u32) {
        let entry = &mut self.entries[job as usize];
        entry.waits -= 1;
        if entry.waits == 0 && entry.state == State::Waiting {
            self.ready.push(job);
        }
    }
}

//! The loop of section 3.1, run from event to event instead of from color to color.
//!
//! Each round of the paper selects the active jobs, and then every job that fits, best first. That
//! set changes only when a job is released or ends, so all rounds up to the next event are one step.

use std::ops::{Add, Sub};

use crate::control::Control;
use crate::error::Result;
use crate::prefetch::prefetch;
use crate::scheduling::simulate::Timers;
use crate::scheduling::simulate::selection::{Fetch, Rank, Selection};

/// A time or a duration. The default is zero.
pub trait Clock: Copy + Ord + Default + Add<Output = Self> + Sub<Output = Self> {}

impl<T: Copy + Ord + Default + Add<Output = T> + Sub<Output = T>> Clock for T {}

/// What happens to a job. One of length 0 only starts and finishes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Transition {
    Selected,
    Preempted,
    Started,
    Finished,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
enum State {
    #[default]
    Delayed,
    Paying,
    Active,
}

#[derive(Debug, Clone, Copy, Default)]
pub struct Account<T> {
    /// While delayed, what the job still owes. While paying, when it will have paid.
    debt: T,
    run: T,
    state: State,
    /// Preemption only postpones a payment, so a timer is left to go off early, not cancelled.
    has_timer: bool,
}

#[derive(Debug)]
pub struct Engine<S: Selection, T> {
    pub selection: S,
    now: T,
    accounts: Vec<Account<T>>,
    timers: Timers<T, S::Job>,
    /// Jobs that owe nothing, and become active if they are selected in the round that begins now.
    paid_up: Vec<S::Job>,
    /// Jobs of length 0 that were released just now.
    instant: Vec<S::Job>,
    /// Selections and preemptions that are not yet in the accounts, which are being fetched.
    changes: Vec<(Transition, S::Job)>,
}

impl<S: Selection, T: Clock> Engine<S, T> {
    /// `accounts` has room for the jobs that are expected. It grows when there are more.
    pub fn new(selection: S, accounts: Vec<Account<T>>) -> Self {
        Self {
            selection,
            now: T::default(),
            accounts,
            timers: Timers::default(),
            paid_up: Vec::new(),
            instant: Vec::new(),
            changes: Vec::new(),
        }
    }

    pub fn now(&self) -> T {
        self.now
    }

    /// Adds a job that must be selected for `pay`, with breaks, and then runs for `run` without.
    /// In SG these are `β * length` and `length`.
    #[inline]
    pub fn release(&mut self, job: S::Job, pay: T, run: T) {
        if pay == T::default() && run == T::default() {
            return self.instant.push(job);
        }
        if job.index() >= self.accounts.len() {
            self.accounts.resize(job.index() + 1, Account::default());
        }
        self.accounts[job.index()] = Account { debt: pay, run, ..Account::default() };
        self.selection.release(job);
    }

    /// Plays all rounds that begin before `until`.
    pub fn advance(
        &mut self,
        until: T,
        control: &Control,
        observe: &mut impl FnMut(Transition, S::Job, T),
    ) -> Result<()> {
        while self.now < until {
            control.checkpoint()?;
            self.select_greedily(observe);
            self.activate_paid_up(observe);
            self.now = self.timers.earliest().map_or(until, |next| next.min(until));
            self.settle_accounts(observe);
        }
        Ok(())
    }

    /// Plays all rounds. The clock stops when the last job ends.
    pub fn drain(&mut self, observe: &mut impl FnMut(Transition, S::Job, T)) {
        loop {
            self.select_greedily(observe);
            self.activate_paid_up(observe);
            let Some(next) = self.timers.earliest() else { return };
            self.now = next;
            self.settle_accounts(observe);
        }
    }

    /// Step 2(b): while some job has no active or better neighbor in the set, add the best one.
    fn select_greedily(&mut self, observe: &mut impl FnMut(Transition, S::Job, T)) {
        while let Some(job) = self.selection.best_candidate() {
            let mut note = |event, job: S::Job| {
                prefetch(&self.accounts, job.index());
                self.changes.push((event, job));
            };
            self.selection.select(job, |worse| note(Transition::Preempted, worse));
            note(Transition::Selected, job);
        }
        for at in 0..self.changes.len() {
            let (event, job) = self.changes[at];
            let account = &mut self.accounts[job.index()];
            if event == Transition::Preempted {
                (account.state, account.debt) = (State::Delayed, account.debt - self.now);
            } else {
                (account.state, account.debt) = (State::Paying, self.now + account.debt);
                if !account.has_timer {
                    self.await_payment(job);
                }
            }
            observe(event, job, self.now);
        }
        self.changes.clear();
    }

    /// A job is active from its color `β * length + 1`, so it must win this round first.
    fn activate_paid_up(&mut self, observe: &mut impl FnMut(Transition, S::Job, T)) {
        while let Some(job) = self.paid_up.pop() {
            let account = &mut self.accounts[job.index()];
            if account.state == State::Paying {
                (account.state, account.has_timer) = (State::Active, true);
                self.selection.activate(job);
                self.timers.set(self.now + account.run, job);
                observe(Transition::Started, job, self.now);
            }
        }
        for job in self.instant.drain(..) {
            observe(Transition::Started, job, self.now);
            observe(Transition::Finished, job, self.now);
        }
    }

    /// Steps 2(c) and 2(d): see who has paid, and delete the fully colored jobs.
    fn settle_accounts(&mut self, observe: &mut impl FnMut(Transition, S::Job, T)) {
        while let Some(job) = self.timers.pop_due_announcing(self.now, |depth, job| match depth {
            0 => self.selection.prefetch(Fetch::Queues, job),
            1 => self.selection.prefetch(Fetch::Resources, job),
            _ => {
                prefetch(&self.accounts, job.index());
                self.selection.prefetch(Fetch::Needs, job);
            }
        }) {
            let account = &mut self.accounts[job.index()];
            account.has_timer = false;
            match account.state {
                State::Delayed => continue,
                State::Paying if account.debt > self.now || account.run > T::default() => {
                    self.await_payment(job);
                    continue;
                }
                State::Paying => self.selection.activate(job),
                State::Active => {}
            }
            self.selection.finish(job);
            observe(Transition::Finished, job, self.now);
        }
    }

    #[inline]
    fn await_payment(&mut self, job: S::Job) {
        let account = &mut self.accounts[job.index()];
        if account.debt > self.now {
            account.has_timer = true;
            self.timers.set(account.debt, job);
        } else {
            self.paid_up.push(job);
        }
    }
}

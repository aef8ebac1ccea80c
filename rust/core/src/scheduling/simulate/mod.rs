//! Discrete-event simulation: a [`Policy`] decides when jobs start, an [`Execution`] decides when
//! they finish, and [`simulate`] moves the clock from one event to the next.
//!
//! [`Readiness`] says which jobs may start, and a [`selection`] which of those fit. Jobs are numbers,
//! on which the policy and the execution must agree.

mod fixed_lengths;
mod list;
mod lots;
pub mod queue;
mod readiness;
pub mod selection;
mod sharing;
mod timers;

pub use fixed_lengths::FixedLengths;
pub use list::{arrivals, list_schedule, list_schedule_while};
pub use lots::Lots;
pub use readiness::Readiness;
pub use sharing::{Calendar, FairShares, Routes, SharedBandwidth};
pub use timers::Timers;

use crate::error::Result;

/// The running jobs, and how long they take.
pub trait Execution {
    type Time: Copy + PartialOrd;

    fn start(&mut self, job: u32, now: Self::Time);

    /// When the next job finishes, unless another starts before then. It may be an earlier time at
    /// which nothing finishes, but the execution changes.
    fn next_finish(&mut self) -> Option<Self::Time>;

    /// Removes one job that has finished by `now`. It is called at every event before any start,
    /// so an execution can bring its state up to date here.
    fn pop_finished(&mut self, now: Self::Time) -> Option<u32>;
}

/// A rule for starting jobs.
pub trait Policy<E: Execution> {
    fn on_finish(&mut self, job: u32, now: E::Time);

    /// A job that starts now. The policy is asked again until it has no more.
    fn next_start(&mut self, now: E::Time, execution: &E) -> Option<u32>;

    /// When to ask again even if no job finishes. It must not be in the past.
    fn next_wake(&mut self, execution: &E) -> Option<E::Time>;
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Event {
    Started,
    Finished,
}

/// Runs from `now` until no job is running and the policy waits for nothing, and returns that time.
/// At each moment finishes come before starts. An error from `observe` ends the run.
#[inline]
pub fn simulate<E: Execution>(
    policy: &mut impl Policy<E>,
    execution: &mut E,
    mut now: E::Time,
    mut observe: impl FnMut(Event, u32, E::Time) -> Result<()>,
) -> Result<E::Time> {
    loop {
        while let Some(job) = execution.pop_finished(now) {
            policy.on_finish(job, now);
            observe(Event::Finished, job, now)?;
        }
        while let Some(job) = policy.next_start(now, execution) {
            execution.start(job, now);
            observe(Event::Started, job, now)?;
        }
        now = match (execution.next_finish(), policy.next_wake(execution)) {
            (Some(finish), Some(wake)) if wake < finish => wake,
            (Some(next), _) | (None, Some(next)) => next,
            (None, None) => return Ok(now),
        };
    }
}

//! What decides whether a job that is due can start: slots alone, or the traffic on its links.

use super::slots::BySlots;
use super::traffic::Traffic;

#[derive(Debug, Clone)]
pub enum Admission {
    Slots(Box<BySlots>),
    Traffic(Box<Traffic>),
}

impl Admission {
    pub fn traffic(&mut self) -> Option<&mut Traffic> {
        match self {
            Self::Slots(_) => None,
            Self::Traffic(traffic) => Some(traffic),
        }
    }

    /// Lets a job compete whose hold has ended.
    #[inline]
    pub fn offer(&mut self, job: u32) {
        match self {
            Self::Slots(slots) => slots.offer(job),
            Self::Traffic(traffic) => traffic.offer(job),
        }
    }

    /// The best job that may start now, of those that are still `wanted`.
    #[inline]
    pub fn best(&mut self, now: f64, wanted: impl Fn(u32) -> bool) -> Option<u32> {
        match self {
            Self::Slots(slots) => slots.best(wanted),
            Self::Traffic(traffic) => traffic.best(now),
        }
    }

    /// Takes the job that `best` has just named out of the competition.
    pub fn set_aside(&mut self, job: u32) {
        match self {
            Self::Slots(slots) => slots.set_aside(job),
            Self::Traffic(traffic) => traffic.dequeue(job),
        }
    }

    /// Lets a waiting job that was set aside compete again.
    pub fn restore(&mut self, job: u32) {
        match self {
            Self::Slots(slots) => slots.offer(job),
            Self::Traffic(traffic) => traffic.enqueue(job),
        }
    }

    /// Starts the job that `best` has just named.
    #[inline]
    pub fn start(&mut self, job: u32, now: f64) {
        match self {
            Self::Slots(slots) => slots.start(job),
            Self::Traffic(traffic) => traffic.start(job, now),
        }
    }

    /// Ends a running job that is not done.
    pub fn interrupt(&mut self, job: u32, now: f64) {
        match self {
            Self::Slots(slots) => slots.finish(job),
            Self::Traffic(traffic) => traffic.interrupt(job, now),
        }
    }
}

//! The execution in which jobs do not slow each other down.

use std::ops::Add;

use super::{Execution, Timers};

/// `length` gives each job's duration.
#[derive(Debug, Clone)]
pub struct FixedLengths<T, F> {
    length: F,
    finishes: Timers<T, u32>,
}

impl<T, F: Fn(u32) -> T> FixedLengths<T, F> {
    pub fn new(length: F) -> Self {
        Self { length, finishes: Timers::default() }
    }
}

impl<T: Copy + PartialOrd + Add<Output = T>, F: Fn(u32) -> T> Execution for FixedLengths<T, F> {
    type Time = T;

    #[inline]
    fn start(&mut self, job: u32, now: T) {
        self.finishes.set(now + (self.length)(job), job);
    }

    #[inline]
    fn next_finish(&mut self) -> Option<T> {
        self.finishes.earliest()
    }

    #[inline]
    fn pop_finished(&mut self, now: T) -> Option<u32> {
        self.finishes.pop_due(now)
    }
}

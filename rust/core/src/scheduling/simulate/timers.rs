//! Things that are due at a time.

use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;

/// Ordered by time alone, the earliest on top.
#[derive(Debug, Clone)]
struct Timer<T, J>(T, J);

impl<T: Ord, J> Ord for Timer<T, J> {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        other.0.cmp(&self.0)
    }
}

impl<T: Ord, J> PartialOrd for Timer<T, J> {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<T: Ord, J> PartialEq for Timer<T, J> {
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

impl<T: Ord, J> Eq for Timer<T, J> {}

#[derive(Debug, Clone)]
pub struct Timers<T, J>(BinaryHeap<Timer<T, J>>);

impl<T: Ord, J> Default for Timers<T, J> {
    fn default() -> Self {
        Self(BinaryHeap::new())
    }
}

impl<T: Ord + Copy, J> Timers<T, J> {
    #[inline]
    pub fn set(&mut self, time: T, job: J) {
        self.0.push(Timer(time, job));
    }

    #[inline]
    pub fn earliest(&self) -> Option<T> {
        self.0.peek().map(|timer| timer.0)
    }

    /// The job that is due first.
    #[inline]
    pub fn upcoming(&self) -> Option<&J> {
        self.0.peek().map(|timer| &timer.1)
    }

    /// Takes out one job that is due by `now`.
    #[inline]
    pub fn pop_due(&mut self, now: T) -> Option<J> {
        self.0.peek_mut().filter(|timer| timer.0 <= now).map(|timer| PeekMut::pop(timer).1)
    }
}

//! The event queue.

use std::hint::select_unpredictable;

use crate::prefetch::prefetch;

/// A heap of up to this size stays in the cache without help.
const CACHED_TIMERS: usize = 4096;

/// Jobs that are due at a time, which is never NaN: a heap with the earliest on top.
///
/// The standard heap needs a total order, which floats lack. Four children for each timer halve the
/// steps that must wait for each other.
#[derive(Debug, Clone)]
pub struct Timers<T, J>(Vec<(T, J)>);

impl<T, J> Default for Timers<T, J> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T: PartialOrd + Copy, J: Copy> Timers<T, J> {
    #[inline]
    pub fn set(&mut self, time: T, job: J) {
        self.0.push((time, job));
        self.sift_up(self.0.len() - 1, (time, job));
    }

    #[inline]
    pub fn earliest(&self) -> Option<T> {
        self.0.first().map(|timer| timer.0)
    }

    /// The job that is due first.
    #[inline]
    pub fn upcoming(&self) -> Option<&J> {
        self.0.first().map(|timer| &timer.1)
    }

    /// Takes out one job that is due by `now`.
    #[inline]
    pub fn pop_due(&mut self, now: T) -> Option<J> {
        self.pop_due_announcing(now, |_, _| {})
    }

    /// The same, and tells `announce` of the jobs that move up to depths 0, 1 and 2 of the heap.
    /// They are due soon, so their data can be fetched in three stages.
    #[inline]
    pub fn pop_due_announcing(&mut self, now: T, announce: impl Fn(u32, J)) -> Option<J> {
        let &(_, job) = self.0.first().filter(|timer| timer.0 <= now)?;
        let last = self.0.pop()?;
        let heap = &mut self.0[..];
        // The last timer belongs near the bottom, so the hole goes all the way down first.
        let (mut hole, mut depth) = (0, 0);
        while let Some(child) = earliest_child(heap, hole) {
            heap[hole] = heap[child];
            if depth < 3 {
                announce(depth, heap[hole].1);
            }
            (hole, depth) = (child, depth + 1);
        }
        if !heap.is_empty() {
            self.sift_up(hole, last);
        }
        Some(job)
    }

    #[inline]
    fn sift_up(&mut self, mut hole: usize, timer: (T, J)) {
        while hole > 0 && timer.0 < self.0[(hole - 1) / 4].0 {
            self.0[hole] = self.0[(hole - 1) / 4];
            hole = (hole - 1) / 4;
        }
        self.0[hole] = timer;
    }
}

#[inline]
fn earliest_child<T: PartialOrd + Copy, J>(heap: &[(T, J)], parent: usize) -> Option<usize> {
    let first = 4 * parent + 1;
    let child = |at: usize| (heap[at].0, at);
    let earlier = |one: (T, usize), other: (T, usize)| {
        let is_other = other.0 < one.0;
        (
            select_unpredictable(is_other, other.0, one.0),
            select_unpredictable(is_other, other.1, one.1),
        )
    };
    if first + 4 > heap.len() {
        return (first..heap.len()).map(child).reduce(earlier).map(|(_, at)| at);
    }
    // Each step waits for the one before, so fetch what the next may need.
    if heap.len() > CACHED_TIMERS {
        (first..first + 4).for_each(|child| prefetch(heap, 4 * child + 2));
    }
    let [a, b, c, d] = [0, 1, 2, 3].map(|offset| child(first + offset));
    Some(earlier(earlier(a, b), earlier(c, d)).1)
}

#[cfg(test)]
mod tests {
    use super::Timers;

    #[test]
    fn each_timer_goes_off_once_at_its_time() {
        let (mut rng, mut timers) = (fastrand::Rng::with_seed(0), Timers::default());
        let due: Vec<u32> = (0..500).map(|now| now + rng.u32(..60)).collect();
        let mut seen = vec![u32::MAX; due.len()];
        for now in 0..600 {
            due.get(now as usize).inspect(|&&time| timers.set(time, now as usize));
            while let Some(job) = timers.pop_due(now) {
                assert_eq!(std::mem::replace(&mut seen[job], now), u32::MAX);
            }
        }
        assert_eq!(seen, due);
    }
}

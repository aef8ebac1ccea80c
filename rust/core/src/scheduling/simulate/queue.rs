//! The jobs that wait for one resource, by rising handicap.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// A queue keeps so many of its best jobs in order. More choice fills more gaps, and takes longer.
pub const FRONT: usize = 128;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Waiting {
    /// The bits of a float that is not negative, which sort as it does.
    pub handicap: u32,
    pub job: u32,
    /// The cell of the frontier that last held the job back, apart from its queue's own.
    pub watched: u32,
}

#[derive(Default)]
pub struct Queue {
    /// Sorted from `head` on. The first `FRONT` jobs there are the best of all.
    sorted: Vec<Waiting>,
    head: usize,
    /// Jobs that belong in the middle of a long queue, where it would be slow to put them.
    overflow: BinaryHeap<Reverse<Waiting>>,
}

impl Queue {
    pub fn with_capacity(jobs: usize) -> Self {
        Self { sorted: Vec::with_capacity(jobs), ..Self::default() }
    }

    /// Up to `count` of the best jobs, in order. `count` is at most `FRONT`.
    #[inline]
    pub fn front(&mut self, count: usize) -> &mut [Waiting] {
        let end = self.sorted.len().min(self.head + count);
        &mut self.sorted[self.head..end]
    }

    #[inline]
    pub fn insert(&mut self, waiting: Waiting) {
        if self.sorted[self.head..].last().is_none_or(|last| *last < waiting) {
            self.sorted.push(waiting);
        } else if self.is_behind_front(waiting) {
            self.overflow.push(Reverse(waiting));
        } else {
            let front = self.front(FRONT);
            let place = front.partition_point(|other| *other < waiting);
            if let Some(displaced) = front.get(FRONT - 1).copied() {
                front.copy_within(place..FRONT - 1, place + 1);
                front[place] = waiting;
                self.overflow.push(Reverse(displaced));
            } else {
                self.sorted.insert(self.head + place, waiting);
            }
        }
    }

    /// Takes out the job at a place in the front.
    #[inline]
    pub fn remove(&mut self, place: usize) {
        let (head, last) = (self.head, self.head + FRONT - 1);
        if let Some(&Reverse(next)) = self.overflow.peek()
            && self.sorted.get(last + 1).is_none_or(|after| next < *after)
        {
            self.sorted.copy_within(head + place + 1..=last, head + place);
            self.sorted[last] = next;
            self.overflow.pop();
        } else {
            self.sorted.copy_within(head..head + place, head + 1);
            self.head += 1;
        }
    }

    fn is_behind_front(&self, waiting: Waiting) -> bool {
        self.sorted.get(self.head + FRONT - 1).is_some_and(|last| *last < waiting)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_front_is_that_of_a_sorted_list() {
        let mut rng = fastrand::Rng::with_seed(0);
        let (mut queue, mut all) = (Queue::default(), Vec::new());
        for job in 0..20_000 {
            // The queue grows and shrinks by turns, while handicaps drift upward.
            if all.is_empty() || rng.u32(..10) < 3 + 4 * (1 - job / 2000 % 2) {
                let waiting = Waiting { handicap: job + rng.u32(..300), job, watched: 0 };
                queue.insert(waiting);
                all.insert(all.partition_point(|other| *other < waiting), waiting);
            } else {
                let place = rng.usize(..all.len().min(FRONT));
                queue.remove(place);
                all.remove(place);
            }
            assert_eq!(queue.front(FRONT), &all[..all.len().min(FRONT)]);
        }
    }
}

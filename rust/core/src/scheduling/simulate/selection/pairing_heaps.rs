//! Priority queues for jobs with the same needs, of which only the best can be the next to fit.

use super::Rank;
use crate::prefetch::prefetch;

#[derive(Debug, Clone, Copy)]
struct Relatives<R> {
    child: R,
    sibling: R,
}

/// Pairing heaps that share one array. A heap is named by its best job, an empty one by `R::LAST`.
/// Jobs pushed worst first form a chain, from which each pop takes constant time.
#[derive(Debug, Clone)]
pub struct PairingHeaps<R>(Vec<Relatives<R>>);

impl<R> Default for PairingHeaps<R> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<R: Rank> PairingHeaps<R> {
    /// Returns the heap with `job` in it.
    #[inline]
    pub fn push(&mut self, heap: R, job: R) -> R {
        let alone = Relatives { child: R::LAST, sibling: R::LAST };
        self.0.resize(self.0.len().max(job.index() + 1), alone);
        self.0[job.index()] = alone;
        self.meld(heap, job)
    }

    /// A hint that the heap will soon lose its best job.
    #[inline]
    pub fn prefetch(&self, heap: R) {
        prefetch(&self.0, heap.index());
    }

    /// Returns the heap without its best job.
    #[inline]
    pub fn pop(&mut self, heap: R) -> R {
        let mut next = self.0[heap.index()].child;
        let mut pairs = R::LAST;
        while next != R::LAST {
            let (first, second) = (next, self.0[next.index()].sibling);
            next = if second == R::LAST { second } else { self.0[second.index()].sibling };
            let pair = self.meld(first, second);
            self.0[pair.index()].sibling = pairs;
            pairs = pair;
        }
        let mut rest = R::LAST;
        while pairs != R::LAST {
            let pair = pairs;
            pairs = self.0[pair.index()].sibling;
            rest = self.meld(rest, pair);
        }
        rest
    }

    #[inline]
    fn meld(&mut self, one: R, other: R) -> R {
        let (better, worse) = (one.min(other), one.max(other));
        if worse != R::LAST {
            self.0[worse.index()].sibling = self.0[better.index()].child;
            self.0[better.index()].child = worse;
        }
        better
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn heaps_that_share_the_array_each_give_their_jobs_in_order() {
        let mut jobs: Vec<u32> = (0..900).collect();
        fastrand::Rng::with_seed(0).shuffle(&mut jobs);
        let (mut heaps, mut tops) = (PairingHeaps::default(), [u32::LAST; 3]);
        for job in jobs {
            tops[job as usize % 3] = heaps.push(tops[job as usize % 3], job);
        }
        for job in 0..900 {
            assert_eq!(tops[job as usize % 3], job);
            tops[job as usize % 3] = heaps.pop(job);
        }
        assert_eq!(tops, [u32::LAST; 3]);
    }
}

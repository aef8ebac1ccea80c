//! Jobs that need the very same resources. Only the best of them can be the next to fit.

use super::Rank;

#[derive(Debug, Clone, Copy)]
struct Links<R> {
    child: R,
    sibling: R,
}

/// Pairing heaps that share one array. A heap is named by its best job, an empty one by `R::LAST`.
/// Jobs pushed worst first form a chain, from which each pop takes constant time.
#[derive(Debug, Clone)]
pub struct Rivals<R>(Vec<Links<R>>);

impl<R: Rank> Rivals<R> {
    const ALONE: Links<R> = Links { child: R::LAST, sibling: R::LAST };

    pub fn new(count: usize) -> Self {
        Self(vec![Self::ALONE; count])
    }

    pub fn add_job(&mut self) {
        self.0.push(Self::ALONE);
    }

    /// Returns the heap with `job` in it.
    #[inline]
    pub fn push(&mut self, heap: R, job: R) -> R {
        self.0[job.index()] = Self::ALONE;
        self.meld(heap, job)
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

//! One resource's queue, in order of rank.

use super::Rank;

/// Long enough to scan quickly, and short enough to shift quickly.
const BLOCK: usize = 128;

#[derive(Debug, Clone, Copy)]
pub struct Entry<R> {
    pub job: R,
    /// Another resource that the job needs, if any. It rules out most jobs without a look at them.
    pub partner: u32,
}

/// Sorted blocks, none empty, each with a rank that parts its jobs from those of the next.
#[derive(Debug, Clone)]
pub struct Sorted<R>(Vec<(R, Vec<Entry<R>>)>);

impl<R> Default for Sorted<R> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<R: Rank> Sorted<R> {
    #[inline]
    fn locate(&self, job: R) -> (usize, usize) {
        let block = self.0[..self.0.len() - 1].partition_point(|&(last, _)| last < job);
        (block, self.0[block].1.partition_point(|entry| entry.job < job))
    }

    #[inline]
    pub fn insert(&mut self, entry: Entry<R>) {
        if self.0.is_empty() {
            self.0 = vec![(R::LAST, vec![entry])];
            return;
        }
        let (block, at) = self.locate(entry.job);
        let (last, entries) = &mut self.0[block];
        entries.insert(at, entry);
        if entries.len() == BLOCK {
            let upper = (*last, entries.split_off(BLOCK / 2));
            *last = entries[BLOCK / 2 - 1].job;
            self.0.insert(block + 1, upper);
        }
    }

    #[inline]
    pub fn remove(&mut self, job: R) {
        let (block, at) = self.locate(job);
        self.0[block].1.remove(at);
        if self.0[block].1.is_empty() {
            self.0.remove(block);
        }
    }

    /// The best job in `from..until` that is accepted, or `R::LAST`.
    #[inline]
    pub fn find(&self, from: R, until: R, accept: impl Fn(&Entry<R>) -> bool) -> R {
        if self.0.is_empty() {
            return R::LAST;
        }
        let (first, mut skip) = if from == R::FIRST { (0, 0) } else { self.locate(from) };
        for (last, entries) in &self.0[first..] {
            if let Some(entry) = entries[skip..].iter().find(|entry| accept(entry)) {
                return if entry.job < until { entry.job } else { R::LAST };
            }
            if *last >= until {
                break;
            }
            skip = 0;
        }
        R::LAST
    }
}

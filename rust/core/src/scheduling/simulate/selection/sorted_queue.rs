//! One resource's waiting jobs, in order of rank: a sorted list, cut into blocks.

use super::Rank;
use crate::prefetch::prefetch;

/// Long enough to scan quickly, and short enough to shift quickly.
const BLOCK: usize = 512;
/// A search scans so many entries at a time.
const STRIDE: usize = 8;
const CACHE_LINE: usize = 64;
const LINES_TO_PREFETCH: usize = 6;

#[derive(Debug, Clone, Copy)]
struct Queued<R> {
    job: R,
    /// Another resource that the job needs, or the same one if there is none.
    partner: u32,
}

/// Entries by falling rank, so that the best ones, which change most, are cheap to shift.
#[derive(Debug, Clone)]
struct Block<R> {
    /// Its jobs are no worse than this, and those of worse blocks are worse.
    worst: R,
    entries: Vec<Queued<R>>,
}

/// The best block, and the others by falling rank. Only a lone block may be empty.
#[derive(Debug, Clone)]
pub struct SortedQueue<R> {
    front: Block<R>,
    rest: Vec<Block<R>>,
}

impl<R: Rank> Block<R> {
    /// How many entries are `job` or worse.
    #[inline]
    fn count_from(&self, job: R) -> usize {
        count_worse(&self.entries, |entry| entry.job >= job)
    }
}

/// The partition point of a queue with the best last. It is usually near the end, so this gallops
/// from there.
#[inline]
pub fn count_worse<T>(entries: &[T], is_worse: impl Fn(&T) -> bool) -> usize {
    let (mut end, mut step) = (entries.len(), 2 * CACHE_LINE / size_of::<T>());
    if entries.last().is_none_or(&is_worse) {
        return end;
    }
    while end > step && !is_worse(&entries[end - step]) {
        end -= step;
        step *= 2;
    }
    let start = end.saturating_sub(step);
    start + entries[start..end].partition_point(is_worse)
}

/// Fetches the end of a queue, where its best entries are.
#[inline]
pub fn prefetch_best<T>(entries: &[T]) {
    for line in 0..LINES_TO_PREFETCH {
        let before = line * CACHE_LINE / size_of::<T>();
        prefetch(entries, entries.len().saturating_sub(before + 1));
    }
}

impl<R: Rank> SortedQueue<R> {
    pub fn with_capacity(jobs: usize) -> Self {
        let entries = Vec::with_capacity(jobs.min(BLOCK));
        Self { front: Block { worst: R::LAST, entries }, rest: Vec::new() }
    }

    /// The place of the block for `job` in `rest`, where the front comes after the last.
    #[inline]
    fn place_of(&self, job: R) -> usize {
        if job <= self.front.worst {
            return self.rest.len();
        }
        self.rest.partition_point(|block| block.worst >= job) - 1
    }

    #[inline]
    pub fn insert(&mut self, job: R, partner: u32) {
        let place = self.place_of(job);
        let block = self.rest.get_mut(place).unwrap_or(&mut self.front);
        block.entries.insert(block.count_from(job), Queued { job, partner });
        if block.entries.len() == BLOCK {
            let entries = block.entries.drain(..BLOCK / 2).collect();
            let worst = std::mem::replace(&mut block.worst, block.entries[0].job);
            self.rest.insert(place, Block { worst, entries });
        }
    }

    #[inline]
    pub fn remove(&mut self, job: R) {
        let place = self.place_of(job);
        let block = self.rest.get_mut(place).unwrap_or(&mut self.front);
        block.entries.remove(block.count_from(job) - 1);
        if !block.entries.is_empty() {
            return;
        }
        if place < self.rest.len() {
            let worst = self.rest.remove(place).worst;
            self.rest.get_mut(place).unwrap_or(&mut self.front).worst = worst;
        } else if let Some(next) = self.rest.pop() {
            self.front = next;
        } else if self.front.entries.capacity() > STRIDE {
            self.front.entries = Vec::new();
        }
    }

    /// The best job in `from..until` that `accept` takes, given the job and its partner, or `LAST`.
    #[inline]
    pub fn find(&self, from: R, until: R, accept: impl Fn(R, u32) -> bool) -> R {
        let is_accepted = |entry: &&Queued<R>| accept(entry.job, entry.partner);
        let mut place = self.place_of(from);
        let mut block = self.rest.get(place).unwrap_or(&self.front);
        let mut entries = &block.entries[..block.count_from(from)];
        loop {
            // Chunks of a fixed size are unrolled.
            let (rest, chunks) = entries.as_rchunks::<STRIDE>();
            let found = chunks.iter().rev().find_map(|chunk| chunk.iter().rfind(is_accepted));
            if let Some(entry) = found.or_else(|| rest.iter().rfind(is_accepted)) {
                return if entry.job < until { entry.job } else { R::LAST };
            }
            if block.worst >= until {
                return R::LAST;
            }
            place -= 1;
            block = &self.rest[place];
            entries = &block.entries;
        }
    }

    #[inline]
    pub fn prefetch_front(&self) {
        prefetch_best(&self.front.entries);
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn finds_what_a_sorted_set_finds_as_it_grows_and_shrinks() {
        let mut rng = fastrand::Rng::with_seed(0);
        let (mut queue, mut set) = (SortedQueue::with_capacity(0), BTreeSet::new());
        let mut jobs: Vec<u32> = (0..8 * BLOCK as u32).collect();
        for _ in 0..4 {
            rng.shuffle(&mut jobs);
            for &job in &jobs {
                if set.insert(job) {
                    queue.insert(job, job % 97);
                } else if set.remove(&job) {
                    queue.remove(job);
                }
                let (until, wanted) = (job + rng.u32(..2000), rng.u32(..97));
                let expected = set.range(job..until).find(|&it| it % 97 == wanted);
                let found = queue.find(job, until, |_, partner| partner == wanted);
                assert_eq!(found, expected.copied().unwrap_or(u32::LAST));
            }
        }
    }
}

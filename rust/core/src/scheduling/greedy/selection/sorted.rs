//! One resource's queue, in order of rank.

use super::Rank;
use crate::prefetch::prefetch;

/// Long enough to scan quickly, and short enough to shift quickly.
const BLOCK: usize = 512;
const ENTRIES_PER_CACHE_LINE: usize = 5;
const LINES_AT_THE_FRONT: usize = 12;

/// Enough of a job to rule it out, nearly always, without a look at its record.
#[derive(Debug, Clone, Copy)]
pub struct Entry {
    pub key: u32,
    /// Another resource that the job needs, if any.
    pub partner: u32,
    pub index: u32,
}

/// Entries by falling rank, so that the best ones, which change most, are cheap to shift.
#[derive(Debug, Clone)]
struct Block<R> {
    /// Its jobs are no worse than this, and those of worse blocks are worse.
    worst: R,
    entries: Vec<Entry>,
}

/// The best block, and the others by falling rank. Only a lone block may be empty.
///
/// `lookup` gives an entry's job, which is needed where keys are equal.
#[derive(Debug, Clone)]
pub struct Sorted<R> {
    front: Block<R>,
    rest: Vec<Block<R>>,
}

impl<R: Rank> Default for Sorted<R> {
    fn default() -> Self {
        Self { front: Block { worst: R::LAST, entries: Vec::new() }, rest: Vec::new() }
    }
}

impl<R: Rank> Block<R> {
    /// How many entries are `job` or worse. The answer is usually close to all of them.
    #[inline]
    fn count_from(&self, job: R, lookup: impl Fn(&Entry) -> R) -> usize {
        let (key, entries) = (job.key(), &self.entries);
        let is_counted =
            |entry: &Entry| entry.key > key || entry.key == key && lookup(entry) >= job;
        let (mut end, mut step) = (entries.len(), 2 * ENTRIES_PER_CACHE_LINE);
        while end > step && !is_counted(&entries[end - step]) {
            end -= step;
            step *= 2;
        }
        let start = end.saturating_sub(step);
        start + entries[start..end].partition_point(is_counted)
    }
}

impl<R: Rank> Sorted<R> {
    /// The place of the block for `job` in `rest`, where the front comes after the last.
    #[inline]
    fn place_of(&self, job: R) -> usize {
        if job <= self.front.worst {
            return self.rest.len();
        }
        self.rest.partition_point(|block| block.worst >= job) - 1
    }

    #[inline]
    pub fn insert(&mut self, job: R, partner: u32, lookup: impl Fn(&Entry) -> R + Copy) {
        let place = self.place_of(job);
        let block = self.rest.get_mut(place).unwrap_or(&mut self.front);
        let entry = Entry { key: job.key(), partner, index: job.index() as u32 };
        block.entries.insert(block.count_from(job, lookup), entry);
        if block.entries.len() == BLOCK {
            let entries = block.entries.drain(..BLOCK / 2).collect();
            let worst = std::mem::replace(&mut block.worst, lookup(&block.entries[0]));
            self.rest.insert(place, Block { worst, entries });
        }
    }

    #[inline]
    pub fn remove(&mut self, job: R, lookup: impl Fn(&Entry) -> R) {
        let place = self.place_of(job);
        let block = self.rest.get_mut(place).unwrap_or(&mut self.front);
        block.entries.remove(block.count_from(job, lookup) - 1);
        if !block.entries.is_empty() {
            return;
        }
        if place < self.rest.len() {
            let worst = self.rest.remove(place).worst;
            self.rest.get_mut(place).unwrap_or(&mut self.front).worst = worst;
        } else if let Some(next) = self.rest.pop() {
            self.front = next;
        } else if self.front.entries.capacity() > ENTRIES_PER_CACHE_LINE {
            self.front.entries = Vec::new();
        }
    }

    /// The best job in `from..until` that is accepted, or `R::LAST`.
    #[inline]
    pub fn find(
        &self,
        from: R,
        until: R,
        lookup: impl Fn(&Entry) -> R,
        accept: impl Fn(&Entry) -> Option<R>,
    ) -> R {
        let mut place = self.place_of(from);
        let mut block = self.rest.get(place).unwrap_or(&self.front);
        let mut end =
            if from == R::FIRST { block.entries.len() } else { block.count_from(from, lookup) };
        loop {
            for entry in block.entries[..end].iter().rev() {
                if let Some(job) = accept(entry) {
                    return if job < until { job } else { R::LAST };
                }
            }
            if block.worst >= until {
                return R::LAST;
            }
            place -= 1;
            block = &self.rest[place];
            end = block.entries.len();
        }
    }

    #[inline]
    pub fn prefetch_front(&self) {
        let entries = &self.front.entries;
        for before in (1..=entries.len()).step_by(ENTRIES_PER_CACHE_LINE).take(LINES_AT_THE_FRONT) {
            prefetch(entries, entries.len() - before);
        }
    }
}

//! The backlog for transfers where no node has very many: one sorted array for each node.
//!
//! The job that fits is usually near the front, so the fronts of all nodes can stay in the cache.

use std::ops::Range;

use multiversion::multiversion;

use super::shared::Backlog;
use crate::prefetch::prefetch;

const ENTRIES_PER_CACHE_LINE: usize = 16;
const LINES_AT_THE_FRONT: usize = 10;

#[derive(Debug, Clone)]
pub struct Lanes {
    /// By rank. A job with one resource names it twice.
    ends: Vec<[u32; 2]>,
    /// A bit for each job.
    waiting: Vec<u64>,
    /// An entry has a job in its high bits and the job's other resource in its low bits.
    entries: Vec<u32>,
    resource_bits: u32,
    /// Each resource's entries, the best last. After them is room for its other jobs.
    spans: Vec<Range<usize>>,
}

impl Lanes {
    /// Whether a job and a resource fit in one entry.
    pub fn can_hold(resources: usize, jobs: usize) -> bool {
        (resources.next_power_of_two() as u64) * (jobs as u64) <= 1 << 32
    }

    /// The number of `resources` is a power of two, so that a scan needs no bounds checks.
    pub fn new(resources: usize, ends: Vec<[u32; 2]>) -> Self {
        let mut room = vec![0; resources];
        ends.as_flattened().iter().for_each(|&resource| room[resource as usize] += 1);
        let mut total = 0;
        let empty_lane = |room: &usize| {
            total += room;
            total - room..total - room
        };
        let spans = room.iter().map(empty_lane).collect();
        Self {
            waiting: vec![0; ends.len().div_ceil(64)],
            entries: vec![0; total],
            resource_bits: resources.ilog2(),
            spans,
            ends,
        }
    }

    #[inline]
    fn lane(&self, resource: u32) -> &[u32] {
        &self.entries[self.spans[resource as usize].clone()]
    }

    /// Flips whether a job waits. Returns each of its resources, and its entry there.
    #[inline]
    fn toggle(&mut self, job: u32) -> impl Iterator<Item = (u32, u32)> + use<> {
        self.waiting[job as usize / 64] ^= 1 << (job % 64);
        let ([u, v], high) = (self.ends[job as usize], job << self.resource_bits);
        [(u, high | v), (v, high | u)].into_iter().take(1 + usize::from(u != v))
    }
}

/// How many entries are `least` or above. The answer is usually close to all of them.
#[inline]
fn count_from(lane: &[u32], least: u32) -> usize {
    let (mut end, mut step) = (lane.len(), 2 * ENTRIES_PER_CACHE_LINE);
    while end > step && lane[end - step] < least {
        end -= step;
        step *= 2;
    }
    let start = end.saturating_sub(step);
    start + lane[start..end].partition_point(|&entry| entry >= least)
}

/// The best job in a lane that is better than its partner's limit. If none before `until` is, the
/// answer is `until` or more. This unrolled loop is quicker than vector gathers.
#[multiversion(targets("x86_64+bmi1+bmi2"))]
fn best_within_limits(lane: &[u32], bits: u32, limits: &[u32], until: u32) -> u32 {
    let mask = (1 << bits) - 1;
    let limits = &limits[..=mask];
    let (rest, chunks) = lane.as_rchunks::<ENTRIES_PER_CACHE_LINE>();
    for chunk in chunks.iter().rev() {
        for &entry in chunk.iter().rev() {
            if entry >> bits < limits[entry as usize & mask] {
                return entry >> bits;
            }
        }
        if chunk[0] >> bits >= until {
            return until;
        }
    }
    for &entry in rest.iter().rev() {
        if entry >> bits < limits[entry as usize & mask] {
            return entry >> bits;
        }
    }
    until
}

impl Backlog for Lanes {
    type Job = u32;

    #[inline]
    fn needs(&self, job: u32) -> &[u32] {
        let ends = &self.ends[job as usize];
        if ends[0] == ends[1] { &ends[..1] } else { ends }
    }

    #[inline]
    fn insert(&mut self, job: u32) {
        for (resource, entry) in self.toggle(job) {
            let lane = &mut self.spans[resource as usize];
            let mut at = lane.end;
            if at > lane.start && self.entries[at - 1] < entry {
                at = lane.start + count_from(&self.entries[lane.clone()], entry);
                self.entries.copy_within(at..lane.end, at + 1);
            }
            self.entries[at] = entry;
            lane.end += 1;
        }
    }

    #[inline]
    fn remove(&mut self, job: u32) {
        for (resource, entry) in self.toggle(job) {
            let lane = &mut self.spans[resource as usize];
            let after = lane.start + count_from(&self.entries[lane.clone()], entry);
            self.entries.copy_within(after..lane.end, after - 1);
            lane.end -= 1;
        }
    }

    #[inline]
    fn offers(&self, job: u32) -> bool {
        self.waiting[job as usize / 64] >> (job % 64) & 1 == 1
    }

    #[inline]
    fn best(&self, resource: u32, from: u32, limits: &[u32]) -> u32 {
        let (lane, bits) = (self.lane(resource), self.resource_bits);
        let end = if from == 0 { lane.len() } else { count_from(lane, from << bits) };
        let until = limits[resource as usize];
        let job = best_within_limits(&lane[..end], bits, limits, until);
        if job < until { job } else { u32::MAX }
    }

    #[inline]
    fn expect_job(&self, job: u32) {
        prefetch(&self.ends, job as usize);
    }

    #[inline]
    fn expect_scan(&self, resource: u32) {
        let lane = self.lane(resource);
        for line in 0..LINES_AT_THE_FRONT {
            prefetch(lane, lane.len().wrapping_sub(1 + line * ENTRIES_PER_CACHE_LINE));
        }
    }
}

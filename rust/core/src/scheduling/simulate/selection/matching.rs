//! The selection among transfers, where it is a greedy matching of the nodes.
//!
//! The method is that of [`ByResource`](super::ByResource), with its thresholds, cursors and limits.
//! On large inputs the time goes to cache misses, so here a queue's entry names the job's other end
//! and a node names its holder's. A chain of preemptions then never looks a job up.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;

use super::sorted_queue::{count_worse, prefetch_best};
use super::{Fetch, Pair, Rank, Selection};
use crate::prefetch::prefetch;

const UNKNOWN: u32 = u32::MAX;
/// A search skips and scans so many entries at a time.
const STRIDE: usize = 16;

/// A queue's entry, with a job in the high bits and its other end in the low bits.
pub trait Entry: Copy + Default + Ord + Into<u64> + TryFrom<u64> {
    const MAX: Self;
}

impl Entry for u32 {
    const MAX: Self = Self::MAX;
}

impl Entry for u64 {
    const MAX: Self = Self::MAX;
}

#[derive(Debug, Clone, Copy)]
#[repr(align(32))]
struct Node {
    /// The queue is `entries[start..end]`, best last. After it is room for the node's other jobs.
    start: u32,
    end: u32,
    free_slots: u32,
    threshold: u32,
    /// The other end of the paying job that holds the node.
    mate: u32,
    cursor: u32,
    /// The other end of the job at the cursor, or `UNKNOWN` until a search has found one there.
    partner: u32,
}

/// Jobs may pay only if each node has a single slot. A change to a queue takes time linear in the
/// number of better jobs there.
#[derive(Debug, Clone)]
pub struct Matching<E> {
    /// By rank.
    ends: Vec<Pair>,
    nodes: Vec<Node>,
    entries: Vec<E>,
    node_bits: u32,
    /// In the form of entries, and padded to a power of two, so that a search neither shifts nor
    /// checks bounds.
    limits: Vec<E>,
    /// Each item has a cursor in its high half, and the complement of its node in the low half.
    agenda: BinaryHeap<Reverse<u64>>,
    /// The ends of the job that was last named as the best candidate.
    candidate: Pair,
}

impl<E: Entry> Matching<E> {
    pub fn can_hold(nodes: usize, jobs: usize) -> bool {
        E::try_from(jobs as u64 * nodes.next_power_of_two() as u64).is_ok()
    }

    /// `users` has the number of jobs at each node.
    pub fn new(slots: &[u32], users: &[u32], ends: Vec<Pair>) -> Self {
        let mut total = 0;
        let node = |(&free_slots, &users): (&u32, &u32)| {
            let (start, threshold, cursor) = (total, u32::LAST, u32::LAST);
            total += users;
            Node { start, end: start, free_slots, threshold, mate: 0, cursor, partner: UNKNOWN }
        };
        let nodes = slots.iter().zip(users).map(node).collect();
        let limits = vec![E::MAX; slots.len().next_power_of_two()];
        let (entries, node_bits) = (vec![E::default(); total as usize], limits.len().ilog2());
        let (agenda, candidate) = (BinaryHeap::new(), Pair::new(0, 0));
        Self { ends, nodes, entries, node_bits, limits, agenda, candidate }
    }

    #[inline]
    fn entry(&self, job: u32, partner: u32) -> E {
        let entry = u64::from(job) << self.node_bits | u64::from(partner);
        E::try_from(entry).ok().expect("`can_hold` was checked")
    }

    #[inline]
    fn set_limit(&mut self, node: u32, job: u32) {
        let least_entry = E::try_from(u64::from(job) << self.node_bits).ok();
        self.limits[node as usize] = least_entry.unwrap_or(E::MAX);
    }

    #[inline]
    fn queue(&self, node: u32) -> &[E] {
        let node = &self.nodes[node as usize];
        &self.entries[node.start as usize..node.end as usize]
    }

    /// Where the entries that are better than `entry` begin.
    #[inline]
    fn place_after(&self, node: u32, entry: E) -> usize {
        self.nodes[node as usize].start as usize + count_worse(self.queue(node), |&it| it >= entry)
    }

    #[inline]
    fn dequeue(&mut self, node: u32, job: u32, partner: u32) {
        let after = self.place_after(node, self.entry(job, partner));
        let end = &mut self.nodes[node as usize].end;
        self.entries.copy_within(after..*end as usize, after - 1);
        *end -= 1;
    }

    /// The best job at `node` within its partner's limit, and that partner. There is none before
    /// `from`, and one from `until` on may be missed.
    #[inline]
    fn search(&self, node: u32, from: u32, until: u32) -> Option<(u32, u32)> {
        let mask = (self.limits.len() - 1) as u32;
        let limits = &self.limits[..=mask as usize];
        let job = |entry: E| (entry.into() >> self.node_bits) as u32;
        let partner = |entry: E| (entry.into() as u32 & mask) as usize;
        let (rest, chunks) = self.queue(node).as_rchunks::<STRIDE>();
        let skipped = chunks.iter().rev().take_while(|chunk| job(chunk[0]) < from).count();
        for chunk in chunks[..chunks.len() - skipped].iter().rev() {
            for &entry in chunk.iter().rev() {
                if entry < limits[partner(entry)] {
                    return Some((job(entry), partner(entry) as u32));
                }
            }
            if job(chunk[0]) >= until {
                return None;
            }
        }
        let found = rest.iter().rfind(|&&entry| entry < limits[partner(entry)]);
        found.map(|&entry| (job(entry), partner(entry) as u32))
    }

    /// Makes sure that the node's cursor is at `rank` or before.
    #[inline]
    fn rewind(&mut self, at: u32, rank: u32) {
        let node = &mut self.nodes[at as usize];
        if rank < node.cursor {
            (node.cursor, node.partner) = (rank, UNKNOWN);
            self.agenda.push(Reverse(u64::from(rank) << 32 | u64::from(!at)));
        }
    }

    /// Takes a slot. If it is the last, only jobs better than `threshold` fit from now on.
    #[inline]
    fn acquire(&mut self, at: u32, threshold: u32, mate: u32) {
        let node = &mut self.nodes[at as usize];
        (node.free_slots, node.partner) = (node.free_slots - 1, UNKNOWN);
        if node.free_slots == 0 {
            (node.threshold, node.mate, node.cursor) = (threshold, mate, u32::LAST);
            self.set_limit(at, threshold);
        }
    }

    /// Frees a slot. The cursor takes the threshold's place, so the limit stays.
    #[inline]
    fn vacate(&mut self, at: u32, threshold: u32) {
        self.rewind(at, threshold);
        let node = &mut self.nodes[at as usize];
        (node.free_slots, node.threshold) = (node.free_slots + 1, u32::LAST);
    }
}

impl<E: Entry> Selection for Matching<E> {
    type Job = u32;

    #[inline]
    fn release(&mut self, job: u32) {
        let ends = self.ends[job as usize];
        ends.each_way(|node, partner| {
            let entry = self.entry(job, partner);
            let (place, end) = (self.place_after(node, entry), self.nodes[node as usize].end);
            if place < end as usize {
                self.entries.copy_within(place..end as usize, place + 1);
            }
            (self.entries[place], self.nodes[node as usize].end) = (entry, end + 1);
        });
        // A limit at or before the job means that it is blocked, or that a cursor will find it.
        if ends.0.iter().all(|&end| self.entry(job, 0) < self.limits[end as usize]) {
            // On an idle node one cursor at the front serves all the jobs that arrive together.
            self.rewind(ends[0], u32::FIRST);
            self.set_limit(ends[0], u32::FIRST);
        }
    }

    #[inline]
    fn best_candidate(&mut self) -> Option<u32> {
        loop {
            let &Reverse(item) = self.agenda.peek()?;
            let (cursor, at) = ((item >> 32) as u32, !(item as u32));
            let (node, mut found) = (self.nodes[at as usize], None);
            if cursor == node.cursor {
                if self.nodes.get(node.partner as usize).is_some_and(|it| cursor < it.threshold) {
                    self.candidate = Pair([at, node.partner]);
                    return Some(cursor);
                }
                self.set_limit(at, node.threshold);
                found = self.search(at, cursor, node.threshold).filter(|it| it.0 < node.threshold);
                let (job, partner) = found.unwrap_or((u32::LAST, UNKNOWN));
                prefetch(&self.nodes, partner as usize);
                self.set_limit(at, job.min(node.threshold));
                let node = &mut self.nodes[at as usize];
                (node.cursor, node.partner) = (job, partner);
            }
            let mut top = self.agenda.peek_mut()?;
            match found {
                Some((job, _)) => top.0 = u64::from(job) << 32 | u64::from(!at),
                None => _ = PeekMut::pop(top),
            }
        }
    }

    #[inline]
    fn prefetch(&self, what: Fetch, job: u32) {
        let ends = || self.ends[job as usize].0.into_iter();
        match what {
            Fetch::Needs => prefetch(&self.ends, job as usize),
            Fetch::Resources => ends().for_each(|end| prefetch(&self.nodes, end as usize)),
            Fetch::Queues => ends().for_each(|end| prefetch_best(self.queue(end))),
        }
    }

    /// A paying job stays in its queues, to which a preemption would return it.
    #[inline]
    fn select(&mut self, job: u32, mut preempted: impl FnMut(u32)) {
        self.candidate.each_way(|at, partner| {
            if let Node { free_slots: 0, threshold: holder, mate, .. } = self.nodes[at as usize] {
                if mate != at {
                    prefetch_best(self.queue(mate));
                    self.vacate(mate, holder);
                }
                self.nodes[at as usize].free_slots = 1;
                preempted(holder);
            }
            self.acquire(at, job, partner);
        });
    }

    #[inline]
    fn activate(&mut self, job: u32) {
        self.ends[job as usize].each_way(|at, partner| {
            self.nodes[at as usize].free_slots = 1;
            self.acquire(at, u32::FIRST, partner);
            self.dequeue(at, job, partner);
        });
    }

    #[inline]
    fn start(&mut self, job: u32) {
        debug_assert_eq!(
            self.ends[job as usize],
            Pair::new(self.candidate.0[0], self.candidate.0[1])
        );
        self.candidate.each_way(|at, partner| {
            self.acquire(at, u32::FIRST, partner);
            self.dequeue(at, job, partner);
        });
    }

    #[inline]
    fn finish(&mut self, job: u32) {
        self.ends[job as usize].each_way(|at, _| {
            prefetch_best(self.queue(at));
            self.vacate(at, self.nodes[at as usize].threshold);
        });
    }
}

//! The backlog for transfers among few nodes: a table of the best job between any two.

use multiversion::multiversion;

use super::Pair;
use super::pairing_heaps::PairingHeaps;
use super::resources::Backlog;
use crate::prefetch::prefetch;

#[derive(Debug, Clone)]
pub struct PairTable {
    resources: usize,
    /// By rank.
    ends: Vec<Pair>,
    /// Symmetric, so that all of a resource's jobs are in its row.
    table: Vec<u32>,
    groups: PairingHeaps<u32>,
}

impl PairTable {
    pub fn new(resources: usize, ends: Vec<Pair>) -> Self {
        let groups = PairingHeaps::default();
        Self { resources, ends, table: vec![u32::MAX; resources * resources], groups }
    }

    #[inline]
    fn cells(&self, job: u32) -> [usize; 2] {
        let [u, v] = self.ends[job as usize].0.map(|end| end as usize);
        [u * self.resources + v, v * self.resources + u]
    }
}

impl Backlog for PairTable {
    type Job = u32;

    #[inline]
    fn needs(&self, job: u32) -> &[u32] {
        &self.ends[job as usize]
    }

    #[inline]
    fn insert(&mut self, job: u32) {
        let [cell, mirror] = self.cells(job);
        let best = self.groups.push(self.table[cell], job);
        (self.table[cell], self.table[mirror]) = (best, best);
    }

    #[inline]
    fn remove(&mut self, job: u32) {
        debug_assert!(self.offers(job));
        let [cell, mirror] = self.cells(job);
        let best = self.groups.pop(job);
        (self.table[cell], self.table[mirror]) = (best, best);
    }

    #[inline]
    fn offers(&self, job: u32) -> bool {
        self.table[self.cells(job)[0]] == job
    }

    #[inline]
    fn best(&self, resource: u32, _from: u32, limits: &[u32]) -> u32 {
        let row = &self.table[resource as usize * self.resources..][..self.resources];
        let best = least_within_limits(row, limits);
        if best < limits[resource as usize] { best } else { u32::MAX }
    }

    #[inline]
    fn prefetch_job(&self, job: u32) {
        prefetch(&self.ends, job as usize);
        self.groups.prefetch(job);
    }
}

/// The least rank that is below its limit. Under list scheduling nearly all limits are 0, and those
/// parts of the row are never loaded.
#[multiversion(targets("x86_64+avx2", "x86_64+sse4.1"))]
fn least_within_limits(ranks: &[u32], limits: &[u32]) -> u32 {
    let masked = |(&rank, &limit): (&u32, &u32)| rank | u32::from(rank >= limit).wrapping_neg();
    let least = |ranks: &[u32], limits: &[u32]| {
        ranks.iter().zip(limits).map(masked).fold(u32::MAX, u32::min)
    };
    let ((ranks, last_ranks), (limits, last_limits)) =
        (ranks.as_chunks::<64>(), limits.as_chunks::<64>());
    let mut best = least(last_ranks, last_limits);
    for (ranks, limits) in ranks.iter().zip(limits) {
        if limits.iter().fold(0, |any, limit| any | limit) != 0 {
            best = best.min(least(ranks, limits));
        }
    }
    best
}

//! The backlog for transfers among few nodes: a table of the best job between any two.

use multiversion::multiversion;

use super::rivals::Rivals;
use super::shared::Backlog;
use crate::prefetch::prefetch;

#[derive(Debug, Clone)]
pub struct Pairs {
    resources: usize,
    /// By rank. A job with one resource names it twice.
    ends: Vec<[u32; 2]>,
    /// Symmetric, so that all of a resource's jobs are in its row.
    table: Vec<u32>,
    rivals: Rivals<u32>,
}

impl Pairs {
    pub fn new(resources: usize, ends: Vec<[u32; 2]>) -> Self {
        let rivals = Rivals::new(ends.len());
        Self { resources, ends, table: vec![u32::MAX; resources * resources], rivals }
    }

    #[inline]
    fn cells(&self, job: u32) -> [usize; 2] {
        let [u, v] = self.ends[job as usize].map(|end| end as usize);
        [u * self.resources + v, v * self.resources + u]
    }
}

impl Backlog for Pairs {
    type Job = u32;

    #[inline]
    fn needs(&self, job: u32) -> &[u32] {
        let ends = &self.ends[job as usize];
        if ends[0] == ends[1] { &ends[..1] } else { ends }
    }

    #[inline]
    fn insert(&mut self, job: u32) {
        let [cell, mirror] = self.cells(job);
        let best = self.rivals.push(self.table[cell], job);
        (self.table[cell], self.table[mirror]) = (best, best);
    }

    #[inline]
    fn remove(&mut self, job: u32) {
        debug_assert!(self.offers(job));
        let [cell, mirror] = self.cells(job);
        let best = self.rivals.pop(job);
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
    fn expect_job(&self, job: u32) {
        prefetch(&self.ends, job as usize);
    }
}

#[multiversion(targets("x86_64+avx2", "x86_64+sse4.1"))]
fn least_within_limits(ranks: &[u32], limits: &[u32]) -> u32 {
    let barred = |(&rank, &limit): (&u32, &u32)| rank | u32::from(rank >= limit).wrapping_neg();
    ranks.iter().zip(limits).map(barred).fold(u32::MAX, u32::min)
}

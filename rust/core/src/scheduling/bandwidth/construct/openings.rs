//! Slots, for a planner whose clock is at the moment when a job's data begins to flow.
//!
//! By then the job has held its slots for its overhead, so they must have been free that long.

use std::collections::VecDeque;

use super::{Transfers, after};
use crate::scheduling::model::Resources;

pub struct Openings<'a> {
    resources: &'a Resources,
    /// For each resource, the slots that no job has had yet.
    unused: Vec<u32>,
    /// For each resource, since when each of the other free slots has been free. The oldest is first.
    freed: Vec<VecDeque<f64>>,
}

impl<'a> Openings<'a> {
    pub fn new(transfers: Transfers<'a>) -> Self {
        let (resources, unused) = (transfers.resources, transfers.slots());
        Self { resources, unused, freed: vec![VecDeque::new(); resources.count()] }
    }

    #[inline]
    pub fn free(&self, resource: u32) -> usize {
        self.unused[resource as usize] as usize + self.freed[resource as usize].len()
    }

    /// When a resource lets the data of a job with this overhead flow. Infinite while it is full.
    #[inline]
    pub fn open_at(&self, resource: u32, overhead: f64) -> f64 {
        if self.unused[resource as usize] > 0 {
            return 0.0;
        }
        self.freed[resource as usize].front().map_or(f64::INFINITY, |&since| after(since, overhead))
    }

    /// The same for the cap on all jobs, if there is one.
    #[inline]
    pub fn cap_open_at(&self, overhead: f64) -> f64 {
        let cap = self.resources.is_capped().then(|| self.unused.len() as u32 - 1);
        cap.map_or(0.0, |cap| self.open_at(cap, overhead))
    }

    /// The same for all the resources of a job. They are among its links and the cap.
    #[inline]
    pub fn all_open_at(&self, links: &[u32], overhead: f64) -> f64 {
        let mut opens = self.cap_open_at(overhead);
        for &link in links {
            let time = self.open_at(link, overhead);
            opens = if time > opens { time } else { opens };
        }
        opens
    }

    /// Takes the slots that became free last before `start`, which keeps the older ones for jobs
    /// with longer overheads.
    #[inline]
    pub fn take(&mut self, job: u32, start: f64) {
        for &resource in &self.resources.needs()[job as usize] {
            let freed = &mut self.freed[resource as usize];
            match freed.partition_point(|&since| since <= start) {
                0 => self.unused[resource as usize] -= 1,
                old_enough => drop(freed.remove(old_enough - 1)),
            }
        }
    }

    #[inline]
    pub fn give_back(&mut self, job: u32, now: f64) {
        for &resource in &self.resources.needs()[job as usize] {
            self.freed[resource as usize].push_back(now);
        }
    }
}

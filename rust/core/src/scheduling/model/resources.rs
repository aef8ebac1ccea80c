//! What each job holds while it runs.

use super::Time;
use crate::lists::Lists;

/// Resources numbered from 0. A cap on the total is one more resource, the last, that all jobs need.
#[derive(Debug, Clone)]
pub struct Resources {
    needs: Lists,
    slots: Vec<u32>,
    capped: bool,
    most_per_job: usize,
}

impl Resources {
    /// `wanted` may name a resource twice, and every count of slots is at least 1.
    pub fn new(
        wanted: &Lists,
        mut slots: Vec<u32>,
        max_parallel: Option<u32>,
        length: &[Time],
    ) -> Self {
        let cap = max_parallel.map(|_| slots.len() as u32);
        slots.extend(max_parallel);
        let mut needs = Lists::default();
        let mut most_per_job = 1;
        let mut distinct = Vec::new();
        for (wanted, &length) in wanted.iter().zip(length) {
            distinct.clear();
            distinct.extend(wanted);
            distinct.sort_unstable();
            distinct.dedup();
            most_per_job = most_per_job.max(distinct.len());
            needs.push(distinct.iter().copied().chain(cap).filter(|_| length > 0));
        }
        Self { needs, slots, capped: cap.is_some(), most_per_job }
    }

    /// Marks the jobs as transfers, for which k is 2 even if each stays on its node.
    pub fn of_transfers(self) -> Self {
        Self { most_per_job: 2, ..self }
    }

    /// The needs of the jobs in `order`, less the resources that have a slot for each of their users.
    pub fn scarce_in_order(&self, order: &[u32]) -> Self {
        let mut users = vec![0; self.count()];
        self.needs.items().iter().for_each(|&resource| users[resource as usize] += 1);
        let is_scarce = |resource: usize| users[resource] > self.slots[resource];
        let needs = self.needs.in_order(order, |&at| is_scarce(at as usize).then_some(at));
        let slots = (0..self.count()).map(|at| if is_scarce(at) { self.slots[at] } else { 1 });
        let capped = self.capped && is_scarce(self.count() - 1);
        Self { needs, slots: slots.collect(), capped, ..*self }
    }

    /// The needs of the jobs in `order`. No resource keeps more slots than it has users.
    pub fn in_order(&self, order: &[u32]) -> Self {
        let needs = self.needs.in_order(order, |&resource| Some(resource));
        let mut users = vec![0; self.count()];
        needs.items().iter().for_each(|&resource| users[resource as usize] += 1);
        Self { needs, slots: self.slots.clone(), ..*self }.with_at_most(|resource| users[resource])
    }

    /// With fewer slots, but at least one.
    pub fn with_at_most(mut self, most: impl Fn(usize) -> u32) -> Self {
        self.slots
            .iter_mut()
            .enumerate()
            .for_each(|(at, slots)| *slots = most(at).clamp(1, *slots));
        self
    }

    /// Each job's resources, rising and distinct. A job of length 0 needs none.
    #[inline]
    pub fn needs(&self) -> &Lists {
        &self.needs
    }

    /// How many jobs each resource serves at once.
    #[inline]
    pub fn slots(&self) -> &[u32] {
        &self.slots
    }

    /// For each resource, the total length of the jobs that need it.
    pub fn loads(&self, length: &[Time]) -> Vec<Time> {
        let mut loads = vec![0; self.count()];
        for (needs, length) in self.needs.iter().zip(length) {
            for &resource in needs {
                loads[resource as usize] += length;
            }
        }
        loads
    }

    /// The number of resources, with the cap.
    pub fn count(&self) -> usize {
        self.slots.len()
    }

    /// The paper's k: the most resources of any job, without the cap. At least 1.
    pub fn most_per_job(&self) -> usize {
        self.most_per_job
    }

    pub fn is_capped(&self) -> bool {
        self.capped
    }

    /// Whether this is the paper's model: one slot everywhere, and no cap.
    pub fn is_exclusive(&self) -> bool {
        !self.capped && self.slots.iter().all(|&slots| slots == 1)
    }
}

//! Jobs that count as done only when all of them are.

use super::Time;
use crate::lists::{Lists, in_order};

/// Every job is in exactly one group, and no group is empty.
#[derive(Debug, Clone)]
pub struct Groups {
    of_job: Vec<u32>,
    weight: Vec<u64>,
}

impl Groups {
    /// The numbers in `of_job` leave none out. A group weighs as much as its heaviest job.
    pub fn new(of_job: Vec<u32>, job_weight: &[u64]) -> Self {
        let mut weight = vec![0; of_job.iter().max().map_or(0, |&last| last as usize + 1)];
        for (&group, &of_one) in of_job.iter().zip(job_weight) {
            weight[group as usize] = of_one.max(weight[group as usize]);
        }
        Self { of_job, weight }
    }

    pub fn count(&self) -> usize {
        self.weight.len()
    }

    #[inline]
    pub fn of_job(&self) -> &[u32] {
        &self.of_job
    }

    /// In the units of the jobs' weights.
    #[inline]
    pub fn weight(&self) -> &[u64] {
        &self.weight
    }

    /// The jobs of each group, in rising order.
    pub fn members(&self) -> Lists {
        Lists::group(self.count(), self.of_job.iter().copied().zip(0..))
    }

    /// Each group's last finish, given those of the jobs.
    pub fn last_finishes(&self, finish: impl Iterator<Item = Time>) -> Vec<Time> {
        let mut last = vec![0; self.count()];
        for (&group, finish) in self.of_job.iter().zip(finish) {
            last[group as usize] = finish.max(last[group as usize]);
        }
        last
    }

    pub fn renumbered(&self, order: &[u32]) -> Self {
        Self { of_job: in_order(&self.of_job, order), weight: self.weight.clone() }
    }
}
